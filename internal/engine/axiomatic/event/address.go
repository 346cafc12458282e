package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A target is one location that an access may go to.
type target struct {
	location int
	object   *program.Object
	guard    term.ID
	sources  []dependency // of the address
}

type locationKey struct {
	object *program.Object
	cell   int
	copy   program.Place
}

// targets splits an access by its possible addresses, so that every event has a
// fixed location. It returns the path on which the access is within bounds.
func (w *walker) targets(p *path, op program.Operation, expr *program.Expr) (*path, []target) {
	address := w.Terms.On(p.guard, w.value(p, expr))
	candidates, foreseen := w.addresses(address)
	if foreseen == allJustified {
		candidates = w.narrow(candidates, address, p.guard)
	}

	var targets []target
	sources := p.sourcesOf(expr)
	valid, invalid := term.False, term.False
	for _, a := range candidates {
		is := w.Terms.Equal(address, w.Terms.Const(a))
		object, cell := w.Program.Resolve(a)
		if object == nil || !object.Contains(cell) {
			invalid = w.Terms.Or(invalid, is)
			continue
		}
		valid = w.Terms.Or(valid, is)
		if guard := w.Terms.And(p.guard, is); guard != term.False {
			location := w.locate(object, cell, w.Program.Threads[w.id].Place)
			targets = append(targets, target{location, object, guard, sources})
		}
	}
	switch foreseen {
	case allValid:
		invalid = w.Terms.Not(valid)
	case allJustified:
		// The thread goes on, since what it does later may be what leads it here.
		stray := w.Terms.All(p.guard, w.Terms.Not(valid), w.Terms.Not(invalid))
		w.Stops = append(w.Stops, Stop{Kind: Stray, Thread: w.id, Guard: stray, Span: op.Pos()})
		w.Genuine = w.Terms.And(w.Genuine, w.Terms.Not(stray))
	}
	if p = w.stopIf(p, invalid, Stop{Kind: Fault, Span: op.Pos(), Flag: outcome.OutOfBounds}); p == nil {
		return nil, nil
	}
	return p, targets
}

// A foresight says how sure a list of possible addresses is.
type foresight uint8

const (
	allPossible  foresight = iota // no other address can occur
	allValid                      // any other address is out of bounds
	allJustified                  // whether another can occur is for the search to say
)

// maxSpread bounds the cells that an access with an unknown index is split over.
const maxSpread = 256

func (u *unfolder) addresses(address term.ID) ([]int64, foresight) {
	if a, ok := u.Terms.Constant(address); ok {
		return []int64{a}, allPossible
	}
	u.guessed = true
	possible := u.valuesOf(address)
	switch {
	case !possible.many && !possible.read:
		return possible.few, allPossible
	case !possible.many:
		return possible.few, allJustified
	}
	// The index is anything, so the access is to any cell of the arrays that it starts from.
	var cells []int64
	foreseen := allValid
	if len(possible.few) != 1 || possible.read {
		foreseen = allJustified
	}
	for _, base := range possible.few {
		object, _ := u.Program.Resolve(base)
		if object.Size == program.Unbounded || object.Size > maxSpread {
			return nil, allJustified
		}
		for cell := range object.Size {
			cells = append(cells, base+int64(cell))
		}
	}
	return cells, foreseen
}

// narrow uses the tests on the way to an access, as in "if (i < n) a[i] = 0", where its
// address follows from one read. What it returns is a guess that the search will check.
func (u *unfolder) narrow(candidates []int64, address, guard term.ID) []int64 {
	variable, ok := u.Terms.OnlyVariable(address)
	if !ok {
		return candidates
	}
	tests := slices.DeleteFunc(u.Terms.Conjuncts(guard), func(cond term.ID) bool {
		v, ok := u.Terms.OnlyVariable(cond)
		return !ok || v != variable
	})
	fails := func(v int64) bool {
		return slices.ContainsFunc(tests, func(cond term.ID) bool { return u.Terms.Given(cond, v) == 0 })
	}
	possible := u.valuesOf(variable)
	if possible.many {
		if len(possible.few) > 0 || !fails(maxFew) {
			return candidates
		}
		for v := range int64(maxFew) {
			possible.few = append(possible.few, v)
		}
	}
	var narrowed []int64
	for _, v := range possible.few {
		if !fails(v) {
			narrowed = append(narrowed, u.Terms.Given(address, v))
		}
	}
	slices.Sort(narrowed)
	return slices.Compact(narrowed)
}

func storage(object *program.Object) *program.Object {
	for object.Storage != nil {
		object = object.Storage
	}
	return object
}

func (u *unfolder) locate(object *program.Object, cell int, from program.Place) int {
	object = storage(object)
	key := locationKey{object: object, cell: cell}
	if object.Space == program.Local {
		key.copy = from.Instance(program.WorkGroup)
	}
	index, ok := u.locations[key]
	if !ok {
		index = len(u.Locations)
		u.locations[key] = index
		u.Locations = append(u.Locations, Location{Object: object, Cell: cell, Copy: key.copy, Writes: make([]int, 1, 4)})
	}
	return index
}

// finalValue returns the variable for a cell's final value. Of local memory, it
// is the copy of the first work-group that uses the cell.
func (u *unfolder) finalValue(address int64) term.ID {
	object, cell := u.Program.Resolve(address)
	var from program.Place
	for _, l := range u.Locations {
		if l.Object == object && l.Cell == cell {
			from = l.Copy
			break
		}
	}
	l := &u.Locations[u.locate(object, cell, from)]
	if l.Final == term.False {
		l.Final = u.Terms.Variable(false)
	}
	return l.Final
}
