package race

import (
	"context"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A search makes the conditions under which an entry of one list meets an entry of another.
type search struct {
	ctx       context.Context
	table     *bitvec.Table
	comparing bool // whether they must also have different values
	always    bool // whether nothing can order them
	symmetric bool // whether the lists are the same, so that each pair comes twice
	cases     []finding.Case
}

// watching lets a search ask about two unknown threads in place of all pairs, as GPUVerify
// does (Betts and others, OOPSLA 2012). That takes a condition for each entry, not for each
// pair, but it cannot say that some pairs are ordered.
type watching struct {
	who    func(*Entry) bitvec.Term
	differ func(x, y bitvec.Term) bitvec.Term
}

// variable returns a new one. Its ID lies between those of the parameters and those of the run.
func (s *search) variable(t kernel.Type, span bitvec.Interval) bitvec.Term {
	return s.table.Variable(lanes.FirstLocal-1-bitvec.ID(s.table.Len()), t, span)
}

// With more pairs than these to look at or to make terms for, watching is cheaper.
const (
	maxPairTests = 1 << 21
	maxPairTerms = 1 << 16
)

func (s *search) pair(xs, ys []Entry, unordered func(x, y *Entry) bitvec.Term, watch *watching) {
	if len(xs) == 0 || len(ys) == 0 {
		return
	}
	if marked := func(e Entry) bool { return e.marks != nil }; slices.ContainsFunc(xs, marked) && slices.ContainsFunc(ys, marked) {
		watch = nil
	}
	before, tests, made, hullsTried := len(s.cases), 0, 0, false
	buckets, listed := s.buckets(xs, ys), map[bitvec.Term]bool{bitvec.False: true}
	for i := 0; i < len(xs) && s.ctx.Err() == nil; i++ {
		x := &xs[i]
		for y := range buckets.candidates(x) {
			if tests++; s.symmetric && y.serial <= x.serial || !s.table.MayEqual(x.Offset, y.Offset) {
				continue
			}
			if condition := s.meet(x, y, unordered(x, y)); !listed[condition] {
				listed[condition], s.cases = true, append(s.cases, finding.Case{When: condition, Offset: x.Offset})
			}
			made++
		}
		if watch != nil && !hullsTried && (tests > maxPairTests || len(listed) > len(xs)+len(ys)+1024) {
			if hullsTried = true; s.apart(xs, ys, watch) {
				s.cases = s.cases[:before]
				return
			}
		}
		if watch != nil && (tests > maxPairTests || made > maxPairTerms) {
			// The first few pairs stay: if there is a race, it is often among them, and they are easy.
			s.cases = s.cases[:min(len(s.cases), before+16)]
			if hullsTried || !s.apart(xs, ys, watch) {
				s.watch(xs, ys, watch)
			}
			return
		}
	}
}

// meet returns the condition that two entries race, given that they are unordered.
func (s *search) meet(x, y *Entry, unordered bitvec.Term) bitvec.Term {
	b := s.table
	if unordered = b.And(unordered, sameWinner(b, x, y)); unordered == bitvec.False {
		return bitvec.False
	}
	condition := b.And(unordered, b.Equal(x.Offset, y.Offset))
	if s.comparing && condition != bitvec.False {
		condition = b.And(condition, b.Not(b.Equal(x.Value, y.Value)))
	}
	if condition == bitvec.False {
		return condition
	}
	condition = b.And(condition, b.And(x.Guard, y.Guard))
	if condition != bitvec.False && !s.always {
		condition = b.And(b.And(condition, b.Not(handedOver(b, x, y))), b.Not(handedOver(b, y, x)))
	}
	return condition
}

func (s *search) watch(xs, ys []Entry, w *watching) {
	b := s.table
	span, threads := b.Signed(xs[0].Offset), bitvec.Interval{}
	for _, e := range slices.Concat(xs, ys) {
		span, threads = span.Hull(b.Signed(e.Offset)), threads.Hull(b.Signed(w.who(&e)))
	}
	offset := s.variable(kernel.I64, span)
	var sides, who, value [2]bitvec.Term
	for side, entries := range [2][]Entry{xs, ys} {
		who[side] = s.variable(kernel.I64, threads)
		if t := b.Type(entries[0].Value); s.comparing {
			value[side] = s.variable(t, bitvec.Everything)
		}
		// Entries of one thread come together, which spares the solver a test for each.
		var threads []bitvec.Term
		cases := map[bitvec.Term][]bitvec.Term{}
		for i := range entries {
			e := &entries[i]
			is := b.And(e.Guard, b.Equal(e.Offset, offset))
			if s.comparing {
				is = b.And(is, b.Equal(e.Value, value[side]))
			}
			thread := w.who(e)
			if cases[thread] == nil {
				threads = append(threads, thread)
			}
			cases[thread] = append(cases[thread], is)
		}
		for i, thread := range threads {
			threads[i] = b.And(b.Equal(thread, who[side]), b.Any(cases[thread]))
		}
		sides[side] = b.Any(threads)
	}
	condition := b.And(b.And(sides[0], sides[1]), w.differ(who[0], who[1]))
	if s.comparing {
		condition = b.And(condition, b.Not(b.Equal(value[0], value[1])))
	}
	s.cases = append(s.cases, finding.Case{When: condition, Offset: offset})
}

// buckets sort entries by the remainder of their offsets, and then by the part that is unknown.
type buckets struct {
	table    *bitvec.Table
	stride   int64 // divides the unknown part of every offset
	byOffset map[bitvec.Term][]*Entry
	groups   map[int64][]*group
}

// A group is entries whose offsets differ by constants.
type group struct {
	rest    bitvec.Term
	entries []*Entry
}

func (s *search) buckets(xs, ys []Entry) *buckets {
	b := &buckets{table: s.table, byOffset: map[bitvec.Term][]*Entry{}, groups: map[int64][]*group{}}
	for _, list := range [2][]Entry{xs, ys} {
		for i := range list {
			b.stride = bitvec.GCD(b.stride, s.table.Stride(list[i].Offset))
		}
	}
	type key struct {
		remainder int64
		rest      bitvec.Term
	}
	groups := map[key]*group{}
	for i := range ys {
		y := &ys[i]
		rest, remainder := b.split(y)
		g := groups[key{remainder, rest}]
		if g == nil {
			g = &group{rest: rest}
			groups[key{remainder, rest}], b.groups[remainder] = g, append(b.groups[remainder], g)
		}
		g.entries, b.byOffset[y.Offset] = append(g.entries, y), append(b.byOffset[y.Offset], y)
	}
	return b
}

func (b *buckets) split(e *Entry) (rest bitvec.Term, remainder int64) {
	rest, remainder = b.table.Split(e.Offset)
	if b.stride != 0 {
		remainder = (remainder%b.stride + b.stride) % b.stride
	}
	return rest, remainder
}

// candidates iterates over the entries whose offset can be that of x.
func (b *buckets) candidates(x *Entry) func(yield func(*Entry) bool) {
	return func(yield func(*Entry) bool) {
		rest, remainder := b.split(x)
		for _, g := range b.groups[remainder] {
			entries := g.entries
			if g.rest == rest {
				entries = b.byOffset[x.Offset]
			}
			for _, y := range entries {
				if !yield(y) {
					return
				}
			}
		}
	}
}
