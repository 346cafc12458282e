package check

import (
	"fmt"
	"sync/atomic"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
	"github.com/lakmus-project/lakmus/models"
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

// Each of these takes over twenty thousand decisions if the search retries one thread's
// order when another's fails, or does not force the pairs that a thread's order must have.
func TestOrdersOfThreadsTakeFewDecisions(t *testing.T) {
	model, err := cat.LoadBuiltin("upc", cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS, NoFiles: true})
	if err != nil {
		t.Fatal(err)
	}
	for _, text := range []string{
		`UPC trace
		T0: RW(y,2); RW(y,3); RR(x,0); SW(y,7); RR(x,0); SW(y,9); RR(x,0); SR(y,9)
		T1: RW(y,1); SR(x,0); SR(y,3); SW(y,4); SW(y,5); RR(x,0); RR(y,8); SR(y,8)
		T2: SR(x,0); SR(x,0); RR(y,1); SR(x,0); SW(y,6); RW(y,8); SW(x,10); RW(y,11)`,
		`UPC counter
		P0, P1, P2, P3 (upc_lock_t* l, shared int* c) { upc_lock(l); *c += 1; upc_unlock(l); }
		forall (c = 4)`,
	} {
		p, err := frontend.Parse(&source.File{Name: "t.litmus", Text: text}, frontend.Options{})
		if err != nil {
			t.Fatal(err)
		}
		var steps atomic.Uint64
		if _, err := Axiomatic(model).Check(t.Context(), p, outcome.Options{Steps: &steps}); err != nil || steps.Load() > 2000 {
			t.Errorf("%s: %d decisions, %v", p.Name, steps.Load(), err)
		}
	}
}
