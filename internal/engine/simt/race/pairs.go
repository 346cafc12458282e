package race

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/cohort"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/logic/bitvec"
)

// A search makes the conditions under which an entry of one list meets an entry of another.
type search struct {
	table      *bitvec.Table
	comparing  bool // whether they must also have different values
	symmetric  bool // whether the lists are the same, so that each pair comes twice
	conditions []bitvec.Term
}

// watching lets a search ask about two unknown threads in place of all pairs, as GPUVerify
// does (Betts and others, OOPSLA 2012). That takes a condition for each entry, not for each
// pair, but it cannot say that some pairs are ordered.
type watching struct {
	who    func(*Entry) bitvec.Term
	differ func(x, y bitvec.Term) bitvec.Term
}

// The variables of the two watched accesses lie just below those of the run.
const (
	watchedOffset = lanes.FirstLocal - 1 - iota
	watchedWho
	_
	watchedValue // and the ones below it, by side and type
)

// maxPairTests is how many pairs are looked at one by one before watching is cheaper.
const maxPairTests = 1 << 21

func (s *search) pair(xs, ys []Entry, unordered func(x, y *Entry) bitvec.Term, watch *watching) {
	if len(xs) == 0 || len(ys) == 0 {
		return
	}
	type pair struct{ x, y *Entry }
	var pairs []pair
	tests, room := 0, 8*(len(xs)+len(ys))+2048
	buckets := s.buckets(xs, ys)
	for i := range xs {
		x := &xs[i]
		for y := range buckets.candidates(x) {
			if tests++; s.symmetric && y.serial <= x.serial || !s.table.MayEqual(x.Offset, y.Offset) {
				continue
			}
			if watch == nil {
				s.add(x, y, unordered(x, y))
			} else if x.thread != y.thread || x.block != y.block {
				pairs = append(pairs, pair{x, y})
			}
		}
		if watch != nil && (tests > maxPairTests || len(pairs) > room) {
			s.watch(xs, ys, watch)
			return
		}
	}
	for _, p := range pairs {
		s.add(p.x, p.y, unordered(p.x, p.y))
	}
}

func (s *search) add(x, y *Entry, condition bitvec.Term) {
	b := s.table
	if condition == bitvec.False {
		return
	}
	if s.comparing {
		condition = b.And(condition, b.Not(b.Equal(x.Value, y.Value)))
	}
	if condition = b.And(b.And(condition, b.Equal(x.Offset, y.Offset)), b.And(x.Guard, y.Guard)); condition != bitvec.False {
		s.conditions = append(s.conditions, condition)
	}
}

func (s *search) watch(xs, ys []Entry, w *watching) {
	b := s.table
	offset := b.Variable(watchedOffset, kernel.I64, bitvec.Everything)
	var sides, who, value [2]bitvec.Term
	for side, entries := range [2][]Entry{xs, ys} {
		who[side] = b.Variable(watchedWho-bitvec.ID(side), kernel.I64, bitvec.Everything)
		if t := b.Type(entries[0].Value); s.comparing {
			value[side] = b.Variable(watchedValue-bitvec.ID(side)-2*bitvec.ID(t), t, bitvec.Everything)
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
	s.conditions = append(s.conditions, condition)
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
			b.stride = cohort.GCD(b.stride, s.table.Stride(list[i].Offset))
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
