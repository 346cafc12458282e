package frontend

import (
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

func parseAssembly(text string) (*program.Program, error) {
	return Parse(&source.File{Name: "f.litmus", Text: text}, Options{})
}

func mustParseAssembly(t *testing.T, text string) *program.Program {
	t.Helper()
	p, err := parseAssembly(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return p
}

// The starts of one-thread tests.
const (
	inPTX    = "PTX t { x=0; } P0@cta 0, gpu 0; "
	inVulkan = "Vulkan t { x=0; } P0@sg 0, wg 0, qf 0; "
	inLISA   = "LISA t { x=0; } P0; "
)

var operations = map[string]string{
	inPTX + "ld.weak r0, x":                    "Load plain no scope []",
	inPTX + "ld.global.acquire.gpu %v, [x]":    "Load acquire device []",
	inPTX + "st.volatile x, r1":                "Store relaxed system []",
	inPTX + "sust.release.cta x, -1":           "Store release work-group [SUR]",
	inPTX + "tld.weak r0, x":                   "Load plain no scope [TEX]",
	inPTX + "cold.weak r0, x":                  "Load plain no scope [CON]",
	inPTX + "atom.add r0, x, 1":                "Update relaxed device []",
	inPTX + "atom.acq_rel.sys.cas r0, x, 0, 1": "CompareExchange acq_rel system []",
	inPTX + "sured.release.gpu.xor x, 1":       "Update release device [SUR RED]",
	inPTX + "fence.sc.cta":                     "Fence seq_cst work-group []",
	inPTX + "fence.sys":                        "Fence acq_rel system []",
	inPTX + "membar.gl":                        "Fence seq_cst device []",
	inPTX + "fence.proxy.alias":                "Fence plain no scope [PROXY ALIAS]",
	inPTX + "bar.cta.arrive 1, r0, 2":          "Barrier release work-group []",

	inVulkan + "st.sc0 x, 1":                                     "Store plain no scope [SC0]",
	inVulkan + "ld.nonpriv.sc3 r0, x":                            "Load plain no scope [NONPRIV SC3]",
	inVulkan + "st.av.qf.sc1 x, 1":                               "Store plain queue family [NONPRIV AV SC1]",
	inVulkan + "ld.atom.acq.sg.sc0.semsc0.semsc2.semvis r0, x":   "Load acquire sub-group [NONPRIV SC0 SEMSC0 SEMSC2 SEMVIS VIS]",
	inVulkan + "rmw.atom.rel.wg.sc0.semsc1.semav.add r0, x, 1":   "Update release work-group [NONPRIV SC0 SEMSC1 SEMAV AV VIS]",
	inVulkan + "membar.acq_rel.dv.semsc0":                        "Fence acq_rel device [SEMSC0 ACQ REL]",
	inVulkan + "cbar.wg 1":                                       "Barrier plain work-group []",
	inVulkan + "visdevice":                                       "Fence plain no scope [VISDEVICE]",
	inLISA + "r[] r0 x":                                          "Load plain no scope []",
	inLISA + "w[special] x+0 r1":                                 "Store plain no scope ['special]",
	inLISA + "w[atomic,screl,work-group] x 1":                    "Store seq_cst work-group ['atomic 'screl 'work-group]",
	inLISA + "r[acq] r0 x":                                       "Load acquire system ['acq]",
	inLISA + "rmw[acquire,release,agent] r0 (add 1 r0) x":        "Update acq_rel device ['acquire 'release 'agent]",
	inLISA + "f[gpu]":                                            "Fence seq_cst device ['gpu]",
	inLISA + "f[lw]":                                             "Fence plain no scope ['lw]",
	"(* c *)\n\nbell t { x=0; } P0; " + "rmw[] r0 (xor r0 r0) x": "Update relaxed system []",
}

func TestAssemblyOperations(t *testing.T) {
	for text, want := range operations {
		op := mustParseAssembly(t, text+";").Threads[0].Code[0].(program.Operation)
		a := op.Act()
		if got := fmt.Sprint(reflect.TypeOf(op).Elem().Name(), " ", a.Order, " ", a.Scope, " ", a.Tags); got != want {
			t.Errorf("%s: got %s, want %s", text, got, want)
		}
		if written := text[strings.LastIndex(text, "; ")+2:]; a.Span.Text() != written {
			t.Errorf("%s: its span is %q", written, a.Span.Text())
		}
	}
}

// runLocal runs a thread that has no events, and returns its first register.
func runLocal(thread *program.Thread) int64 {
	registers := make([]int64, len(thread.Registers))
	for pc := 0; pc < len(thread.Code); pc++ {
		switch in := thread.Code[pc].(type) {
		case *program.Assign:
			registers[in.Dst] = in.Value.Eval(registers)
		case *program.Jump:
			if in.Cond == nil || in.Cond.Eval(registers) != 0 {
				pc = in.Target - 1
			}
		}
	}
	return registers[0]
}

func TestAssemblyArithmeticAndJumps(t *testing.T) {
	for text, want := range map[string]int64{
		inPTX + "ld r0, 7; mul r0, r0, 3; sub r0, r0, 1; div r0, r0, 4;":           5,
		inPTX + "L: add r0, r0, 1; blt r0, 4, L;":                                  4,
		inPTX + "L: add r0, r0, 1; ble r0, 4, L;":                                  5,
		inPTX + "L: sub r0, r0, 1; bgt r0, -4, L;":                                 -4,
		inPTX + "L: sub r0, r0, 1; bge r0, -4, L;":                                 -5,
		inVulkan + "or r0, 6, 3; beq r0, 7, LC1; mov r0, 0; LC1:; xor r0, r0, 1;":  6,
		inVulkan + "and r0, 6, 3; bne r0, 2, A; goto B; A: mov r0, 9; B:":          2,
		inLISA + "L: mov r0 (add r0 2); mov r1 (neq r0 6); b[] r1 L; b[] E; E: ;;": 6,
	} {
		if got := runLocal(mustParseAssembly(t, text).Threads[0]); got != want {
			t.Errorf("%s: got %d, want %d", text, got, want)
		}
	}
}

func TestLISAUpdates(t *testing.T) {
	for operation, want := range map[string]int64{
		"3": 3, "r0": 6, "(add r0 1)": 7, "(xor 3 r0)": 5, "(and r0 3)": 2, "(add r0 r0)": 12, "(and r0 r0)": 6, "(eq 2 2)": 1,
	} {
		update := mustParseAssembly(t, inLISA+"rmw[] r0 "+operation+" x;").Threads[0].Code[0].(*program.Update)
		if got := update.Result(program.Const(6), update.Operand).Eval(nil); got != want {
			t.Errorf("%s turns 6 into %d, want %d", operation, got, want)
		}
	}
}

func TestAliasesAndThreadOrder(t *testing.T) {
	objects := mustParseAssembly(t, "PTX t { x=1; y @ generic aliases x; s @ surface aliases y } P0@cta 0, gpu 0;").Objects
	if x, y, s := objects[0], objects[1], objects[2]; y.Storage != x || y.Reference != nil || s.Storage != x || s.Reference != y {
		t.Errorf("got %+v and %+v", y, s)
	}
	p := mustParseAssembly(t, "vulkan t\nfree text\n{ x=0 } { ssw 1 0; } P0@sg 0, wg 1, qf 2 | P1@sg 0, wg 1, qf 3;")
	if first, second := p.Threads[0].Place, p.Threads[1].Place; first.Shares(second, program.WorkGroup) ||
		!first.Shares(second, program.Device) || !slices.Equal(p.ThreadOrder, [][2]int{{1, 0}}) {
		t.Errorf("got the places %v and %v, and the order %v", first, second, p.ThreadOrder)
	}
}

const scopeTree = `LISA t { x=0; y=0 } P0 | P1 | P2 | P3; | | | ;
	scopes: (system (gpu (cta P0 P1) (tile (cta P2))) (gpu 3)) regions: x:global ro, y:shared exists true`

func TestLISAScopesAndRegions(t *testing.T) {
	p := mustParseAssembly(t, scopeTree)
	want := map[string][]int{"system": {0, 0, 0, 0}, "gpu": {0, 0, 0, 1}, "cta": {0, 0, 1, 5}, "tile": {1, 2, 0, 4}}
	if !reflect.DeepEqual(p.NamedScopes, want) {
		t.Errorf("got %v", p.NamedScopes)
	}
	for other, narrowest := range map[int]program.Scope{1: program.WorkGroup, 2: program.Device, 3: program.System} {
		first, place := p.Threads[0].Place, p.Threads[other].Place
		if !first.Shares(place, narrowest) || narrowest > program.WorkGroup && first.Shares(place, narrowest-2) {
			t.Errorf("P0 is at %v, and P%d at %v", first, other, place)
		}
	}
	if got := fmt.Sprint(p.Objects[0].Tags, p.Objects[1].Tags); got != "['global 'ro] ['shared]" {
		t.Errorf("the regions are %s", got)
	}
}

// Each mistake is at the $.
var assemblyMistakes = map[string]string{
	"$AArch64 t {}":                                  "the AArch64 dialect is not supported",
	"$Vulcan t {}":                                   `unknown dialect "Vulcan"; did you mean Vulkan?`,
	"$":                                              "the file is empty",
	"PTX t {} P0 $;":                                 `expected the thread's place, found ";"; write P0@cta 0, gpu 0`,
	"PTX t { x=0; $x @ generic aliases y }":          "x is already a location",
	inPTX + "ld.$relxed.gpu r0, x;":                  "the qualifier .relxed is not supported; did you mean relaxed?",
	inPTX + "ld.$release.gpu r0, x;":                 "this ld cannot have .release",
	inPTX + "st.weak.$gpu x, 1;":                     "this st cannot have .gpu",
	inPTX + "$st.relaxed x, 1;":                      "st.relaxed needs a scope",
	inPTX + "$atom.relaxed.gpu r0, x, 1;":            "atom.relaxed.gpu needs an operation",
	inPTX + "$cp.async x, 1;":                        "the instruction cp is not supported",
	inPTX + "st.weak x, $y;":                         "expected a number or a register",
	inPTX + "LOOP: goto $LOPP;":                      "P0 has no label LOPP; did you mean LOOP?",
	inPTX + "L:; $L:;":                               "P0 already has a label L",
	inPTX + "$st.weak x, 1 | ;":                      "this row does not have one cell for each",
	inPTX + "st.weak x, 1\n$st.weak x, 2;":           `expected ";"`,
	inVulkan + "$st.av.sc0 x, 1;":                    "st.av.sc0 needs a scope",
	inVulkan + "$ld r0, x;":                          "ld needs a storage class",
	inVulkan + "$membar.rel.dv;":                     "membar.rel.dv needs the storage classes that it orders",
	inVulkan + "membar.acq.dv.semsc0.$semav;":        "this membar cannot have .semav",
	"Vulkan t {} {$ssw 0 0} P0@sg 0, wg 0, qf 0;":    "this orders thread 0 before itself",
	"Vulkan t {} {$ssw 0 1} P0@sg 0, wg 0, qf 0;":    "there is no thread 1",
	inLISA + "$call[f];":                             "the instruction call is not supported",
	inLISA + "f[] ${a} {b};":                         "a fence between sets of labels is not supported",
	inLISA + "rmw[] r0 $(eq r0 1) x;":                "a read-modify-write that stores a comparison",
	inLISA + "; scopes: (gpu (cta P0) (cta $P0))":    "P0 is in the scope tree twice",
	inLISA + "; $scopes: (gpu)":                      "P0 is not in the scope tree",
	inLISA + "; regions: $y:global":                  "the test has no location y",
	inLISA + "r[] r0 x; exists (0:$r1 = 0)":          "P0 has no register r1; it has r0",
	inLISA + "; scopes: (gpu (cta P0) ($block (w)))": "cta and block are two names for one scope",
}

func TestAssemblyMistakes(t *testing.T) {
	for text, want := range assemblyMistakes {
		_, err := parseAssembly(strings.Replace(text, "$", "", 1))
		got, ok := errors.AsType[*source.Error](err)
		if !ok {
			t.Errorf("%s: got %v", text, err)
		} else if !strings.HasPrefix(got.Message+"; "+got.Hint, want) || got.Span.Start != strings.Index(text, "$") {
			t.Errorf("%s: got\n%s", text, got.Render())
		}
	}
}

func TestAssemblyLimits(t *testing.T) {
	var tree strings.Builder
	for i := range 1000 {
		fmt.Fprintf(&tree, "(level%d ", i)
	}
	for text, want := range map[string]string{
		inPTX + strings.Repeat("goto L;", 1<<17): "more than 65536 instructions",
		inPTX + "ld" + strings.Repeat(".a", 99):  "too many qualifiers",
		inLISA + "; scopes: " + tree.String():    "more than 64 levels",
	} {
		if _, err := parseAssembly(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.50s: got %v", text, err)
		}
	}
}

func FuzzAssembly(f *testing.F) {
	f.Add(scopeTree)
	for text := range operations {
		f.Add(text + "; L: goto L; exists (x = 1)")
	}
	for text := range assemblyMistakes {
		f.Add(strings.Replace(text, "$", "", 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := Parse(&source.File{Name: "f.litmus", Text: text}, Options{NoFiles: true})
		if located, ok := errors.AsType[*source.Error](err); ok {
			located.Render()
			return
		} else if err != nil {
			t.Fatalf("an error without a place: %v", err)
		}
		for _, thread := range p.Threads {
			for _, instr := range thread.Code {
				for _, reg := range program.Outputs(instr) {
					if int(reg) >= len(thread.Registers) {
						t.Errorf("%s sets a register that its thread lacks", instr.Pos().Text())
					}
				}
			}
		}
	})
}
