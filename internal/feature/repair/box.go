package repair

import (
	"iter"
	"math/bits"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
)

// A candidate has the index of a setting for each site.
type candidate []uint8

// A box is a set of candidates: those that have, at each site, one of some settings.
type box []settings

// settings is a set of one site's settings. The first is the cheapest.
type settings [edit.MaxSettings / 64]uint64

func only(i int) (s settings) {
	s[i/64] = 1 << (i % 64)
	return s
}

func (s settings) has(i int) bool { return s[i/64]>>(i%64)&1 != 0 }
func (s settings) isEmpty() bool  { return s == settings{} }

func (s settings) and(t settings) settings {
	for i := range s {
		s[i] &= t[i]
	}
	return s
}

func (s settings) without(t settings) settings {
	for i := range s {
		s[i] &^= t[i]
	}
	return s
}

func (s settings) first() int {
	for i, word := range s {
		if word != 0 {
			return 64*i + bits.TrailingZeros64(word)
		}
	}
	return -1
}

func (s settings) all() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i := s.first(); i >= 0 && yield(i); i = s.first() {
			s = s.without(only(i))
		}
	}
}

// where returns the settings of s that pass a test.
func (s settings) where(test func(int) bool) settings {
	for i := range s.all() {
		if !test(i) {
			s = s.without(only(i))
		}
	}
	return s
}

func everySetting(site *edit.Site) (s settings) {
	for i := range site.Settings {
		s[i/64] |= 1 << (i % 64)
	}
	return s
}
