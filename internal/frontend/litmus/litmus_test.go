package litmus

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// parse reads the smallest dialect: a thread is its name alone.
func parse(text string) (*program.Program, error) {
	t := Open(&source.File{Name: "dir/f.litmus", Text: text}, program.C)
	t.ReadInitial(nil)
	for !t.AtQuestion() {
		t.ReadThreadName()
	}
	return t.Finish()
}

func mustParse(t *testing.T, text string) *program.Program {
	t.Helper()
	p, err := parse(text)
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	return p
}

func TestHeader(t *testing.T) {
	for text, name := range map[string]string{
		"C MP+a.b\n{} P0": "MP+a.b",
		"\n(* first (* nested *) (*x) *)\n// second\nc MP.litmus {}P0": "MP",
		"C\n{} P0": "f",
		"C MP (alias) \"a { \"quoted\" word\"\n\"two\nlines\"\nCycle=Rfe {x} Fre\n/* c */ {} P0": "MP",
	} {
		if got := mustParse(t, text).Name; got != name {
			t.Errorf("%q is named %q, want %q", text, got, name)
		}
	}
}

func TestInitialState(t *testing.T) {
	p := mustParse(t, `C t { [a] = 1; b = -0x10; volatile unsigned char c = 257; atomic_int d[3] = {4, 5,};
		int *e = &d[1]; f = g; local atomic_ulong h = ATOMIC_VAR_INIT(7u); local = 3;;
		0:r0 = 1; P0:%r1 = a; uint8_t 0:r2 = -1 }; P0`)
	var got []string
	for _, o := range p.Objects {
		field := o.Field(0)
		got = append(got, fmt.Sprint(o.Name, " ", o.Size, o.Space, field.Type, field.Atomic, " ", p.FormatValue(o.InitialValue(0), field.Type)))
	}
	for _, r := range p.Threads[0].Registers {
		got = append(got, fmt.Sprint(r.Name, " ", r.Type, " ", p.FormatValue(r.Initial, r.Type)))
	}
	want := []string{
		"a 1 1 {32 false} false 1", "b 1 1 {32 false} false -16", "c 1 1 {8 true} false 1", "d 3 1 {32 false} true 4",
		"e 1 1 {64 false} false d[1]", "f 1 1 {64 false} false g", "g 1 1 {32 false} false 0", "h 1 2 {64 true} true 7",
		"local 1 1 {32 false} false 3", "r0 {32 false} 1", "r1 {64 false} a", "r2 {8 true} 255",
	}
	if !slices.Equal(got, want) {
		t.Errorf("got\n%s", strings.Join(got, "\n"))
	}
}

// holdsAtStart evaluates a program's proposition on its initial state.
func holdsAtStart(p *program.Program) bool {
	state := make([]int64, len(p.Observed))
	for i, o := range p.Observed {
		if object, cell := p.Resolve(o.Address); o.Thread == program.InMemory {
			state[i] = object.InitialValue(cell)
		} else {
			state[i] = p.Threads[o.Thread].Registers[o.Reg].Initial
		}
	}
	return p.Condition.Prop.Eval(state) != 0
}

func TestPropositions(t *testing.T) {
	const test = "C t { x = 1; y = 2; unsigned u = -1; size_t big = -1; int a[4] = {0, 0, 0, 3}; p = &x; 0:r = 1; 1:r = 2; 1:q = y }" +
		"P0 P1 exists "
	for prop, want := range map[string]bool{
		`x = 1 /\ [y] == 2`:             true,
		`x = 0 /\ y = 0 \/ 0:r = 1`:     true,
		`x = 0 /\ (y = 0 \/ P0:%r = 1)`: false,
		`not x = 0 ∧ ¬(y ≠ 2) ∨ false`:  true,
		`~true || !(x != 1) && y <> 2`:  false,
		`x = 0 => y = 0 /\ false`:       false,
		`x = 1 => y = 2`:                true,
		`0:r < 1:r /\ 1:r >= 0:r`:       true,
		`x <= 0 \/ x > 1 \/ 2 < y`:      false,
		`1 = x /\ [x] < [y]`:            true,
		`a[3] = 3 /\ [a[0]] = 0`:        true,
		`p = x /\ 1:q = &y /\ p != a`:   true,
		`u = -1 /\ u = 4294967295`:      true,
		`u > 0 /\ big > 0`:              true,
		`x = 4294967297`:                false,
		`0 == 0;`:                       true,
	} {
		if got := holdsAtStart(mustParse(t, test+prop)); got != want {
			t.Errorf("%s is %v", prop, got)
		}
	}
}

func TestObservedIsInHerdsOrder(t *testing.T) {
	p := mustParse(t, `C t { y=0; x=0; z=0; int a[11]; 10:r=0; 2:r2=0; 2:r10=0 } P2 P10
		locations [a[10]; a[2]; 10:r;] filter z = 0 /\ y = 0 ~exists (y = 0 /\ 2:r2 = 0 /\ x = 0 /\ 2:r10 = 0)`)
	var got []string
	for _, o := range p.Observed {
		got = append(got, o.Name+map[bool]string{true: " hidden"}[o.Hidden])
	}
	if want := []string{"2:r10", "2:r2", "10:r", "a[2]", "a[10]", "x", "y", "z hidden"}; !slices.Equal(got, want) {
		t.Errorf("got %q", got)
	}
	if c := p.Condition; c.Quantifier != program.NotExists || !strings.HasPrefix(c.Span.Text(), "~exists (") {
		t.Errorf("the condition is %v, at %q", c.Quantifier, c.Span.Text())
	}
}

func TestQuestionInAKernelsComment(t *testing.T) {
	const question = "forall (q[1].slot[1] = 7 /\\ out[9] = total)"
	file := &source.File{Name: "k.cu", Text: "/* lakmus: " + question + " */"}
	scalar := []program.Field{{Type: program.Int}}
	p := &program.Program{Kernel: true, Objects: []*program.Object{
		{Name: "q", Size: 6, Array: true, Initial: []int64{5: 7}, Fields: []program.Field{
			{Name: ".head", Type: program.Int}, {Name: ".slot[0]", Type: program.Int}, {Name: ".slot[1]", Type: program.Int},
		}},
		{Name: "out", Size: program.Unbounded, Array: true, Fields: scalar},
		{Name: "total", Size: 1, Fields: scalar},
	}}
	if err := ReadQuestion(p, file.Span(11, 11+len(question))); err != nil {
		t.Fatal(err)
	}
	if len(p.Observed) != 3 || p.Observed[1].Name != "q[1].slot[1]" || !holdsAtStart(p) {
		t.Errorf("got %+v", p.Observed)
	}
}

// Each mistake is at the $.
var mistakes = map[string]string{
	"C t {x=0} P0 exists (0:$r9 = 1)":               "P0 has no register r9",
	"C t {1:r0=0} P0 P1 exists (0:$r0 = 1)":         "P0 has no register r0; did you mean 1:r0?",
	"C t {x=0} P0 exists ($3:r0 = 1)":               "there is no thread 3",
	"C t {flag=0} P0 exists ($falg = 1)":            "the test has no location falg; did you mean flag?",
	"C t {x=0; y=0} P0 exists (x = $y)":             "this compares an integer with the address of y; write [y] for its value",
	"C t {int a[2]} P0 exists ($a[2] = 1)":          "a[2] is outside a; its last cell is a[1]",
	"C t {int a[2]} P0 exists ($a = 1)":             "a is more than one value; name one, such as a[0]",
	"C t {x=0} P0 exists ($x.f = 1)":                "x has no part .f; its first is x",
	"C t {x=0} P0 exists (x = 1$":                   `expected /\, \/ or ")", but the text ends here`,
	"C t {x=0} P0 exists x = 1 $forall x = 1":       "the test has a second condition",
	"C t {x=0} P0 exists x = $99999999999999999999": "99999999999999999999 is not an integer of 64 bits",
	"C t {x=0; $x=1} P0":                            "x has two initial values",
	"C t {x=0 $y=1} P0":                             `expected ";" or "}", found "y"`,
	"C t {$2:r0=1} P0":                              "there is no thread 2",
	"C t {$atomic_itn x} P0":                        `unknown type "atomic_itn"; did you mean atomic_int?`,
	"C t {int a[1] = {1, $2}} P0":                   "a has more values than cells",
	"C t {} P0 $P0":                                 "there is already a thread P0",
	"C t {}$":                                       "expected a thread, such as P0, but the text ends here",
	"C t {} P0 $(* open":                            "this comment is never closed; end it with *)",
	"C t\n$\"open {} P0":                            `this description is never closed; end it with "`,
	"C t $\"open\n{}\nP0 \"":                        `this description is never closed; end it with "`,
}

func TestMistakes(t *testing.T) {
	for text, want := range mistakes {
		_, err := parse(strings.Replace(text, "$", "", 1))
		got, ok := errors.AsType[*source.Error](err)
		if !ok {
			t.Errorf("%s: got %v", text, err)
			continue
		}
		if strings.TrimSuffix(got.Message+"; "+got.Hint, "; ") != want || got.Span.Start != strings.Index(text, "$") {
			t.Errorf("%s: got\n%s", text, got.Render())
		}
	}
}

func TestLimits(t *testing.T) {
	const million = 1 << 20
	for text, want := range map[string]string{
		strings.Repeat("(", million):               "nested more than",
		strings.Repeat("~", million):               "nested more than",
		strings.Repeat("true => ", million/8):      "nested more than",
		strings.Repeat(`x = 1 /\ `, million/8):     "comparisons",
		"x = 1 locations [x; a]":                   "looks at more than",
		"x" + strings.Repeat(".f", million) + "=1": "has no part",
	} {
		if _, err := parse("C t {x=0; int a[5000]} P0 exists " + text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.20s: got %.100v", text, err)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("C t\n\"d\"\nK=v\n{ int a[2] = {1, 2}; p = &a[1]; 0:r = 1 } P0 locations [a] filter 0:r > 0 forall (p = a \\/ ~a[0] = 1)")
	for text := range mistakes {
		f.Add(strings.Replace(text, "$", "", 1))
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := parse(text)
		if located, ok := errors.AsType[*source.Error](err); ok {
			located.Render()
		} else if err != nil {
			t.Errorf("an error without a place: %v", err)
		} else if p.Condition != nil {
			holdsAtStart(p)
		}
	})
}
