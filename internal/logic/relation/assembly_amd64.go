//go:build !purego

package relation

// Each function here does what its portable namesake does. Those without a suffix
// or with the suffix Vector choose their instructions themselves.

// Only the assembly calls these here, which a linter cannot see.
var _, _, _, _, _ = intersectPortable, subtractPortable, differPortable, overlapPortable, exceedsPortable

//go:noescape
func union(dst, a, b []uint64)

//go:noescape
func intersect(dst, a, b []uint64)

//go:noescape
func subtract(dst, a, b []uint64)

//go:noescape
func differ(a, b []uint64) bool

//go:noescape
func overlap(a, b []uint64) bool

//go:noescape
func exceeds(a, b []uint64) bool

//go:noescape
func foldWords(words []uint64) uint64

//go:noescape
func compose16AVX512(dst, x, y *uint64, via uint64)

//go:noescape
func compose32AVX512(dst, x, y *uint64, via uint64)

//go:noescape
func compose64AVX512(dst, base, x, y *uint64, via uint64, rows, step int)

//go:noescape
func close16AVX512(m *uint64, via uint64)

//go:noescape
func close32AVX512(m *uint64, via uint64)

//go:noescape
func close64AVX512(m *uint64, via uint64, rows int)

//go:noescape
func hasCycle32AVX512(m *uint64) bool

//go:noescape
func hasCycle64AVX512(m *uint64, rows int) bool

//go:noescape
func meeting32AVX512(m *uint64, set uint64) uint64

//go:noescape
func meeting64AVX512(m *uint64, set uint64, rows int) uint64

//go:noescape
func outer32AVX512(dst, base *uint64, from, to uint64)

//go:noescape
func outer64AVX512(dst, base *uint64, from, to uint64, rows int)

//go:noescape
func transpose16GFNI(dst, m *uint64, s *shuffles)

//go:noescape
func transpose32GFNI(dst, m *uint64, s *shuffles)

//go:noescape
func transpose64GFNI(dst, m *uint64, s *shuffles, rows int)

//go:noescape
func transpose32AVX2(dst, m *uint64)

//go:noescape
func transpose64AVX2(dst, m *uint64, rows int)

//go:noescape
func compose16AVX2(dst, x, y *uint64, via uint64)

//go:noescape
func compose32AVX2(dst, x, y *uint64, via uint64)

//go:noescape
func spread64AVX2(dst, x, y *uint64, via uint64, rows, step int)

//go:noescape
func close16AVX2(m *uint64, via uint64)

//go:noescape
func close32AVX2(m *uint64, via uint64)

//go:noescape
func hasCycle16AVX2(m *uint64) bool

//go:noescape
func hasCycle32AVX2(m *uint64) bool

//go:noescape
func meeting16AVX2(m *uint64, set uint64) uint64

//go:noescape
func meeting32AVX2(m *uint64, set uint64) uint64

//go:noescape
func meeting64AVX2(m *uint64, set uint64, rows int) uint64

//go:noescape
func outer16AVX2(dst, base *uint64, from, to uint16)

//go:noescape
func outer32AVX2(dst, base *uint64, from, to uint64)

//go:noescape
func outer64AVX2(dst, base *uint64, from, to uint64, rows int)

//go:noescape
func gatherVector(dst, rows *uint64, pick uint64, step int)

//go:noescape
func spreadVector(dst, x, row *uint64, k, words, step int)

//go:noescape
func spread128AVX512(dst, x, row *uint64, k, words int)

//go:noescape
func spread128AVX2(dst, x, row *uint64, k, words int)
