package hardware

import (
	"flag"
	"fmt"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

const everyOrder = `PTX orders
{ x=0; y=0; }
 P0@cta 0, gpu 0      | P1@cta 1, gpu 0      | P2@cta 2, gpu 0                  | P3@cta 3, gpu 0 ;
 st.relaxed.cta x, 1  | ld.relaxed.cta r0, y | atom.relaxed.gpu.add r0, x, 1    | fence.acq_rel.cta ;
 st.relaxed.gpu x, 1  | ld.relaxed.gpu r0, y | atom.acq_rel.cta.add r0, x, 1    | fence.acq_rel.gpu ;
 st.release.cta x, 1  | ld.acquire.cta r0, y | atom.acquire.gpu.exch r0, x, 1   | fence.sc.gpu ;
 st.release.gpu x, 1  | ld.acquire.gpu r0, y | atom.release.sys.cas r0, x, 1, 2 | fence.acq_rel.gpu ;
 st.release.sys x, 1  | ld.acquire.sys r0, y | atom.acq_rel.gpu.add r0, x, 1    | fence.sc.sys ;
 st.weak x, 1         | ld.weak r0, y        |                                  | fence.sc.cta ;
 st.weak y, 1         | ld.weak r1, x        |                                  | ;
exists (P1:r1==0)`

const falseDependencies = `CUDA dependencies
{ }
P0@block 0, gpu 0 (volatile int* x, volatile int* y) { int r0 = *x; *y = 1 + (r0 ^ r0); }
P1@block 1, gpu 0 (volatile int* x, volatile int* y) { int r0 = *y; *x = 1 + r0 - r0; }
P2@block 2, gpu 0 (volatile int* x, volatile int* y) { int r0 = *y; *x = 1 + r0 * 0; }
exists (0:r0=1 /\ 1:r0=1)`

var everyArchitecture = flag.Bool("every-architecture", false, "compile each test for all architectures, and not for one")

// The oldest target, the first whose scheduler swaps weak loads, and one that predicates whole threads.
var architectures = []string{"sm_75", "sm_80", "sm_120"}

// assemble returns what nvcc and ptxas make of a harness.
func assemble(t *testing.T, h *Harness, architecture string) Listings {
	t.Helper()
	testenv.Need(t, "nvcc", "cuobjdump", "nvdisasm")
	dir := filepath.Dir(writeFile(t, "harness.cu", h.Source(Options{})))
	run := func(words ...string) string {
		command := exec.CommandContext(t.Context(), words[0], words[1:]...)
		command.Dir = dir
		printed, err := command.CombinedOutput()
		if err != nil {
			t.Fatalf("%s: %v\n%s", words[0], err, printed)
		}
		return string(printed)
	}
	run("nvcc", "-O2", "-arch="+architecture, "-cubin", "--keep", "harness.cu", "-o", "harness.cubin")
	return Listings{Assembly: run("cat", "harness.ptx"), SASS: run("cuobjdump", "-sass", "harness.cubin")}
}

func TestRealSASSPasses(t *testing.T) {
	testenv.Slow(t)
	programs := []*program.Program{parse(t, everyOrder), parse(t, falseDependencies), parse(t, fencedStoreBuffering)}
	for _, test := range deterministic {
		programs = append(programs, parse(t, test.text))
	}
	for _, name := range []string{"ticket-lock", "mcs-lock", "seqlock", "grid-barrier", "hash-table", "last-block-reduction", "decoupled-lookback", "stream-k-semaphore", "two-locks"} {
		text, err := examples.FS.ReadFile("kernels/" + name + ".cu")
		if err != nil {
			t.Fatal(err)
		}
		programs = append(programs, parse(t, string(text)))
	}
	for i, p := range programs {
		for j, architecture := range architectures {
			if i > 0 && i%len(architectures) != j && !*everyArchitecture {
				continue
			}
			t.Run(p.Name+"/"+architecture, func(t *testing.T) {
				t.Parallel()
				h := generate(t, p, CUDA)
				if checked, err := h.Verify(assemble(t, h, architecture)); err != nil || !slices.Equal(checked, []string{"PTX", sassFor + architecture}) {
					t.Errorf("checked %q: %v", checked, err)
				}
			})
		}
	}
}

// Each line that belongs to an access or a fence is damaged in turn, in each way that fits it.
func TestDamagedSASSIsCaught(t *testing.T) {
	testenv.Slow(t)
	damages := [][2]string{
		{`(MEMBAR|CCTL)\S+`, "NOP"}, {`\S+ [^;@]*0x5a0\w\w\]`, "NOP"}, {`\.STRONG`, ""}, {`MEMBAR\.SC`, "MEMBAR.ALL"},
		{`((STRONG|MEMBAR\.\w+)\.)GPU`, "${1}CTA"}, {`((STRONG|MEMBAR\.\w+)\.)SYS`, "${1}GPU"},
	}
	for _, architecture := range architectures {
		t.Run(architecture, func(t *testing.T) {
			t.Parallel()
			h := generate(t, parse(t, everyOrder), CUDA)
			lines := strings.Split(assemble(t, h, architecture).SASS, "\n")
			caught := func(lines []string) bool {
				_, err := h.Verify(Listings{SASS: strings.Join(lines, "\n")})
				return err != nil
			}
			mark := func(mask int) int {
				return slices.IndexFunc(lines, func(line string) bool { return strings.Contains(line, fmt.Sprintf("PMTRIG %#x ", mask)) })
			}
			tried := 0
			for _, s := range h.sites {
				for i := mark(s.id + 1); i < mark(s.id+1+endEvent); i++ {
					for _, damage := range damages {
						if line := regexp.MustCompile(damage[0]).ReplaceAllString(lines[i], damage[1]); line != lines[i] {
							if tried++; !caught(slices.Concat(lines[:i], []string{line}, lines[i+1:])) {
								t.Errorf("%s: passes with\n%s\nfor\n%s", s.span.Text(), line, lines[i])
							}
						}
					}
				}
				if s.next != nil {
					first, second, end := mark(s.id+1), mark(s.next.id+1), mark(s.next.id+1+endEvent)+1
					if !caught(slices.Concat(lines[:first], lines[second:end], lines[first:second], lines[end:])) {
						t.Errorf("%s: passes after what should follow it", s.span.Text())
					}
				}
			}
			if caught(lines) || tried < 2*len(h.sites) {
				t.Errorf("the code as it is does not pass, or %d damages are too few", tried)
			}
		})
	}
}

func TestFalseDependenciesSurviveInSASS(t *testing.T) {
	testenv.Slow(t)
	h := generate(t, parse(t, falseDependencies), CUDA)
	code := parseSASS(assemble(t, h, DefaultArchitecture).SASS)[0].lines
	registers := regexp.MustCompile(`\bR\d+`)
	for _, s := range h.sites {
		if s.kind != load {
			continue
		}
		from, to := slices.IndexFunc(code, s.isAccess), slices.IndexFunc(code, s.next.isAccess)
		depends := map[string]bool{registers.FindString(code[from].operands): true}
		for _, in := range code[from+1 : to] {
			if used := registers.FindAllString(in.operands, -1); len(used) > 0 && strings.HasPrefix(in.operands, used[0]) {
				depends[used[0]] = slices.ContainsFunc(used[1:], func(r string) bool { return depends[r] })
			}
		}
		if operands := registers.FindAllString(code[to].operands, -1); !depends[operands[len(operands)-1]] {
			t.Errorf("%s does not depend on %s", s.next.span.Text(), s.span.Text())
		}
	}
}

// ptxas drops a weak load whose value is unused, swaps two weak loads, and compiles orders to fences.
func TestMessagePassingKeepsItsForm(t *testing.T) {
	testenv.Slow(t)
	const weak, stale = "st.weak x, 1 | ld.weak r0, y ;\nst.weak y, 1 | ld.weak r1, x ;\n", "exists (P1:r0==1 /\\ P1:r1==0)"
	for name, body := range map[string]string{
		"unused":    weak + "exists (P1:r1==0)",
		"mp-weak":   weak + stale,
		"mp-relacq": "st.weak x, 1 | ld.acquire.gpu r0, y ;\nst.release.gpu y, 1 | ld.weak r1, x ;\n" + stale,
		"mp-mixed": "st.relaxed.gpu x, 1 | ld.relaxed.gpu r0, y ;\nfence.acq_rel.gpu | fence.sc.gpu ;\n" +
			"st.relaxed.gpu y, 1 | ld.relaxed.gpu r1, x ;\n" + stale,
	} {
		t.Run(name, func(t *testing.T) {
			t.Parallel()
			h := generate(t, parse(t, "PTX "+name+"\n{ x=0; y=0; }\nP0@cta 0, gpu 0 | P1@cta 1, gpu 0 ;\n"+body), CUDA)
			code := assemble(t, h, "sm_80")
			if _, err := h.Verify(code); err != nil {
				t.Error(err)
			}
			if strings.Contains(body, ".gpu") {
				for _, damaged := range []string{regexp.MustCompile(`(MEMBAR|CCTL)\S+`).ReplaceAllString(code.SASS, "NOP"), strings.ReplaceAll(code.SASS, ".GPU", ".CTA")} {
					if _, err := h.Verify(Listings{SASS: damaged}); err == nil {
						t.Error("it passes without its fences, or with narrower scopes")
					}
				}
			}
		})
	}
}
