package relation

import (
	"fmt"
	"math/rand/v2"
	"testing"
)

type operation struct {
	name string
	run  func()
}

// operations works on the shapes that executions have: threads of four events, a
// sparse relation between them, and the closure of both.
func operations(events int) []operation {
	s, random := NewSpace(events), rand.New(rand.NewPCG(3, 3))
	sparse, dense, dst, all, few, set := s.New(), s.New(), s.New(), s.NewSet(), s.NewSet(), s.NewSet()
	for a := range events {
		all.Add(a)
		if a%4 != 0 {
			s.Add(sparse, a-1, a)
		}
		if a > 0 {
			s.Add(sparse, max(0, a-1-random.IntN(12)), a)
		}
	}
	for i := range 4 {
		few.Add(i * events / 4)
	}
	copy(dense, sparse)
	s.Close(dense, all)
	return []operation{
		{"Union", func() { Union(dst, sparse, dense) }},
		{"Subset", func() { Subset(sparse, dense) }},
		{"ComposeSparse", func() { s.Compose(dst, sparse, dense, all) }},
		{"ComposeDense", func() { s.Compose(dst, dense, dense, all) }},
		{"ComposeFew", func() { s.Compose(dst, dense, dense, few) }},
		{"Close", func() { Union(dst, sparse, sparse); s.Close(dst, all) }},
		{"CloseFew", func() { s.Close(dense, few) }},
		{"Link", func() { s.Remove(dense, events-2, events-1); s.Link(dense, events-2, events-1) }},
		{"HasCycle", func() { s.HasCycle(sparse, dst) }},
		{"HasLoop", func() { s.HasLoop(dense) }},
		{"Transpose", func() { s.Transpose(dst, dense) }},
		{"Domain", func() { s.Domain(set, dense) }},
		{"Range", func() { s.Range(set, dense) }},
		{"Product", func() { s.Product(dst, all, few) }},
	}
}

func BenchmarkKernels(b *testing.B) {
	defer Use(Active())
	for _, events := range []int{16, 32, 64, 128, 300, 1000} {
		for _, o := range operations(events) {
			for _, k := range Supported() {
				b.Run(fmt.Sprintf("%s/events=%d/kernels=%v", o.name, events, k), func(b *testing.B) {
					Use(k)
					for b.Loop() {
						o.run()
					}
				})
			}
		}
	}
}
