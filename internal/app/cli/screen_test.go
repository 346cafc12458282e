package cli

import (
	"sync/atomic"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/check/verify"
)

func TestProgressCountsBlocks(t *testing.T) {
	p := &progress{steps: new(atomic.Uint64)}
	watched(new(verify.Checker), p, 1).Progress(100, 300)
	if got, want := p.line(1, "files", 2*time.Second), "[========                ] 100 of 300 blocks, 2s"; got != want {
		t.Errorf("the line is %q, want %q", got, want)
	}
}
