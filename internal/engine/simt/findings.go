package simt

import (
	"math"
	"sync"

	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
)

// Of the sightings of one fault, that of the least rank is reported, so that the answer does
// not depend on which worker was first. A rank is the index of a block, or one of these.
const (
	rankAcross     = math.MaxInt64 - 1 // a race between blocks
	rankIncidental = math.MaxInt64     // a fault that the replay of another met
)

// findings are the faults of a launch. Any goroutine may use them.
type findings struct {
	lock      sync.Mutex
	sightings map[finding.Key]rankedSighting
	// alike has the races of two writes that are being compared, while they have not been seen to differ.
	alike map[finding.Key]bool
}

type rankedSighting struct {
	*finding.Sighting
	rank int64
}

func newFindings() *findings { return &findings{sightings: map[finding.Key]rankedSighting{}} }

func (f *findings) add(s *finding.Sighting, rank int64) {
	f.lock.Lock()
	defer f.lock.Unlock()
	if known, ok := f.sightings[s.Key]; f.alike == nil && (!ok || rank < known.rank) {
		f.sightings[s.Key] = rankedSighting{s, rank}
	}
}

// has tells whether a fault has a sighting of at most some rank.
func (f *findings) has(key finding.Key, rank int64) bool {
	f.lock.Lock()
	defer f.lock.Unlock()
	known, ok := f.sightings[key]
	return ok && known.rank <= rank
}

func (f *findings) count() int {
	f.lock.Lock()
	defer f.lock.Unlock()
	return len(f.sightings)
}

func (f *findings) compares(key finding.Key) bool {
	f.lock.Lock()
	defer f.lock.Unlock()
	return f.alike[key]
}

func (f *findings) markDifferent(key finding.Key) {
	f.lock.Lock()
	defer f.lock.Unlock()
	delete(f.alike, key)
}

// enough tells whether a pass that compares values has nothing left to find out.
func (f *findings) enough() bool {
	f.lock.Lock()
	defer f.lock.Unlock()
	return f.alike != nil && len(f.alike) == 0
}
