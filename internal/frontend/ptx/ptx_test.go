package ptx

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/lower"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// apply calls a function of one word. Its argument and its result are in %r0.
func apply(callee string) string {
	prototype := ""
	if strings.HasPrefix(callee, "%") {
		prototype = ", proto"
	}
	return "{ .param .b32 a; .param .b32 r; proto: .callprototype (.param .b32 _) _ (.param .b32 _);" +
		"st.param.b32 [a], %r0; call (r), " + callee + ", (a)" + prototype + "; ld.param.b32 %r0, [r]; }\n"
}

// function defines a function of one word, which it has in %r0.
func function(name, statements string) string {
	return ".func (.param .b32 y) " + name + "(.param .b32 x) { .reg .b32 %r<4>; .reg .pred %p; ld.param.b32 %r0, [x];\n" +
		statements + "st.param.b32 [y], %r0; ret; }\n"
}

const storeResult = "st.u32 [%out], %r0;"

var (
	twice     = function("twice", "add.s32 %r0, %r0, %r0;")
	factorial = function("factorial", "mov.b32 %r1, %r0; sub.s32 %r0, %r0, 1; setp.eq.s32 %p, %r0, 0; @%p bra one;"+
		apply("factorial")+"mul.lo.s32 %r1, %r1, %r0; one: mov.b32 %r0, %r1;")
)

var modules = map[string]struct {
	text string
	want uint64
}{
	"calls":     {twice + entry("mov.b32 %r0, 3;"+apply("twice")+apply("twice")+storeResult), 12},
	"recursion": {factorial + entry("mov.b32 %r0, 5;"+apply("factorial")+storeResult), 120},
	"recursion that branches": {function("leaves", "sub.s32 %r1, %r0, 1; setp.eq.s32 %p, %r0, 0; mov.b32 %r0, 1; @%p bra end; mov.b32 %r0, %r1;"+
		apply("leaves")+"mov.b32 %r2, %r0; mov.b32 %r0, %r1;"+apply("leaves")+"add.s32 %r0, %r0, %r2; end:") +
		entry("mov.b32 %r0, 6;"+apply("leaves")+storeResult), 64},
	"an alias": {twice + ".func (.param .b32 y) double(.param .b32 x); .alias double, twice;" +
		entry("mov.b32 %r0, 3;"+apply("double")+storeResult), 6},
	"a table of functions": {twice + function("next", "add.s32 %r0, %r0, 1;") + ".global .u64 table[2] = {twice, next};" +
		entry("mov.b32 %r0, 3; ld.global.u64 %d0, [table+8];"+apply("%d0")+storeResult), 4},
	"arguments in registers": {".func (.reg .b32 y) f(.reg .b32 x) { add.s32 y, x, 1; ret; }" +
		entry("call (%r0), f, (4);"+storeResult), 5},
	"a struct that is passed in other pieces": {
		".func (.param .b32 y) f(.param .align 8 .b8 s[8]) { .reg .b32 %r; ld.param.u16 %r, [s+4]; st.param.b32 [y], %r; ret; }" +
			entry("{ .param .align 8 .b8 a[8]; .param .b32 r; st.param.b64 [a], 0x4000300020001; call (r), f, (a); ld.param.b32 %r0, [r]; }"+storeResult), 3},
	"the address of an argument": {
		".func (.param .b32 y) f(.param .b32 x) { .reg .b32 %r; .reg .b64 %d; mov.u64 %d, x; ld.local.u32 %r, [%d]; st.param.b32 [y], %r; ret; }" +
			entry("mov.b32 %r0, 9;"+apply("f")+storeResult), 9},
	"exit in a function":     {function("quit", "exit;") + entry("mov.b32 %r0, 1;"+storeResult+apply("quit")+"st.u32 [%out], 2;"), 1},
	"rows of an initialiser": {".const .u16 c[2][3] = {{1}, {2, 3}};" + entry("ld.const.u32 %r0, [c+4];"+storeResult), 0x20000},
	"an initial pointer": {".global .u32 a[2] = {5, 6}; .global .u64 p = generic(a)+4;" +
		entry("ld.global.u64 %d0, [p]; ld.u32 %r0, [%d0];"+storeResult), 6},
	"the runtime's shared memory": {entry("mov.u32 %r1, %reserved_smem_offset_1; st.shared.u32 [%r1+8], 3; mov.u32 %r2, %reserved_smem_offset_1;" +
		"ld.shared.u32 %r0, [%r2+8];" + storeResult), 3},
	"padding": {entry(`.local .align 4 .b8 s[4]; st.local.u8 [s], 1; .pragma "used_bytes_mask 0x1"; ld.local.u32 %r0, [s];` +
		"st.u32 [%out+8], %r0; st.u32 [%out], 1;"), 1},
}

func TestModules(t *testing.T) {
	for name, m := range modules {
		t.Run(name, func(t *testing.T) { expect(t, m.text, m.want) })
	}
}

func TestChainsOfCalls(t *testing.T) {
	k := lowered(t, `.func _Z5outerv() {
		.loc 1 5 3
		.loc 2 9 1, function_name $name, inlined_at 1 5 3
		bar.sync 0;
		ret;
	}
	.entry k() {
		.loc 1 12 7
		call _Z5outerv, ();
		ret;
	}
	.file 1 "a.cu"
	.file 2 "/usr/local/cuda/include/b.h"
	.section .debug_str { $name: .b8 95,90,49,102,118,0 }`)
	site := lastEffect(k).Site
	if got, want := site.Chain(), "/usr/local/cuda/include/b.h:9:1 < a.cu:5:3 < a.cu:12:7"; got != want {
		t.Errorf("the chain is %s, want %s", got, want)
	}
	if user := site.InUserCode(); site.Function != "f" || user.Function != "outer" || user.Line != 5 {
		t.Errorf("the barrier is in %s, called by %s at line %d", site.Function, user.Function, user.Line)
	}
}

func TestSitesWithoutLinesAreInThePTX(t *testing.T) {
	if got := lastEffect(lowered(t, ".entry k() {\n  bar.sync 0;\n}")).Site.String(); got != "k.ptx:5:3" {
		t.Errorf("the barrier is at %s", got)
	}
}

func TestParametersWithoutDebugInformation(t *testing.T) {
	k := lowered(t, `.entry _Z1kPKfi1S(.param .u64 a, .param .u32 b, .param .align 8 .b8 c[24]) {
		.reg .b32 %r; .reg .b64 %d<3>;
		ld.param.u64 %d0, [c+8]; ld.param.u64 %d1, [c+16]; ld.param.u32 %r, [c];
		shl.b64 %d1, %d1, 2; add.s64 %d2, %d1, %d0; st.u32 [%d2], %r;
	}`)
	var got []string
	for _, p := range k.Params() {
		p.Layout.EachScalar(p.Name, 0, func(name string, _ int64, scalar *kernel.Layout) {
			got = append(got, fmt.Sprint(name, " ", scalar.Type, " ", scalar.Kind == kernel.Pointer, " ", scalar.Signed))
		})
	}
	want := []string{"#0 i64 true false", "#1 i32 false true", "#2+0 i32 false false", "#2+8 i64 true false", "#2+16 i64 false false"}
	if !slices.Equal(got, want) || k.Params()[0].Layout.Elem.Type != kernel.F32 {
		t.Errorf("got %q, want %q", got, want)
	}
}

func TestAParameterDoesNotPointToLocalMemory(t *testing.T) {
	k := lowered(t, entry("add.s64 %d0, %out, 4; isspacep.local %p0, %d0; @%p0 trap; st.u32 [%d0], 1;"))
	if len(k.Blocks) != 1 {
		t.Errorf("the branch is still there, among %d blocks", len(k.Blocks))
	}
}

func TestFind(t *testing.T) {
	m, err := Read(t.Context(), "k.ptx", header+
		".entry _ZN3ops6reduceIfLj128EEEvPT_() .reqntid 128 {} .entry _ZN3ops6reduceIiLj64EEEvPT_() .maxntid 8, 8 {} .entry plain() {}", Options{})
	if err != nil {
		t.Fatal(err)
	}
	for name, want := range map[string]int{"reduce": 2, "ops::reduce<float,128>": 1, "reduce<int, 64>": 1, "reduce<int, 128>": 0, "duce": 0, "::plain": 1} {
		if got := m.Find(name); len(got) != want {
			t.Errorf("%s finds %d kernels, want %d", name, len(got), want)
		}
	}
	if first, second := m.Kernels[0], m.Kernels[1]; first.RequiredBlock != (kernel.Dim{128, 1, 1}) || second.MaxThreads != 64 || m.Arch != "sm_90" {
		t.Errorf("got %+v and %+v for %s", first, second, m.Arch)
	}
}

// lowerAll returns the first error in reading a module and lowering its kernels.
func lowerAll(ctx context.Context, text string, check func(*kernel.Kernel)) error {
	m, err := Read(ctx, "k.ptx", text, Options{})
	for i := 0; err == nil && i < len(m.Kernels); i++ {
		var k *kernel.Kernel
		if k, err = m.Lower(ctx, m.Kernels[i]); err == nil {
			check(k)
		}
	}
	return err
}

// tower returns a kernel under which each of some functions calls the next a number of times.
func tower(height, calls int) string {
	text := header + ".func f0() { membar.gl; }\n"
	for i := 1; i <= height; i++ {
		text += fmt.Sprintf(".func f%d() { %s }\n", i, strings.Repeat(fmt.Sprintf("call f%d;", i-1), calls))
	}
	return text + fmt.Sprintf(".entry k() { call f%d; }", height)
}

func TestErrorsAndLimits(t *testing.T) {
	for _, c := range []struct{ text, want string }{
		{"__global__ void k() {}", "k.ptx:1:1: PTX must start with .version"},
		{".version 8.0 .target sm_80 .address_size 32", "32-bit addresses are not supported"},
		{header + ".entry k() { ret;", "k.ptx:4:12: this brace is never closed"},
		{header + ".entry k() { add.s32 1 2; }", `k.ptx:4:24: expected ";", found "2"`},
		{header + ".entry k() {} .entry k() {}", "k is defined twice"},
		{header + ".entry k() { L: L: }", "the label L is defined twice"},
		{header + ".global .u32 a[1] = {1, 2};", "more initial values than elements"},
		{header + ".global .u32 a[1<<30][1<<30];", "a is too large"},
		{header + ".global .u8 a[2][1<<30] = {{1}};", "the initialiser has more than"},
		{header + ".global .u8 a = " + strings.Repeat("(", 1000), "nested too deeply"},
		{header + ".entry k() " + strings.Repeat("{", 1000) + strings.Repeat("}", 1000), "nested too deeply"},
		{header + ".entry k() {} .section .debug_info { .b8 1,2,3 }", "the debug sections are damaged"},
		{header + ".entry k(.param .b8 p[1<<30]) {}", "parameters are larger than the limit of 65536 bytes"},
		{tower(lower.MaxCallDepth, 1), "calls are nested more deeply than the limit of 200"},
		{tower(60, 2), "larger than the limit of 2000000 instructions"},
	} {
		if err := lowerAll(t.Context(), c.text, func(*kernel.Kernel) {}); err == nil || !strings.Contains(err.Error(), c.want) {
			t.Errorf("%.80q: got %v, want %s", c.text, err, c.want)
		}
	}
}

func TestCallsThatAreRefused(t *testing.T) {
	for want, text := range map[string]string{
		"recursion of factorial to this depth":                 factorial + entry("mov.b32 %r0, 100;"+apply("factorial")),
		"a call of f, which this file does not define,":        ".extern .func (.param .b32 y) _Z1fi(.param .b32 x);" + entry("mov.b32 %r0, 1;"+apply("_Z1fi")),
		"a call through a pointer to no function of this file": entry("mov.b32 %r0, 1;" + apply("%out")),
	} {
		if got := refusalsIn(lowered(t, text)); !slices.Equal(got, []string{want}) {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestCancellation(t *testing.T) {
	ctx, cancel := context.WithTimeout(t.Context(), 10*time.Millisecond)
	defer cancel()
	if err := lowerAll(ctx, tower(60, 2), func(*kernel.Kernel) {}); !errors.Is(err, context.DeadlineExceeded) {
		t.Errorf("got %v", err)
	}
}
