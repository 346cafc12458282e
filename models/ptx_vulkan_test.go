package models_test

import (
	"fmt"
	"math/rand/v2"
	"os"
	"reflect"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus"
)

// table writes a test from its header, its question, and for each thread its name
// and instructions, separated by semicolons.
func table(header, question string, threads ...string) string {
	columns, rows := make([][]string, len(threads)), 0
	for i, thread := range threads {
		columns[i] = strings.Split(thread, ";")
		rows = max(rows, len(columns[i]))
	}
	text := header + "\n"
	for row := range rows {
		cells := make([]string, len(columns))
		for i, column := range columns {
			if row < len(column) {
				cells[i] = column[row]
			}
		}
		text += strings.Join(cells, "|") + ";\n"
	}
	return text + question
}

// A vendorCase is a test and what a model says of it: "allowed" or "forbidden",
// then ", racy" if it races; or a part of the refusal.
type vendorCase struct{ name, want, text string }

func judge(t *testing.T, modelName string, cases []vendorCase) {
	t.Helper()
	model := loadVendor(t, modelName)
	for _, c := range cases {
		result, err := lakmus.Check(t.Context(), c.name, []byte(c.text), lakmus.Options{Model: model, Workers: 1})
		if err != nil {
			if !strings.Contains(err.Error(), "no meaning to "+c.want) {
				t.Errorf("%s under %s: %v", c.name, modelName, err)
			}
			continue
		}
		got := map[lakmus.Answer]string{lakmus.Yes: "allowed", lakmus.No: "forbidden"}[result.Holds]
		if result.Racy == lakmus.Yes {
			got += ", racy"
		}
		if got != c.want {
			t.Errorf("%s under %s: got %q, want %q", c.name, modelName, got, c.want)
		}
	}
}

func loadVendor(t *testing.T, name string) *lakmus.Model {
	t.Helper()
	model, err := lakmus.LoadModel(name)
	if err != nil {
		t.Fatal(err)
	}
	return model
}

// The starts of threads.
const (
	cta0, cta0b, cta1, cta2 = "P0@cta 0, gpu 0;", "P1@cta 0, gpu 0;", "P1@cta 1, gpu 0;", "P2@cta 2, gpu 0;"
	wg0, wg0b, wg1          = "P0@sg 0, wg 0, qf 0;", "P1@sg 1, wg 0, qf 0;", "P1@sg 0, wg 1, qf 0;"
)

const (
	plainPTX    = "PTX t {}"
	plainVulkan = "Vulkan t {}"
	stale       = `filter 1:r0 = 1 exists 1:r1 = 0`
	bothZero    = `exists 0:r0 = 0 /\ 1:r0 = 0`
	bothOne     = `exists 0:r0 = 1 /\ 1:r0 = 1`
)

// ptxMessage passes weak data by a flag y.
func ptxMessage(publish, receive string) string {
	return table(plainPTX, stale, cta0+"st.weak x, 1;"+publish, cta1+receive+";ld.weak r1, x")
}

func ptxBuffering(fence string) string {
	return table(plainPTX, bothZero, cta0+"st.relaxed.gpu x, 1;"+fence+";ld.relaxed.gpu r0, y",
		cta1+"st.relaxed.gpu y, 1;"+fence+";ld.relaxed.gpu r0, x")
}

func TestPTX(t *testing.T) {
	const release, acquire = "st.release.gpu y, 1", "ld.acquire.gpu r0, y"
	cases := []vendorCase{
		{"release and acquire", "forbidden", ptxMessage(release, acquire)},
		{"scopes that differ but include", "forbidden", ptxMessage("st.release.sys y, 1", acquire)},
		{"one narrow scope", "allowed, racy", ptxMessage(release, "ld.acquire.cta r0, y")},
		{"fence.sc as a release", "forbidden", ptxMessage("fence.sc.gpu;st.relaxed.gpu y, 1", acquire)},
		{"an acquire fence", "forbidden", ptxMessage(release, "ld.relaxed.gpu r0, y;fence.acquire.gpu")},
		{"a fence of the wrong way", "allowed, racy", ptxMessage(release, "ld.relaxed.gpu r0, y;fence.release.gpu")},
		{"a weak flag between fences", "allowed, racy", ptxMessage("fence.gpu;st.weak y, 1", "ld.weak r0, y;fence.gpu")},
		{"a later strong write", "forbidden", ptxMessage("st.release.gpu y, 2;st.relaxed.gpu y, 1", acquire)},
		{"a later acquire", "forbidden", ptxMessage(release, "ld.relaxed.gpu r0, y;ld.acquire.gpu r2, y")},
		{"observation through an atomic", "forbidden", table(plainPTX, `filter 1:r0 = 3 exists 1:r1 = 0`,
			cta0+"st.weak x, 1;"+release, cta1+acquire+";ld.weak r1, x", cta2+"red.add y, 2")},
		{"buffering with fence.sc", "forbidden", ptxBuffering("fence.sc.gpu")},
		{"buffering with fence.acq_rel", "allowed", ptxBuffering("fence.acq_rel.gpu")},
		{"buffering with narrow fences", "allowed", ptxBuffering("membar.cta")},
		{"load buffering", "allowed", table(plainPTX, bothOne,
			cta0+"ld.volatile r0, x;st.volatile y, 1", cta1+"ld.volatile r0, y;st.volatile x, 1")},
		{"thin air", "forbidden", table(plainPTX, bothOne,
			cta0+"ld.volatile r0, x;st.volatile y, r0", cta1+"ld.volatile r0, y;st.volatile x, r0")},
		{"strong reads are coherent", "forbidden", table(plainPTX, `exists 1:r0 = 1 /\ 1:r1 = 0`,
			cta0+"st.volatile x, 1", cta1+"ld.volatile r0, x;ld.volatile r1, x")},
		{"racing writes have no order", "allowed, racy", table(plainPTX, `exists 0:r0 = 2 /\ 1:r0 = 1`,
			cta0+"st.weak x, 1;ld.weak r0, x", cta1+"st.weak x, 2;ld.weak r0, x")},
		{"an overwritten write is not final", "forbidden", table(plainPTX, `filter 1:r0 = 1 exists x = 1`,
			cta0+"st.weak x, 1;"+release, cta1+acquire+";st.weak x, 2")},
		{"atomics in scope", "forbidden", table(plainPTX, "exists x = 1", cta0+"red.add x, 1", cta1+"red.add x, 1")},
		{"atomics out of scope", "allowed, racy", table(plainPTX, "exists x = 1", cta0+"red.cta.add x, 1", cta1+"red.add x, 1")},
		{"a weak write after an atomic that was seen", "allowed", table(plainPTX, "filter 1:r0 = 1 exists x = 2",
			cta0+"atom.exch r0, x, 1", cta1+"ld.volatile r0, x;st.weak x, 2")},
		{"a weak write after an atomic that was missed", "allowed, racy", table(plainPTX, "filter 1:r0 = 0 exists x = 2",
			cta0+"atom.exch r0, x, 1", cta1+"ld.volatile r0, x;st.weak x, 2")},
		{"arriving releases", "forbidden", table(plainPTX, "exists 1:r0 = 0",
			cta0+"st.weak x, 1;bar.arrive 1", cta0b+"bar.sync 1;ld.weak r0, x")},
		{"arriving does not acquire", "allowed, racy", table(plainPTX, "exists 1:r0 = 0",
			cta0+"st.weak x, 1;bar.sync 1", cta0b+"bar.arrive 1;ld.weak r0, x")},
		{"two barriers in a row", "forbidden", table(plainPTX, "exists 2:r0 = 0",
			cta0+"st.weak x, 1;bar.sync 1", cta0b+"bar.sync 1;bar.sync 2", "P2@cta 0, gpu 0;bar.sync 2;ld.weak r0, x")},
		{"an unknown fence", "a fence without a memory order", table("LISA t {}", "", "P0;f[lw]")},
		{"a Vulkan test", "Vulkan's storage classes", table(plainVulkan, "", wg0+"st.sc0 x, 1")},
	}
	judge(t, "ptx", cases)
	judge(t, "ptx-6.0", cases)
}

func TestPTXProxies(t *testing.T) {
	alone := func(code string) string {
		return table("PTX t { y @ generic aliases x; s @ surface aliases x; t @ texture aliases y }", "exists 0:r0 = 0", cta0+code)
	}
	judge(t, "ptx", []vendorCase{
		{"an alias", "allowed, racy", alone("st x, 1;ld r0, y")},
		{"an alias fence", "forbidden", alone("st x, 1;fence.proxy.alias;ld r0, y")},
		{"one proxy", "forbidden", alone("sust s, 1;suld r0, s")},
		{"out of a proxy", "forbidden", alone("sust s, 1;fence.proxy.surface;ld r0, x")},
		{"the wrong proxy's fence", "allowed, racy", alone("sust s, 1;fence.proxy.texture;ld r0, x")},
		{"three fences", "forbidden", alone("sust s, 1;fence.proxy.surface;fence.proxy.alias;fence.proxy.texture;tld r0, t")},
		{"three out of order", "allowed, racy", alone("sust s, 1;fence.proxy.alias;fence.proxy.surface;fence.proxy.texture;tld r0, t")},
	})
	judge(t, "ptx-6.0", []vendorCase{
		{"an alias", "two virtual addresses", alone("st x, 1;ld r0, y")},
		{"a proxy", "proxies", alone("suld r0, s")},
	})
}

// An SC access must mean exactly what NVIDIA's ABI compiles it to.
func TestPTXImpliedFences(t *testing.T) {
	model, random := loadVendor(t, "ptx"), rand.New(rand.NewPCG(1, 2))
	pick := func(words ...string) string { return words[random.IntN(len(words))] }
	for range 150 {
		var written, compiled []string
		observed := "x; y;"
		for thread := range 2 + random.IntN(2) {
			name := fmt.Sprint("P", thread)
			written, compiled = append(written, name), append(compiled, name)
			for i := range 2 + random.IntN(2) {
				location, scope := [...]string{"x", "y"}[(thread+i+random.IntN(5)/4)%2], pick("sys", "sys", "sys", "cta")
				form, strongest := fmt.Sprintf(";w[%%s,%s] %s %d", scope, location, 3*thread+i+1), "rel"
				if kind := random.IntN(5); kind > 1 {
					form, strongest = fmt.Sprintf(";r[%%s,%s] r%d %s", scope, i, location), "acq"
					if kind == 4 {
						form, strongest = fmt.Sprintf(";rmw[%%s,%s] r%d 9 %s", scope, i, location), "acq_rel"
					}
					observed += fmt.Sprintf("%d:r%d;", thread, i)
				}
				order := pick("sc", "sc", "rlx", "na", strongest)
				written[thread] += fmt.Sprintf(form, order)
				if order == "sc" {
					compiled[thread], order = compiled[thread]+";f[sc,"+scope+"]", strongest
				}
				compiled[thread] += fmt.Sprintf(form, order)
			}
		}
		var results [2]*lakmus.Result
		for i, threads := range [][]string{written, compiled} {
			text := table("LISA t { x=0; y=0 }", "locations ["+observed+"]", threads...)
			var err error
			if results[i], err = lakmus.Check(t.Context(), "t", []byte(text), lakmus.Options{Model: model, Workers: 1}); err != nil {
				t.Fatal(err)
			}
		}
		if !reflect.DeepEqual(results[0], results[1]) {
			t.Fatalf("%q and %q differ:\n%v\n%v", written, compiled, results[0], results[1])
		}
	}
}

func TestVulkan(t *testing.T) {
	message := func(store, semantics, load string) string {
		return table(plainVulkan, stale,
			wg0+store+" x, 1;st.atom.rel.sc0."+strings.Replace(semantics, "?", "av", 1)+" y, 1",
			wg1+"ld.atom.acq.sc0."+strings.Replace(semantics, "?", "vis", 1)+" r0, y;"+load+" r1, x")
	}
	sequence := func(between string) string {
		return table(plainVulkan, `filter 1:r0 = 3 exists 1:r1 = 0`,
			wg0+"st.av.dv.sc0 x, 1;st.atom.rel.dv.sc0.semsc0 y, 1;"+between, wg1+"ld.atom.acq.dv.sc0.semsc0 r0, y;ld.vis.dv.sc0 r1, x")
	}
	const ordered = "Vulkan t { y aliases x } { ssw 0 1 }"
	judge(t, "vulkan", []vendorCase{
		{"coherent accesses", "forbidden", message("st.av.dv.sc0", "dv.semsc0", "ld.vis.dv.sc0")},
		{"available too narrowly", "allowed, racy", message("st.av.wg.sc0", "dv.semsc0", "ld.vis.dv.sc0")},
		{"visible too narrowly", "allowed, racy", message("st.av.dv.sc0", "dv.semsc0", "ld.vis.wg.sc0")},
		{"a queue family's domain", "forbidden", message("st.av.qf.sc0", "qf.semsc0", "ld.vis.dv.sc0")},
		{"a narrow flag", "allowed, racy", message("st.av.dv.sc0", "wg.semsc0", "ld.vis.dv.sc0")},
		{"private accesses", "allowed, racy", message("st.sc0", "dv.semsc0.sem?", "ld.sc0")},
		{"another storage class", "allowed, racy", message("st.nonpriv.sc2", "dv.semsc0.sem?", "ld.nonpriv.sc2")},
		{"the fourth storage class", "forbidden", message("st.nonpriv.sc3", "dv.semsc3.sem?", "ld.nonpriv.sc3")},
		{"an update continues a sequence", "forbidden", sequence("rmw.atom.dv.sc0.add r0, y, 2")},
		{"a store ends one", "allowed, racy", sequence("st.atom.dv.sc0 y, 3")},
		{"updates are atomic", "forbidden", table(plainVulkan, "exists x = 1",
			wg0+"rmw.atom.dv.sc0.add r0, x, 1", wg1+"rmw.atom.dv.sc0.add r0, x, 1")},
		{"the last store is final", "forbidden", table(plainVulkan, "exists x = 1", wg0+"st.sc0 x, 1;st.sc0 x, 2")},
		{"racing reads keep their order", "forbidden, racy", table(plainVulkan, `exists 1:r0 = 2 /\ 1:r1 = 1`,
			wg0+"st.sc0 x, 1;st.sc0 x, 2", wg1+"ld.sc0 r0, x;ld.sc0 r1, x")},
		{"a bare control barrier", "allowed, racy", table(plainVulkan, "exists 1:r0 = 0",
			wg0+"st.av.wg.sc0 x, 1;cbar.wg 1", wg0b+"cbar.wg 1;ld.vis.wg.sc0 r0, x")},
		{"one between memory barriers", "forbidden", table(plainVulkan, "exists 1:r0 = 0",
			wg0+"st.av.wg.sc0 x, 1;membar.rel.wg.semsc0;cbar.wg 1", wg0b+"cbar.wg 1;membar.acq.wg.semsc0;ld.vis.wg.sc0 r0, x")},
		{"two references", "allowed, racy", table(ordered, "exists 1:r0 = 0", wg0+"st.av.dv.sc0 x, 1", wg1+"ld.vis.dv.sc0 r0, y")},
		{"the device domain", "forbidden", table(ordered, "exists 1:r0 = 0", wg0+"st.sc0 x, 1;avdevice", wg1+"visdevice;ld.sc0 r0, y")},
		{"a proxy", "PTX's proxies", table(plainPTX, "", cta0+"tld r0, x")},
		{"two devices", "threads on several devices", table(plainPTX, "", cta0+"st x, 1", "P1@cta 0, gpu 1;st y, 1")},
	})
}

func TestVendorModelsOnOtherDialects(t *testing.T) {
	lastBlock := func(fence string) string {
		return `CUDA t {}
			P0@block 0, gpu 0 (int* x) { *x = 1; __syncthreads(); }
			P1@block 0, gpu 0 (int* n) { __syncthreads(); ` + fence + `; atomicAdd(n, 1); }
			P2@block 1, gpu 0 (int* x, int* n) { int r = 1; if (atomicAdd(n, 1) == 1) { __threadfence(); r = *x; } }
			exists 2:r = 0`
	}
	const buffering = `C t {}
		P0 (atomic_int* x, atomic_int* y) { atomic_store(x, 1); int r0 = atomic_load(y); }
		P1 (atomic_int* x, atomic_int* y) { atomic_store(y, 1); int r0 = atomic_load(x); }` + bothZero
	localBarrier := func(flags string) string {
		return `OPENCL t {}
			P0@wg 0, dev 0 (local int* x) { *x = 1; barrier(` + flags + `); }
			P1@wg 0, dev 0 (local int* x) { barrier(` + flags + `); int r = *x; } exists 1:r = 0`
	}
	both := []vendorCase{
		{"a block publishes", "forbidden", lastBlock("__threadfence()")},
		{"with a block's fence", "allowed, racy", lastBlock("__threadfence_block()")},
		{"a local barrier", "forbidden", localBarrier("CLK_LOCAL_MEM_FENCE")},
	}
	judge(t, "ptx", append(both, vendorCase{"SC accesses", "forbidden", buffering}))
	judge(t, "vulkan", append(both, vendorCase{"SC accesses", "allowed", buffering},
		vendorCase{"a global barrier", "allowed, racy", localBarrier("CLK_GLOBAL_MEM_FENCE")}))
}

func TestVendorExamples(t *testing.T) {
	for name, racy := range map[string]bool{
		"ptx/mp-cta-scope": true, "ptx/reduction-is-no-acquire": false, "ptx/spin-lock": false,
		"ptx/texture-fence-in-wrong-cta": true, "vulkan/mp-made-available": false,
		"vulkan/mp-not-made-available": true, "vulkan/workgroup-publishes": false,
	} {
		text, err := os.ReadFile("../examples/" + name + ".litmus")
		if err != nil {
			t.Fatal(err)
		}
		result, err := lakmus.Check(t.Context(), name, text, lakmus.Options{})
		if err != nil || result.Holds != lakmus.Yes || (result.Racy == lakmus.Yes) != racy {
			t.Errorf("%s: got %+v, %v", name, result, err)
		}
	}
}
