package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// maxFew is the most values that are tracked one by one.
const maxFew = 64

// values are what a term or a cell may hold, short of values that justify themselves.
type values struct {
	// few has the values, sorted. With many set it has only the starts of the
	// objects that an address among them may point into.
	few  []int64
	many bool
	read bool // few rests on what cells are thought to hold
}

func (u *unfolder) normalise(v values) values {
	slices.Sort(v.few)
	v.few = slices.Compact(v.few)
	if !v.many && len(v.few) <= maxFew {
		return v
	}
	var starts []int64
	for _, value := range v.few {
		if object, cell := u.Program.Resolve(value); object != nil {
			starts = append(starts, value-int64(cell))
		}
	}
	return values{few: slices.Compact(starts), many: true, read: v.read && len(starts) > 0}
}

func (u *unfolder) either(a, b values) values {
	return u.normalise(values{slices.Concat(a.few, b.few), a.many || b.many, a.read || b.read})
}

func (u *unfolder) valuesOf(id term.ID) values {
	v, ok := u.possible[id]
	if !ok {
		v = u.normalise(u.computeValues(id))
		u.possible = put(u.possible, id, v)
	}
	return v
}

func (u *unfolder) computeValues(id term.ID) values {
	t := *u.Terms.At(id)
	switch {
	case t.Op == program.OpConst:
		return values{few: []int64{t.Value}}
	case t.Boolean:
		return values{few: []int64{0, 1}}
	case t.Op == program.OpReg:
		return u.readable(id)
	case t.Op == program.OpSelect:
		return u.either(u.valuesOf(t.Y), u.valuesOf(t.Z))
	}
	x, y := u.valuesOf(t.X), u.valuesOf(t.Y) // a cast's Y is 0
	result := values{read: x.read || y.read}
	if x.many || y.many {
		if low, high, ok := boundedResult(t, y); ok {
			for v := low; v <= high; v++ {
				result.few = append(result.few, v)
			}
			result.read = false
			return result
		}
		return u.either(u.normalise(values{slices.Clone(x.few), true, x.read}), u.normalise(values{slices.Clone(y.few), true, y.read}))
	}
	for _, a := range x.few {
		for _, b := range y.few {
			if t.Op == program.OpCast {
				result.few = append(result.few, t.Type.Wrap(a))
			} else {
				result.few = append(result.few, program.Apply(t.Op, t.Type, a, b))
			}
		}
	}
	return result
}

// boundedResult gives the range of x % c and x & c, whatever x is.
func boundedResult(t term.Term, y values) (low, high int64, ok bool) {
	if y.many || y.read || len(y.few) != 1 || y.few[0] <= 0 || y.few[0] > maxFew {
		return 0, 0, false
	}
	switch c := y.few[0]; {
	case t.Op == program.OpAnd:
		return 0, c, true
	case t.Op == program.OpRem && t.Type.Unsigned:
		return 0, c - 1, true
	case t.Op == program.OpRem:
		return 1 - c, c - 1, true
	}
	return 0, 0, false
}

// readable returns what the site with a variable may read.
func (u *unfolder) readable(variable term.ID) values {
	site, ok := slices.BinarySearchFunc(u.Sites, variable, func(s Site, v term.ID) int { return int(s.Value - v) })
	if !ok {
		return values{many: true}
	}
	all := values{read: true}
	for _, read := range u.Sites[site].Events {
		all = u.either(all, u.content(&u.Locations[u.Events[read].Location]))
	}
	return all
}

func (l *Location) key() locationKey { return locationKey{l.Object, l.Cell, l.Copy} }

func (u *unfolder) content(l *Location) values {
	if known, ok := u.contents[l.key()]; ok {
		return known
	}
	return values{few: []int64{l.Object.InitialValue(l.Cell)}, read: true}
}

// learnContents works out what cells may hold, if some address depends on that.
// It reports whether that is more than this attempt assumed.
func (u *unfolder) learnContents() bool {
	if !u.guessed {
		return false
	}
	assumed := u.contents
	u.contents = map[locationKey]values{}
	// A value passes through each write at most once, at whichever address.
	passes := 1
	for i, e := range u.Events {
		twin := func(f Event) bool { return f.Op == e.Op && f.Stored == e.Stored && f.Location != e.Location }
		if e.Is(Write) && !u.Terms.IsConstant(e.Stored) && !slices.ContainsFunc(u.Events[:i], twin) {
			passes++
		}
	}
	for range passes {
		clear(u.possible)
		next := map[locationKey]values{}
		for i := range u.Locations {
			l := &u.Locations[i]
			held := u.content(l)
			for _, write := range l.Writes[1:] {
				held = u.either(held, u.valuesOf(u.Events[write].Stored))
			}
			next[l.key()] = held
		}
		if !u.absorb(next) {
			break
		}
	}
	found := u.contents
	u.contents = assumed
	return u.absorb(found)
}

// absorb adds to what cells may hold, and reports whether anything was new.
func (u *unfolder) absorb(more map[locationKey]values) bool {
	grew := false
	for key, extra := range more {
		old := u.content(&Location{Object: key.object, Cell: key.cell, Copy: key.copy})
		all := u.either(old, extra)
		grew = grew || all.many != old.many || !slices.Equal(all.few, old.few)
		u.contents[key] = all
	}
	return grew
}
