//go:build !amd64 || purego

package relation

func fastest() Kernels { return Portable }

func union(dst, a, b []uint64)        { unionPortable(dst, a, b) }
func intersect(dst, a, b []uint64)    { intersectPortable(dst, a, b) }
func subtract(dst, a, b []uint64)     { subtractPortable(dst, a, b) }
func differ(a, b []uint64) bool       { return differPortable(a, b) }
func overlap(a, b []uint64) bool      { return overlapPortable(a, b) }
func exceeds(a, b []uint64) bool      { return exceedsPortable(a, b) }
func foldWords(words []uint64) uint64 { return foldWordsPortable(words) }

func (s *Space) compose(dst, x, y Matrix, via Set)       { s.composePortable(dst, x, y, via) }
func (s *Space) close(m Matrix, via Set)                 { s.closePortable(m, via) }
func (s *Space) transpose(dst, m Matrix)                 { s.transposePortable(dst, m) }
func (s *Space) hasCycle(m, scratch Matrix) bool         { return s.hasCyclePortable(m, scratch) }
func (s *Space) meeting(m Matrix, set uint64) uint64     { return s.meetingPortable(m, set) }
func (s *Space) outer(dst, base Matrix, from, to uint64) { s.outerPortable(dst, base, from, to) }

func gather(dst, rows []uint64, pick uint64) { gatherPortable(dst, rows, pick) }
func spread(dst, x, row []uint64, k int)     { spreadPortable(dst, x, row, k) }
func transposeTile(dst, m []uint64)          { transposeTilePortable(dst, m) }

func composeTile(dst, x, y []uint64, step int, via uint64) {
	composeTilePortable(dst, x, y, step, via)
}

func occupied(words []uint64) uint64 { return occupiedPortable(words) }
