package frontend

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

func parseUPC(body string) (*program.Program, error) {
	return Parse(&source.File{Name: "t.litmus", Text: "UPC t\n" + body}, Options{NoFiles: true})
}

// upcOperations has tests, and the operations of their last thread. A ! marks a strict one.
var upcOperations = map[string]string{
	"T0: SR(x,0); SW(x,1); RR(y,-1); RW(y,2); PR(x,1); PW(a[3],1)":                                 "strict read!, strict write!, relaxed read, relaxed write, private read, private write",
	"T0: T1: fence; upc_fence; upc_barrier; upc_notify; upc_wait;":                                 "upc_fence!, upc_fence!, upc_barrier!, upc_barrier!, upc_notify!, upc_wait!",
	"{ x = 1; } T0: upc_lock(l[1]); (* held *) upc_unlock(l[1])":                                   "upc_lock!, upc_unlock!",
	"P0 (strict shared int* s, shared [] int* r, relaxed int* q, int* p) { *s = *r; *p = *q; }":    "relaxed read, strict write!, relaxed read, private write",
	"P0 (strict int* s) { *(int*)s = 1; shared [4] int* p = s; *p = 1; }":                          "private write, relaxed write",
	"P0 () { upc_fence; upc_notify(); upc_wait; }":                                                 "upc_fence!, upc_notify!, upc_wait!",
	"P0, P1, P2 (strict int* s) { if (MYTHREAD == 2 && THREADS == 3) *s = 1; else upc_fence; }":    "strict write!",
	"{ upc_lock_t l; } T0 (upc_lock_t* l) { upc_lock(l); upc_unlock(l); upc_lock_attempt(l); }":    "upc_lock!, upc_unlock!, upc_lock_attempt!",
	"{ int a[2]; } P0 (strict int* a) { int v[2]; upc_memget(v, a, 8); upc_memput(a, v + 1, 4); }": "upc_memget, upc_memget, upc_memput",
}

func TestUPCOperations(t *testing.T) {
	for text, want := range upcOperations {
		p, err := parseUPC(text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
			continue
		}
		var got []string
		for _, instr := range p.Threads[len(p.Threads)-1].Code {
			if op, ok := instr.(program.Operation); ok {
				got = append(got, op.Act().Name+map[program.Order]string{program.SeqCst: "!"}[op.Act().Order])
			}
		}
		if strings.Join(got, ", ") != want {
			t.Errorf("%s: got %q", text, got)
		}
	}
}

// upcMistakes has tests with a $ where the message points.
var upcMistakes = map[string]string{
	"T0: $RX(x,1)":                          `unknown operation "RX"`,
	"T0: $upc_notfy":                        "did you mean upc_notify?",
	"T0: RW(x$)":                            `expected ","`,
	"T0: RW(x,1) $RR(x,1)":                  `expected ";"`,
	"T0: RW(x,$4294967296)":                 "x cannot hold this value",
	"T0: RW(x,1); RR($x[0],1)":              "both as an array and as one value",
	"{ int a[2]; } T0: RW($a[2],1)":         "a has only 2 cells",
	"T0: RW(l,1); upc_lock($l)":             "both as a lock and as data",
	"{ l = 1; } T0: upc_lock($l)":           "a lock starts free",
	"T0: upc_lock(l) T1: $upc_unlock(l)":    "T1 does not hold this lock",
	"T0: upc_notify; $upc_barrier":          "T0 notifies again before it has waited",
	"T0: RR(x,0) $exists (x = 0)":           "a trace takes no exists",
	"T0: RR(x,0) $T2: RR(x,0)":              "expected thread 1, found T2",
	"{ 0:r0 = 1; } $T0: RR(x,0)":            "a trace has no registers",
	"P0, $(int* x) {}":                      "expected a thread",
	"P0 () { upc_barrier $1; }":             "a barrier with a value is not supported",
	"P0 () { $upc_fence }":                  `expected ";" after upc_fence`,
	"P0 () { $upc_forall (;;;) {} }":        "upc_forall is not supported",
	"P0 () { r = $MYTHRED; }":               "did you mean MYTHREAD?",
	"P0 () { $upc_alloc(4); }":              "unknown or not supported",
	"P0 () { shared int $x; }":              "a thread cannot declare shared memory",
	"P0 (strict relaxed int* x) { $*x; }":   "both strict and relaxed",
	"P0 (upc_lock_t* l) { r = $*l; }":       "a lock cannot be read or written",
	"P0 (int* l) { upc_lock($l); }":         "upc_lock needs a pointer to a lock",
	"P0 (upc_lock_t* l) { upc_lock($&l); }": "upc_lock needs a pointer to a lock",

	"P0 (int* x) { upc_lock($(upc_lock_t*)x); }":                       "a pointer to int as a pointer to upc_lock_t",
	"P0 (upc_lock_t* l) { r = *$(int*)l; }":                            "a pointer to upc_lock_t as a pointer to int",
	"P0 (upc_lock_t* l) {} P1 (int* $l) {}":                            "both as a lock and as data",
	"{ l = 1; } P0 (upc_lock_t* $l) {}":                                "a lock starts free",
	"{ int l[99]; } P0 (upc_lock_t* l, int* i) { $upc_lock(l + *i); }": "more than 64 locks",
	"P0 (int* x, int* y) { upc_memcpy(x, y, $1); }":                    "whole cells of 4 bytes",
	"P0 (int* x, int* y) { upc_memcpy(x, y, $*x); }":                   "the number of bytes must be a constant",
	"P0 (int* x, long* y) { $upc_memcpy(x, y, 8); }":                   "from long to int is not supported",
	"P0 (int* x) { upc_memput(x, $1, 4); }":                            "expected a pointer",
}

func TestUPCMistakes(t *testing.T) {
	for marked, want := range upcMistakes {
		_, err := parseUPC(strings.Replace(marked, "$", "", 1))
		located, ok := errors.AsType[*source.Error](err)
		if !ok || !strings.Contains(located.Message+"; "+located.Hint, want) || located.Span.Start != strings.Index("UPC t\n"+marked, "$") {
			t.Errorf("%s: got %v, want %q", marked, err, want)
		}
	}
	if _, err := parseUPC("T0: " + strings.Repeat("upc_fence;", 5000)); !strings.Contains(fmt.Sprint(err), "more than 4096 operations") {
		t.Errorf("a long trace: got %v", err)
	}
}

func TestUPCWarnsOfADroppedStrict(t *testing.T) {
	p, err := parseUPC("{ strict shared int x; strict int y; } P0, P1 (shared int* x, strict int* y) {}")
	if err != nil || len(p.Warnings) != 1 || p.Warnings[0].Span.Text() != "x" {
		t.Errorf("got %v, %+v", err, p)
	}
}

func FuzzUPC(f *testing.F) {
	for text := range upcOperations {
		f.Add(text)
	}
	for text := range upcMistakes {
		f.Add(strings.Replace(text, "$", "", 1))
	}
	examples, _ := filepath.Glob("../../examples/upc/*.litmus") // the pattern is well formed
	for _, path := range examples {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		_, body, _ := strings.Cut(string(text), "\n")
		f.Add(body)
	}
	f.Fuzz(func(t *testing.T, text string) {
		p, err := parseUPC(text)
		if err == nil {
			_, err = event.Unfold(p, event.Options{Rounds: 1})
		}
		if located, ok := errors.AsType[*source.Error](err); ok {
			located.Render()
		} else if err != nil {
			t.Fatalf("an error without a place: %v", err)
		}
	})
}
