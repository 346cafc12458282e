package block

// maxWarps is how many warps a block can have.
const maxWarps = 32

// phases checks that barriers with a count pair the same warps in every schedule: each
// arrival must come after all those of the barrier's previous phase (Sharma, Bauer and
// Aiken, "Verification of Producer-Consumer Synchronization in GPU Programs", PLDI 2015).
type phases struct {
	counted  bool // whether any such barrier has been reached
	known    [maxWarps]warpClock
	arriving [barrierCount]warpClock // what the present phase of each barrier has gathered
	previous [barrierCount]warpClock // the arrivals of its last phase
	own      [barrierCount]warpClock // those of the present one
}

// A warpClock counts the arrivals of each warp.
type warpClock [maxWarps]uint32

// arrive tells whether a warp's arrival is sure to count for the present phase of a barrier.
func (p *phases) arrive(number, warp int, counted bool) bool {
	p.counted = true
	known, ordered := &p.known[warp], p.own[number][warp] == 0
	known[warp]++
	p.own[number][warp] = known[warp]
	for other, arrivals := range known {
		ordered = ordered && arrivals >= p.previous[number][other]
		p.arriving[number][other] = max(p.arriving[number][other], arrivals)
	}
	return ordered || !counted
}

func (p *phases) complete(number int, waiting []*group) {
	for _, g := range waiting {
		p.known[g.warp.index] = p.arriving[number]
	}
	p.previous[number], p.own[number], p.arriving[number] = p.own[number], warpClock{}, warpClock{}
}
