package symmetry

import (
	"encoding/binary"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// keepsTerms tells whether a mapping takes each guard and value to that of the
// event's image, and leaves the question as it is.
func (f *finder) keepsTerms(m *mapping) bool {
	if f.forms == nil {
		f.forms = &forms{table: f.Terms, index: map[string]form{}, parts: map[form][]form{}}
		f.forms.plain = f.forms.under(nil)
	}
	plain, mapped := f.forms.plain, f.forms.under(m.variable)
	for _, id := range f.fixed {
		if mapped(id) != plain(id) {
			return false
		}
	}
	for e, image := range m.event {
		from, to := &f.Events[e], &f.Events[image]
		if mapped(from.Guard) != plain(to.Guard) || mapped(from.Stored) != plain(to.Stored) {
			return false
		}
		if from.Is(event.Read) && (mapped(f.Loaded(e)) != plain(f.Loaded(image)) ||
			mapped(f.Sites[from.Site].Guard) != plain(f.Sites[to.Site].Guard)) {
			return false
		}
	}
	for _, choice := range f.Choices {
		if !slices.ContainsFunc(f.Choices, func(image event.Choice) bool {
			return mapped(choice.Value) == plain(image.Value) && mapped(choice.Guard) == plain(image.Guard)
		}) {
			return false
		}
	}
	return f.forms.chain(program.OpBoth, f.assumed, mapped) == f.forms.chain(program.OpBoth, f.assumed, plain)
}

// keepsModel tells whether a mapping leaves alone each base set and relation that the model names.
func (f *finder) keepsModel(m *mapping) bool {
	for _, base := range f.baseNodes() {
		switch {
		case base.Name == event.ReadsFrom || base.Name == event.FinalWrites:
		case base.Kind == plan.Set:
			set := f.Set(base.Name)
			for e := range set.All() {
				if !set.Has(m.event[e]) {
					return false
				}
			}
		default:
			r := f.Relation(base.Name)
			if !Keeps(f.Space, r.Fixed, m.event) || !f.blind && !f.keepsGuarded(m, r.Guarded) {
				return false
			}
		}
	}
	return true
}

// Keeps tells whether a permutation of the events takes a relation to itself.
func Keeps(space *relation.Space, r relation.Matrix, image []int) bool {
	for a := range image {
		for b := 0; b < len(image) && a != image[a]; b++ {
			if space.Has(r, a, b) != space.Has(r, image[a], image[b]) || space.Has(r, b, a) != space.Has(r, image[b], image[a]) {
				return false
			}
		}
	}
	return true
}

func (f *finder) keepsGuarded(m *mapping, pairs []event.Pair) bool {
	plain, mapped := f.forms.plain, f.forms.under(m.variable)
	guarded := map[[3]int]bool{}
	for _, pair := range pairs {
		guarded[[3]int{pair.From, pair.To, int(plain(pair.Guard))}] = true
	}
	return !slices.ContainsFunc(pairs, func(pair event.Pair) bool {
		return !guarded[[3]int{m.event[pair.From], m.event[pair.To], int(mapped(pair.Guard))}]
	})
}

func (f *finder) baseNodes() []*plan.Node {
	if f.bases != nil {
		return f.bases
	}
	seen := map[*plan.Node]bool{}
	var visit func(*plan.Node)
	visit = func(n *plan.Node) {
		if n != nil && !seen[n] {
			seen[n] = true
			if n.Op == plan.Base {
				f.bases = append(f.bases, n)
			}
			visit(n.X)
			visit(n.Y)
		}
	}
	for _, axiom := range slices.Concat(f.model.Axioms, f.goals) {
		visit(axiom.Of)
	}
	for _, order := range f.model.Orders {
		visit(order.Pairs)
	}
	return f.bases
}

// A form stands for all terms that differ only in the order and grouping of the
// operands of &&, || and ==. The same condition on other threads is then the same form.
type form int32

type forms struct {
	table *term.Table
	index map[string]form
	parts map[form][]form // of a chain of && or ||
	ops   []program.Op
	plain func(term.ID) form
}

// under returns the function from a term to its form after variables are renamed.
func (fs *forms) under(renamed map[term.ID]term.ID) func(term.ID) form {
	known := map[term.ID]form{}
	var of func(term.ID) form
	of = func(id term.ID) form {
		if f, ok := known[id]; ok {
			return f
		}
		t := *fs.table.At(id)
		if image, ok := renamed[id]; ok {
			t = *fs.table.At(image)
		}
		operands, n := t.Operands()
		if t.Op == program.OpBoth || t.Op == program.OpEither {
			known[id] = fs.chain(t.Op, operands[:n], of)
			return known[id]
		}
		parts := make([]form, n)
		for i := range parts {
			parts[i] = of(operands[i])
		}
		if t.Op == program.OpEq {
			slices.Sort(parts)
		}
		known[id] = fs.intern(t, parts)
		return known[id]
	}
	return of
}

func (fs *forms) chain(op program.Op, operands []term.ID, of func(term.ID) form) form {
	var parts []form
	for _, operand := range operands {
		if f := of(operand); fs.ops[f] == op {
			parts = append(parts, fs.parts[f]...)
		} else {
			parts = append(parts, f)
		}
	}
	slices.Sort(parts)
	parts = slices.Compact(parts)
	f := fs.intern(term.Term{Op: op}, parts)
	fs.parts[f] = parts
	return f
}

func (fs *forms) intern(t term.Term, parts []form) form {
	key := binary.AppendVarint([]byte{byte(t.Op), t.Type.Bits, byte(program.Truth(t.Type.Unsigned))}, t.Value)
	for _, part := range parts {
		key = binary.AppendUvarint(key, uint64(part))
	}
	f, ok := fs.index[string(key)]
	if !ok {
		f = form(len(fs.ops))
		fs.index[string(key)], fs.ops = f, append(fs.ops, t.Op)
	}
	return f
}
