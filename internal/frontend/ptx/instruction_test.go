package ptx

import (
	"fmt"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/testkit/interp"
)

const header = ".version 8.8\n.target sm_90\n.address_size 64\n"

// entry wraps statements in a kernel. It has registers of every width, and in %out the
// address of a buffer.
func entry(statements string) string {
	return `.visible .entry k(.param .u64 out) {
	.reg .pred %p<8>; .reg .b16 %h<8>; .reg .b32 %r<8>; .reg .b64 %d<8>, %out; .reg .b128 %q;
	ld.param.u64 %out, [out];
` + statements + "\nret;\n}\n"
}

// lowered returns the last kernel of a module.
func lowered(t *testing.T, text string) *kernel.Kernel {
	t.Helper()
	m, err := Read(t.Context(), "k.ptx", header+text, Options{})
	if err != nil {
		t.Fatal(err)
	}
	k, err := m.Lower(t.Context(), m.Kernels[len(m.Kernels)-1])
	if err == nil {
		err = k.Validate()
	}
	if err != nil {
		t.Fatal(err)
	}
	return k
}

func run(t *testing.T, k *kernel.Kernel, threads int64) *interp.Result {
	t.Helper()
	launch := &kernel.Launch{Grid: kernel.Dim{1, 1, 1}, Block: kernel.Dim{threads, 1, 1}, Zeros: true}
	result, err := interp.Run(k, launch, interp.Options{})
	if err != nil {
		t.Fatal(err)
	}
	if len(result.Undecided) > 0 {
		t.Fatalf("undecided at %s", result.Undecided[0])
	}
	return result
}

// expect runs a module in one thread, and compares the first bytes of its buffer.
func expect(t *testing.T, text string, want uint64) {
	t.Helper()
	result := run(t, lowered(t, text), 1)
	if got, known := result.Final("#0", 0, 8); len(result.Faults) > 0 || !known || got != want {
		t.Errorf("got %#x (known: %t) with the faults %v, want %#x", got, known, result.Faults, want)
	}
}

// Each row leaves its result in register 0 of some width. The values follow the PTX ISA's pseudocode.
var computations = []struct {
	code string
	want uint64
}{
	{"add.s32 %r0, 0x7fffffff, 1", 0x80000000},
	{"add.sat.s32 %r0, 0x7fffffff, 1", 0x7fffffff},
	{"sub.sat.s32 %r0, 0x80000000, 1", 0x80000000},
	{"add.u16x2 %r0, 0x0001ffff, 0x00010001", 0x00020000},
	{"add.cc.u32 %r1, -1, 1; addc.u32 %r0, 2, 3", 6},
	{"add.cc.u32 %r1, -1, 1; addc.cc.u32 %r1, -1, 0; addc.u32 %r0, 0, 0", 1},
	{"sub.cc.u32 %r1, 0, 1; subc.u32 %r0, 5, 1", 3},
	{"mad.lo.cc.u32 %r1, -1, 1, 1; madc.hi.u32 %r0, -1, 2, 0", 2},
	{"mul.lo.s16 %h0, 300, 300", 90000 & 0xffff},
	{"mul.hi.s32 %r0, -2, 3", 0xffffffff},
	{"mul.hi.u64 %d0, -1, 4", 3},
	{"mul.wide.s32 %d0, -2, 3", 1<<64 - 6},
	{"mul.wide.u16 %r0, 0xffff, 2", 0x1fffe},
	{"mad.wide.u32 %d0, -1, 2, 2", 1 << 33},
	{"mul24.lo.s32 %r0, 0x1ffffff, 2", 0xfffffffe},
	{"mad24.hi.u32 %r0, 0x800000, 4, 1", 0x201},
	{"div.s32 %r0, -7, 2", 0xfffffffd},
	{"rem.s32 %r0, -7, 2", 0xffffffff},
	{"rem.u64 %d0, -1, 10", 5},
	{"min.s32 %r0, -1, 1", 0xffffffff},
	{"min.u32 %r0, -1, 1", 1},
	{"max.relu.s16x2 %r0, 0xfff00003, 0xfff10002", 3},
	{"abs.s32 %r0, -5", 5},
	{"neg.s16 %h0, 1", 0xffff},
	{"sad.s32 %r0, -3, 4, 10", 17},
	{"dp4a.s32.u32 %r0, 0x01ff0203, 0x01ff0101, 1", 1<<32 - 248},
	{"dp2a.hi.u32.u32 %r0, 0x00020003, 0x05070000, 0", 31},
	{"vadd4.u32.u32.u32.sat %r0, 0x01ff0203, 0x01020304, 0", 0x02ff0507},
	{"vabsdiff4.u32.u32.u32.add %r0, 0x01020304, 0x04030201, 1", 9},
	{"vset2.s32.s32.lt %r0, 0xffff0001, 0, 0", 0x10000},

	{"not.b16 %h0, 1", 0xfffe},
	{"cnot.b32 %r0, 0", 1},
	{"lop3.b32 %r0, 0xf0, 0xcc, 0xaa, 0x1a", 0x1a},
	{"lop3.b32 %r0, 0xf0, 0xcc, 0xaa, (0xf0 & 0xcc) ^ 0xaa", 0x6a},
	{"shl.b32 %r0, 1, 32", 0},
	{"shl.b16 %h0, 1, 0x10000", 0},
	{"shr.s32 %r0, -8, 100", 0xffffffff},
	{"shr.u64 %d0, -1, 60", 15},
	{"shf.l.wrap.b32 %r0, 0x80000000, 1, 33", 3},
	{"shf.r.clamp.b32 %r0, 5, 7, 40", 7},
	{"prmt.b32 %r0, 0x33221180, 0x77665544, 0x8714", 0xff771144},
	{"prmt.b32.f4e %r0, 0x33221100, 0x77665544, 1", 0x44332211},
	{"prmt.b32.b4e %r0, 0x33221100, 0x77665544, 0", 0x55667700},
	{"popc.b64 %r0, -1", 64},
	{"clz.b32 %r0, 0", 32},
	{"brev.b32 %r0, 6", 0x60000000},
	{"bfind.u32 %r0, 0", 0xffffffff},
	{"bfind.s32 %r0, -5", 2},
	{"bfind.shiftamt.u64 %r0, 1", 63},
	{"fns.b32 %r0, 0xaaaaaaaa, 3, 1", 3},
	{"fns.b32 %r0, 0xaaaaaaaa, 2, -1", 1},
	{"fns.b32 %r0, 0xaaaaaaaa, 2, 0", 0xffffffff},
	{"bfe.u32 %r0, 0xabcd, 4, 8", 0xbc},
	{"bfe.s32 %r0, 0xabcd, 4, 8", 0xffffffbc},
	{"bfe.s32 %r0, -1, 4, 0", 0},
	{"bfi.b32 %r0, 0xff, 0x1000, 4, 4", 0x10f0},
	{"bmsk.clamp.b32 %r0, 30, 4", 0xc0000000},
	{"szext.wrap.s32 %r0, 0x18, 4", 0xfffffff8},

	{"setp.lt.s32 %p0, -1, 0", 1},
	{"setp.lo.u32 %p0, -1, 0", 0},
	{"setp.eq.s32 %p1|%p0, 1, 2", 1},
	{"mov.pred %p1, 1; setp.eq.and.s32 %p0, 1, 1, !%p1", 0},
	{"setp.ne.f32 %p0, 0f7FC00000, 0f3F800000", 0},
	{"setp.neu.f32 %p0, 0f7FC00000, 0f3F800000", 1},
	{"setp.eq.ftz.f32 %p0, 0f00000001, 0f00000000", 1},
	{"set.gt.u32.s32 %r0, 2, 1", 0xffffffff},
	{"set.gt.f32.s32 %r0, 2, 1", 0x3f800000},
	{"mov.b32 %r1, 0x3c004000; mov.b32 %r2, 0x3c003c00; set.eq.u32.f16x2 %r0, %r1, %r2", 0xffff0000},
	{"mov.pred %p1, 0; selp.b32 %r0, 1, 2, %p1", 2},
	{"slct.u32.s32 %r0, 1, 2, 0", 1},
	{"testp.subnormal.f32 %p0, 0f00000001", 1},
	{"testp.finite.f64 %p0, 0d7FF0000000000000", 0},

	{"add.f32 %r0, 0f3F800000, 0f33800000", 0x3f800000},
	{"add.rp.f32 %r0, 0f3F800000, 0f33800000", 0x3f800001},
	{"add.sat.f32 %r0, 0f3F800000, 0f3F800000", 0x3f800000},
	{"mul.ftz.f32 %r0, 0f80000001, 0f3F800000", 0x80000000},
	{"fma.rn.f64 %d0, 2.0, 3.0, -2.0", 0x4010000000000000},
	{"rcp.rn.f32 %r0, 0f40800000", 0x3e800000},
	{"sqrt.rn.f32 %r0, 0f40800000", 0x40000000},
	{"min.f32 %r0, 0f7FC00000, 0f3F800000", 0x3f800000},
	{"max.NaN.f32 %r1, 0f7FC00000, 0f3F800000; testp.notanumber.f32 %p0, %r1", 1},
	{"copysign.f32 %r0, 0f80000000, 0f3F800000", 0xbf800000},
	{"mov.b32 %r1, 0x3c004000; add.f16x2 %r0, %r1, %r1", 0x40004400},
	{"mov.b32 %r1, 0x3f80bf80; neg.bf16x2 %r0, %r1", 0xbf803f80},

	{"mov.b32 %r1, 0x180; cvt.s32.s8 %r0, %r1", 0xffffff80},
	{"cvt.s8.s32 %r0, 0x180", 0xffffff80},
	{"cvt.u64.s32 %d0, -1", 1<<64 - 1},
	{"cvt.sat.u8.s32 %r0, -1", 0},
	{"cvt.sat.s16.u32 %h0, -1", 0x7fff},
	{"cvt.rni.s32.f32 %r0, 0f40200000", 2},
	{"cvt.rmi.s32.f32 %r0, 0fBE800000", 0xffffffff},
	{"cvt.rzi.u32.f32 %r0, 0fBF800000", 0},
	{"cvt.rpi.f32.f32 %r0, 0f3FA00000", 0x40000000},
	{"cvt.rn.f32.u32 %r0, -1", 0x4f800000},
	{"cvt.rn.f16.f32 %h0, 0f3F800000", 0x3c00},
	{"cvt.rn.satfinite.f16.f32 %h0, 0f7F000000", 0x7bff},
	{"cvt.rn.bf16x2.f32 %r0, 0f3F800000, 0f40000000", 0x3f804000},
	{"cvt.pack.sat.u8.s32.b32 %r0, 300, -1, 0x1234", 0x1234ff00},

	{"mov.b16 %h1, 1; mov.b16 %h2, 2; mov.b32 %r0, {%h1, %h2}", 0x20001},
	{"mov.b64 %d1, 0x200000001; mov.b64 {_, %r0}, %d1", 2},
	{"mov.b64 %d1, 1; mov.b64 %d2, 2; mov.b128 %q, {%d1, %d2}; mov.b128 {%d3, %d0}, %q", 2},
	{"mov.b32 %r0, 1; mov.b32 %r1, 2; mov.v2.b32 {%r1, %r0}, {%r0, %r1}", 2},
	{"mov.b32 %r0, 1; mov.pred %p1, 0; @%p1 mov.b32 %r0, 2; @!%p1 add.s32 %r0, %r0, 4", 5},
	{"mov.b32 %r0, 1; mov.pred %p1, 0; @%p1 div.u32 %r0, 1, 0", 1},
	{"mov.b32 %r0, 010 + 0b11 * WARP_SZ - 1U", 103},
	{".reg .v2 .b32 v; mov.b32 v.x, 3; mov.b32 v.y, 4; add.s32 %r0, v.r, v.y", 7},
	{"mov.b32 %r0, 1; { .reg .b32 %r0; mov.b32 %r0, 2; }", 1},
	{"mov.b32 %r0, 0; { bra L; L: add.s32 %r0, %r0, 1; } { bra L; add.s32 %r0, %r0, 4; L: add.s32 %r0, %r0, 2; }", 3},
	{"mov.b32 %r0, 0; L: add.s32 %r0, %r0, 3; setp.lt.s32 %p1, %r0, 10; @%p1 bra L", 12},
	{"mov.b32 %r0, 0; T: .branchtargets A, B; brx.idx 1, T; A: add.s32 %r0, %r0, 1; B: add.s32 %r0, %r0, 2", 2},

	{"st.global.u8 [%out+9], 0x80; ld.global.s8 %r0, [%out+9]", 0xffffff80},
	{"st.v2.u32 [%out+16], {1, 2}; add.s64 %d1, %out, 24; ld.global.L1::evict_last.u32 %r0, [%d1+-4]", 2},
	{".local .align 4 .b8 a[8]; st.local.u32 [a+4], 0x1234; ld.local.u8 %r0, [a+5]", 0x12},
	{".local .u32 a[2]; mov.u64 %d1, a; cvt.u32.u64 %r1, %d1; st.local.u32 [%r1+4], 5; ld.local.u32 %r0, [a+4]", 5},
	{".local .u32 a[2]; mov.u32 %r1, a+4; cvt.u64.u32 %d1, %r1; cvta.local.u64 %d2, %d1; st.u32 [%d2], 5; ld.local.u32 %r0, [a+4]", 5},
	{".shared .u32 s[4]; mov.u32 %r1, s; st.shared.u32 [%r1+8], 7; cvta.shared.u64 %d1, s; ld.u32 %r0, [%d1+8]", 7},
	{".shared .u32 s; cvta.shared.u64 %d1, s; isspacep.shared %p0, %d1", 1},
	{"isspacep.shared %p0, %out", 0},
	{".local .u32 a[2]; cvta.local.u64 %d1, a; add.s64 %d1, %d1, 4; isspacep.local %p0, %d1", 1},
	{"red.global.add.u32 [%out+8], 5; red.max.u32 [%out+8], -1; red.min.s32 [%out+8], 3; ld.u32 %r0, [%out+8]", 0xffffffff},
	{"st.u32 [%out+8], 3; atom.inc.u32 %r1, [%out+8], 3; ld.u32 %r0, [%out+8]", 0},
	{"atom.cas.b64 %d1, [%out+8], 0, 9; atom.cas.b64 %d1, [%out+8], 0, 4; ld.u64 %d0, [%out+8]", 9},
	{"mov.b32 %r1, 0x3c004000; red.add.noftz.f16x2 [%out+8], %r1; red.add.noftz.f16x2 [%out+8], %r1; ld.u32 %r0, [%out+8]", 0x40004400},
}

func TestComputations(t *testing.T) {
	stores := map[string]string{
		"%p0": "selp.b32 %r7, 1, 0, %p0; st.b32 [%out], %r7;",
		"%h0": "st.b16 [%out], %h0;", "%r0": "st.b32 [%out], %r0;", "%d0": "st.b64 [%out], %d0;",
	}
	for _, c := range computations {
		t.Run(c.code, func(t *testing.T) {
			for register, store := range stores {
				if strings.Contains(c.code, register) {
					expect(t, entry(c.code+";"+store), c.want)
					return
				}
			}
			t.Fatal("it sets no register 0")
		})
	}
}

func choose(condition bool, x, y int) int {
	if condition {
		return x
	}
	return y
}

// In these, %r1 is the lane and %p1 says that it is odd.
var warpOperations = map[string]func(lane int) int{
	"shfl.sync.down.b32 %r0, %r1, 3, 31, -1":                        func(l int) int { return choose(l < 29, l+3, l) },
	"shfl.sync.up.b32 %r0, %r1, 2, 0x1800, -1":                      func(l int) int { return choose(l%8 >= 2, l-2, l) },
	"shfl.sync.bfly.b32 %r0, %r1, 16, 0x101f, -1":                   func(l int) int { return l % 16 },
	"shfl.sync.idx.b32 %r0, %r1, 9, 0x181f, -1":                     func(l int) int { return l&^7 + 1 },
	"shfl.sync.up.b32 %r2|%p2, %r1, 1, 0, -1; selp.b32 %r0,1,0,%p2": func(l int) int { return min(l, 1) },
	"vote.sync.ballot.b32 %r0, !%p1, -1":                            func(int) int { return 0x55555555 },
	"vote.sync.any.pred %p2, %p1, -1; selp.b32 %r0, 1, 0, %p2":      func(int) int { return 1 },
	"vote.sync.all.pred %p2, %p1, -1; selp.b32 %r0, 1, 0, %p2":      func(int) int { return 0 },
	"vote.sync.uni.pred %p2, %p1, -1; selp.b32 %r0, 1, 0, %p2":      func(int) int { return 0 },
	"shr.u32 %r2, %r1, 2; match.any.sync.b32 %r0, %r2, -1":          func(l int) int { return 15 << (l &^ 3) },
	"match.all.sync.b32 %r0, %r1, -1":                               func(int) int { return 0 },
	"redux.sync.add.s32 %r0, %r1, -1":                               func(int) int { return 496 },
	"bar.red.popc.u32 %r0, 0, %p1":                                  func(int) int { return 16 },
	"barrier.red.and.pred %p2, 1, 32, %p1; selp.b32 %r0,1,0,%p2":    func(int) int { return 0 },
	"mov.u32 %r0, %lanemask_le":                                     func(l int) int { return 2<<l - 1 },
	// Element (row, column) is 8*row + column.
	"mad.lo.u32 %r2, %r1, 0x20002, 0x10000; movmatrix.sync.aligned.m8n8.trans.b16 %r0, %r2": func(l int) int {
		return (16*(l%4)+l/4)*0x10001 + 8<<16
	},
	// The rows are given in reverse.
	`.shared .align 16 .b8 s[128]; mov.u32 %r2, s; mad.lo.u32 %r3, %r1, 4, %r2; st.shared.u32 [%r3], %r1; bar.warp.sync -1;
		 xor.b32 %r4, %r1, 7; mad.lo.u32 %r3, %r4, 16, %r2; ldmatrix.sync.aligned.m8n8.x1.shared.b16 {%r0}, [%r3]`: func(l int) int { return l ^ 28 },
}

func TestWarpOperations(t *testing.T) {
	for code, want := range warpOperations {
		t.Run(code, func(t *testing.T) {
			result := run(t, lowered(t, entry("mov.u32 %r1, %laneid; and.b32 %r7, %r1, 1; setp.ne.u32 %p1, %r7, 0;"+code+
				"; mad.wide.u32 %d0, %r1, 4, %out; st.u32 [%d0], %r0;")), 32)
			for lane := range 32 {
				if got, known := result.Final("#0", int64(4*lane), 4); len(result.Faults) > 0 || !known || got != uint64(want(lane)) {
					t.Fatalf("lane %d got %#x (known: %t) with the faults %v, want %#x", lane, got, known, result.Faults, want(lane))
				}
			}
		})
	}
}

// lastEffect returns the last instruction that uses memory or meets other threads.
func lastEffect(k *kernel.Kernel) (last *kernel.Instr) {
	for _, b := range k.Blocks {
		for _, in := range b.Instrs {
			if in.Op >= kernel.Load && in.Op < kernel.Assert {
				last = in
			}
		}
	}
	return last
}

func TestOrdersAndScopes(t *testing.T) {
	for code, want := range map[string]string{
		"ld.global.u32 %r0, [%out]":                "plain",
		"ld.volatile.u32 %r0, [%out]":              "relaxed system volatile",
		"ld.acquire.gpu.global.u32 %r0, [%out]":    "acquire device",
		"st.global.cta.release.u32 [%out], 1":      "release work-group",
		"st.mmio.relaxed.sys.u32 [%out], 1":        "relaxed system",
		"atom.add.u32 %r0, [%out], 1":              "relaxed device",
		"atom.cta.exch.b32 %r0, [%out], 1":         "relaxed work-group",
		"atom.add.acq_rel.sys.u32 %r0, [%out], 1":  "acq_rel system",
		"red.release.gpu.global.add.u32 [%out], 1": "release device",
		"membar.gl":                    "seq_cst device",
		"fence.sc.cta":                 "seq_cst work-group",
		"fence.sys":                    "acq_rel system",
		"ld.global.nc.u32 %r0, [%out]": "plain",
		"// begin inline asm\nld.global.nc.u32 %r0, [%out]":       "plain non-coherent",
		"ld.global.L2::cache_hint.L2::128B.u32 %r0, [%out], %out": "plain",
		"bar.sync 0":             "aligned",
		"barrier.sync.aligned 0": "aligned",
		"barrier.sync 0":         "",
		"bar.sync 1, 64":         "",
		"bar.arrive 1, 64":       "arrive",
	} {
		in := lastEffect(lowered(t, entry(code+";")))
		var got string
		flags := map[string]bool{}
		if a := in.Access; a != nil {
			got, flags = fmt.Sprint(a.Order, " ", a.Scope), map[string]bool{"volatile": a.Volatile, "non-coherent": a.NonCoherent}
			if a.Scope == 0 {
				got = a.Order.String()
			}
		} else {
			flags["aligned"], flags["arrive"] = in.Sync.Aligned, in.Sync.Arrive
		}
		for name, set := range flags {
			if set {
				got += " " + name
			}
		}
		if strings.TrimSpace(got) != want {
			t.Errorf("%s is %q, want %q", code, got, want)
		}
	}
}

// No form may be skipped, or taken for one that it resembles.
func TestRefusals(t *testing.T) {
	for code, want := range map[string]string{
		"tex.1d.v4.s32.s32 {%r0, %r1, %r2, %r3}, [%out, {%r4}]": "tex.1d.v4.s32.s32",
		"cp.async.wait_all":                  "cp.async.wait_all",
		"frobnicate %r0":                     "frobnicate",
		"add.novel.s32 %r0, 1, 2":            "add.novel.s32",
		"add.s32 %r0, 1":                     "add.s32",
		"add.s32 %r0, 1, 2, 3":               "add.s32",
		"add.s64 %r0, 1, 2":                  "add.s64 with these operands",
		"ld.acquire.u32 %r0, [%out]":         "ld.acquire.u32",
		"ld.relaxed.cluster.u32 %r0, [%out]": "ld.relaxed.cluster.u32",
		"ld.shared::cluster.u32 %r0, [%out]": "ld.shared::cluster.u32",
		"fence.proxy.async":                  "fence.proxy.async",
		"barrier.cluster.arrive":             "barrier.cluster.arrive",
		"shfl.down.b32 %r0, 1, 1, 31":        "shfl.down.b32",
		"mov.u32 %r0, %clusterid.x":          "%clusterid.x",
		"ld.const.u32 %r0, [%r1]":            "ld.const.u32 with a 32-bit address",
		"ld.local.u32 %r0, [%r1]":            "a 32-bit address",
		"bra nowhere":                        "nowhere",
	} {
		if got := refusalsIn(lowered(t, entry(code+";"))); len(got) != 1 || !strings.Contains(got[0], want) {
			t.Errorf("%s is refused as %q, want %q", code, got, want)
		}
		// It matters only to a thread that reaches it.
		expect(t, entry("mov.u32 %r7, %tid.x; setp.ne.u32 %p7, %r7, 0; @%p7 "+code+"; st.u32 [%out], 1;"), 1)
	}
}
