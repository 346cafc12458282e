package sat

// When the latest clauses join more decision levels than usual, the early decisions
// are poor ones. The search then starts again from the variables that are now the
// most active, and keeps all that it has learned (Audemard and Simon's Glucose).

type restarts struct {
	recent, usual float64 // moving averages of the glue
	seen          float64
	since         int // conflicts since the last restart
}

const (
	recentWindow, usualWindow = 32, 8192
	restartMargin             = 1.1
	minRestartGap             = 50
)

func (r *restarts) note(glue int) {
	r.seen++
	r.since++
	r.recent += (float64(glue) - r.recent) / min(r.seen, recentWindow)
	r.usual += (float64(glue) - r.usual) / min(r.seen, usualWindow)
}

// due tells whether to restart, and takes it that the caller does.
func (r *restarts) due() bool {
	if r.since < minRestartGap || r.recent < restartMargin*r.usual {
		return false
	}
	r.since = 0
	return true
}
