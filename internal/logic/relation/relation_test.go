package relation

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"testing"
)

// boundaries has sizes on both sides of each change of layout or algorithm.
var boundaries = []int{0, 1, 2, 15, 16, 17, 31, 32, 33, 40, 41, 48, 49, 56, 57, 63, 64, 65, 72, 73, 100, 127, 128, 129, 192, 193, 256, 300, 450, 513, 1000}

// A trial draws random operands. All expected values are built pair by pair, from Has and Add.
type trial struct {
	*testing.T
	*Space
	random *rand.Rand
}

const guard = 0xA5A5_A5A5_A5A5_A5A5

// dirty returns words that are not empty, with more behind them that must stay as they are.
func dirty(words int) []uint64 { return slices.Repeat([]uint64{guard}, words+8)[:words] }

func guarded(m []uint64) []uint64 { return append(dirty(len(m))[:0], m...) }

func (t trial) set() Set {
	set, density := t.NewSet(), []float64{0, 2 / float64(t.events), 6 / float64(t.events), 0.2, 0.7, 1, 1}[t.random.IntN(7)]
	for e := range t.events {
		if t.random.Float64() < density {
			set.Add(e)
		}
	}
	return set
}

// matrix returns a relation of any density, which half of the time has no cycle.
func (t trial) matrix() Matrix {
	m, n := t.New(), t.events
	rank, acyclic := t.random.Perm(n), t.random.IntN(2) == 0
	for range []int{0, 1, n / 2, n, 2 * n, 8 * n, n * n / 8, n * n}[t.random.IntN(8)] * min(n, 1) {
		if a, b := t.random.IntN(n), t.random.IntN(n); !acyclic || rank[a] < rank[b] {
			t.Add(m, a, b)
		}
	}
	return guarded(m)
}

func (t trial) build(related func(a, b int) bool) Matrix {
	m := t.New()
	for a := range t.events {
		for b := range t.events {
			if related(a, b) {
				t.Add(m, a, b)
			}
		}
	}
	return m
}

// through adds x ; [k] ; y to dst for each k of via in turn.
func (t trial) through(dst, x, y Matrix, via Set) Matrix {
	row := t.NewSet()
	for k := range via.All() {
		t.Row(row, y, k)
		for a := range t.events {
			if t.Has(x, a, k) {
				t.AddRow(dst, a, row)
			}
		}
	}
	return dst
}

func (t trial) closure(m Matrix) Matrix {
	all, closed := t.NewSet(), slices.Clone(m)
	for e := range t.events {
		all.Add(e)
	}
	return t.through(closed, closed, closed, all)
}

func (t trial) eachKernels(check func()) {
	defer Use(Active())
	for _, k := range Supported() {
		Use(k)
		check()
	}
}

// writes checks that an operation turns a copy of start, or else dirty words, into want.
func (t trial) writes(name string, start, want []uint64, operation func(dst []uint64)) {
	t.Helper()
	t.eachKernels(func() {
		got := dirty(len(want))
		copy(got, start)
		operation(got)
		if !slices.Equal(got, want) || !slices.Equal(got[len(got):][:8], dirty(8)) {
			t.Fatalf("%s is wrong with the %v kernels", name, Active())
		}
	})
}

func (t trial) answers(name string, want bool, operation func() bool) {
	t.Helper()
	t.eachKernels(func() {
		if operation() != want {
			t.Fatalf("%s is not %v with the %v kernels", name, want, Active())
		}
	})
}

func eachTrial(t *testing.T, check func(trial)) {
	for _, events := range boundaries {
		t.Run(fmt.Sprint(events), func(t *testing.T) {
			random := rand.New(rand.NewPCG(1, uint64(events)))
			for range min(150, 2+500_000/(1+events*events)) {
				check(trial{t, NewSpace(events), random})
			}
		})
	}
}

func TestComposeAndClose(t *testing.T) {
	eachTrial(t, func(t trial) {
		x, y, via := t.matrix(), t.matrix(), t.set()
		t.writes("Compose", nil, t.through(t.New(), x, y, via), func(dst []uint64) { t.Compose(dst, x, y, via) })
		closed := slices.Clone(x)
		t.writes("Close", x, t.through(closed, closed, closed, via), func(dst []uint64) { t.Close(dst, via) })
	})
}

func TestCyclesAndLinks(t *testing.T) {
	eachTrial(t, func(t trial) {
		m := t.matrix()
		closed := t.closure(m)
		for range min(t.events, 2) {
			loop, cycle := false, false
			for a := range t.events {
				loop, cycle = loop || t.Has(m, a, a), cycle || t.Has(closed, a, a)
			}
			t.answers("HasLoop", loop, func() bool { return t.HasLoop(m) })
			t.answers("HasCycle", cycle, func() bool { return t.HasCycle(m, dirty(t.words)) })

			a, b, before := t.random.IntN(t.events), t.random.IntN(t.events), closed
			t.Add(m, a, b)
			closed = t.closure(m)
			t.writes("Link", before, closed, func(dst []uint64) { t.Link(dst, a, b) })
		}
	})
}

func TestShapes(t *testing.T) {
	eachTrial(t, func(t trial) {
		m, from, to := t.matrix(), t.set(), t.set()
		inverse := t.build(func(a, b int) bool { return t.Has(m, b, a) })
		t.writes("Transpose", nil, inverse, func(dst []uint64) { t.Transpose(dst, m) })
		product := t.build(func(a, b int) bool { return from.Has(a) && to.Has(b) })
		t.writes("Product", nil, product, func(dst []uint64) { t.Product(dst, from, to) })
		identity := t.build(func(a, b int) bool { return a == b && from.Has(a) })
		t.writes("Identity", nil, identity, func(dst []uint64) { t.Identity(dst, from) })

		sources, targets := t.NewSet(), t.NewSet()
		for a, b := range t.Pairs(m) {
			sources.Add(a)
			targets.Add(b)
		}
		t.writes("Domain", nil, sources, func(dst []uint64) { t.Domain(dst, m) })
		t.writes("Range", nil, targets, func(dst []uint64) { t.Range(dst, m) })
	})
}

func TestElementwise(t *testing.T) {
	c := trial{T: t, random: rand.New(rand.NewPCG(2, 2))}
	for words := range 70 {
		a, b := Set(dirty(words)), Set(dirty(words))
		either, both, rest, none := make(Set, words), make(Set, words), make(Set, words), make(Set, words)
		for i := range words {
			a[i], b[i] = c.random.Uint64(), c.random.Uint64()
			either[i], both[i], rest[i] = a[i]|b[i], a[i]&b[i], a[i]&^b[i]
		}
		c.writes("Union", a, either, func(dst []uint64) { Union(dst, dst, b) })
		c.writes("Intersect", nil, both, func(dst []uint64) { Intersect(dst, a, b) })
		c.writes("Subtract", b, rest, func(dst []uint64) { Subtract(dst, a, dst) })

		c.answers("Equal", true, func() bool { return Equal(a, slices.Clone(a)) })
		c.answers("Subset", true, func() bool { return Subset(both, a) })
		c.answers("Overlap", false, func() bool { return Overlap(rest, b) })
		c.answers("IsEmpty", true, func() bool { return IsEmpty(Set(guarded(none))) })
		for i := range words {
			one, e := slices.Clone(none), 64*i+c.random.IntN(64)
			one.Add(e)
			c.answers("Equal", false, func() bool { return Equal(one, none) })
			c.answers("Subset", a.Has(e), func() bool { return Subset(one, a) })
			c.answers("Overlap", a.Has(e), func() bool { return Overlap(one, a) })
			c.answers("IsEmpty", false, func() bool { return IsEmpty(one) })
		}
	}
}

func TestNothingAllocates(t *testing.T) {
	for _, events := range []int{10, 30, 60, 120, 300} {
		for _, o := range operations(events) {
			trial{T: t}.eachKernels(func() {
				if testing.AllocsPerRun(2, o.run) != 0 {
					t.Errorf("%s allocates on %d events with the %v kernels", o.name, events, Active())
				}
			})
		}
	}
}

func TestKernelsAreChosenByName(t *testing.T) {
	for name, want := range map[string]Kernels{"portable": Portable, "avx2": min(AVX2, fastest()), "": fastest(), "neon": fastest()} {
		if got := initialKernels(name); got != want {
			t.Errorf("%q chooses %v, want %v", name, got, want)
		}
	}
}
