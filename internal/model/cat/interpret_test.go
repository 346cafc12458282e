package cat_test

import (
	"context"
	"errors"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// An execution has an initial write 0 and writes 1, 2 and 3 to one location, of
// which 3 is final, and a read 4 of it from 2. The threads are 1, 2 and 3, 4.
type execution struct{ patience int }

func (*execution) Space() *relation.Space { return relation.NewSpace(5) }
func (x *execution) Events() relation.Set { return x.Set("M") }

func (x *execution) Set(name string) relation.Set {
	set := x.Space().NewSet()
	for _, digit := range map[string]string{"M": "01234", "W": "0123", "R": "4", "IW": "0", "FW": "3"}[name] {
		set.Add(int(digit - '0'))
	}
	return set
}

func (x *execution) Relation(name string) relation.Matrix {
	m := x.Space().New()
	pairs := map[string]string{
		"po": "12 34", "rf": "24", "co0": "01 02 03 13 23", "id": "00 11 22 33 44", "int": "11 12 21 22 33 34 43 44",
	}
	for pair := range strings.FieldsSeq(pairs[name]) {
		x.Space().Add(m, int(pair[0]-'0'), int(pair[1]-'0'))
	}
	if name == "loc" {
		x.Space().Product(m, x.Events(), x.Events())
	}
	return m
}

func (x *execution) Err() error {
	if x.patience--; x.patience < 0 {
		return context.Canceled
	}
	return nil
}

func forced() cat.Config {
	cfg := config()
	cfg.Interpret = true
	return cfg
}

func runs(p *plan.Plan, x *execution) (all []plan.Run, err error) {
	err = p.Interpret(x, func(r plan.Run) bool {
		all = append(all, r)
		return true
	})
	return all, err
}

const ownCross = `
let rec product(sets) = match sets with
  || {} -> {0}
  || choices ++ others -> union(map (fun c -> map (fun o -> c | o) (product(others))) choices)
end
with co from product(map (fun S -> linearisations(S, co0)) (classes-loc(W)))
`

var interpreted = []struct {
	model           string
	runs, coherence int // how many are consistent, and how many of those have a coherence order
	flags           string
}{
	{`with S from linearisations(W, 0)`, 24, 0, ""},
	{`with S from linearisations(M, po | rf)`, 15, 0, ""},
	{`with S from linearisations(W, id)`, 0, 0, ""},
	{`with S from linearisations(0, 0)`, 1, 0, ""},
	{`with S from partial-orders((W \ IW) * (W \ IW), 0)`, 19, 0, ""}, // the posets on three elements
	{`with S from orientations(po | rf | FW * W \ id, po)`, 10, 0, ""},
	{`include "cos.cat"`, 2, 2, ""},
	{`include "cos.cat" acyclic po | co`, 1, 1, ""},
	{`include "cos-opt.cat"`, 0, 0, ""},
	{`with co from partial-orders(W * W, co0)`, 10, 10, ""}, // those posets in which 3 is maximal
	{ownCross, 2, 2, ""},
	{ownCross + `flag ~empty po & co as agree flag ~empty po & co^-1 as differ`, 2, 2, "agree differ"},
	{`with r from {po, rf, po | 0, rf^-1} empty r; [R]`, 1, 0, ""},
	{`with r from {po, rf, po & po}`, 2, 0, ""},
	{`with r from {}`, 0, 0, ""},
	{`with e from map (fun e -> {e}) W  ~empty e \ IW`, 3, 0, ""},
	{`with r from cross({{po, rf}, {0, id}})`, 4, 0, ""},
	{`forall C in classes(int) do with S from linearisations(C, 0) end`, 4, 0, ""},
	{`forall C in classes(po) do flag ~empty C & R as reader undefined_unless empty C & IW as never end`, 1, 0, "reader"},
	{`let flipped = map (fun (a, b) -> (b, a)) po  flag empty flipped \ po^-1 | po^-1 \ flipped as same`, 1, 0, "same"},
	{`let rec odd(S) = match S with {} -> 0 || e ++ S -> ~odd(S) end flag ~empty odd(W) as w flag ~empty odd(M) as m`, 1, 0, "m"},
	{`let rec r = po | rf | r; r  flag ~empty if r = (po | rf)+ then W else 0 as closed`, 1, 0, "closed"},
	{`procedure rec each(S) = forall e in S do call each(S \ {e}) flag ~empty {e} & FW as final end end call each(W)`, 1, 0, "final"},
}

func TestInterpreter(t *testing.T) {
	for _, c := range interpreted {
		t.Run(c.model, func(t *testing.T) {
			all, err := runs(compile(t, c.model, forced(), cat.Herd), &execution{patience: 1000})
			var flags []string
			coherence := 0
			for _, r := range all {
				flags = append(flags, r.Flags...)
				if r.Coherence != nil {
					coherence++
				}
			}
			slices.Sort(flags)
			if err != nil || len(all) != c.runs || coherence != c.coherence || strings.Join(flags, " ") != c.flags {
				t.Errorf("got %d runs, %d with coherence, flags %v, error %v", len(all), coherence, flags, err)
			}
		})
	}
}

func TestInterpreterStops(t *testing.T) {
	p := compile(t, strings.Repeat("with S from linearisations(M, 0)\n", 8), forced(), cat.Herd)
	if _, err := runs(p, &execution{patience: 3}); !errors.Is(err, context.Canceled) {
		t.Errorf("when told to stop: got %v", err)
	}
	calls := 0
	err := p.Interpret(&execution{patience: 1000}, func(plan.Run) bool {
		calls++
		return false
	})
	if err != nil || calls != 1 {
		t.Errorf("when one run is enough: got %d, error %v", calls, err)
	}
}
