package check

import (
	"fmt"
	"testing"

	"github.com/lakmus-project/lakmus/internal/randtest"
)

// The reference tries every order of every thread, so the programs are small.
func TestUPCAgreesWithReference(t *testing.T) {
	trySeeds(t, func(seed uint64) trial {
		return trial{
			test:  randtest.UPC(seed, randtest.UPCShape{Threads: 2, Statements: 1 + int(seed/4%3+1)/2}),
			model: fmt.Sprintf("include %q\n", []string{"upc.cat", "upc-serial.cat", "upc-asymmetric.cat", "sc.cat"}[seed%4]),
		}
	})
}
