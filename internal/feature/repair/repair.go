// Package repair finds the cheapest change to a program's synchronisation that makes it
// correct under a model, or the weakest synchronisation with which it stays so.
//
// Package edit lists the sites that can change. A candidate picks a setting for each, and
// is judged by reading its text and checking that, so the search is a client of any model
// and dialect (judge.go). A candidate that fails gives a counterexample, which is widened
// into a whole box of candidates that it refutes (refute.go). The next candidate is the
// cheapest that lies in no box (cheapest.go). A repair must do more than silence a race
// (silence.go), and hold beyond the one program that was checked (larger.go, others.go).
//
// A kernel at a full launch has a search of its own (launch.go).
package repair

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Options say what to aim for. The zero value repairs under the dialect's usual model,
// and reads no file.
type Options struct {
	Model  check.Model
	Weaken bool // find the weakest synchronisation that keeps a correct program correct
	Only   Goal // if not empty, the one part of the target to aim at

	// Silence lets a kernel's plain loads and stores become atomic or volatile where that ends a race and nothing else.
	Silence bool

	Launch      frontend.Options // its NoFiles is ignored
	ReadHeaders bool             // let #include read the disk
	EditHeaders bool             // let a repair change the files that are included
	// Others are further inputs. No edit makes one of them worse through a file that it includes.
	Others []*source.File

	// These are as for a check.
	Unroll int
	Engine outcome.Engine
	Memory int64
	Steps  *atomic.Uint64 // if not nil, increased as the search goes
}

// A Goal is a part of what makes a program correct.
type Goal string

// The goals.
const (
	Races   Goal = "races"   // it has none
	Outcome Goal = "outcome" // its assertions hold, and so does its forall; its exists does not
)

// A Result is a repair, or the reason that there is none.
type Result struct {
	Model string
	// Fixed says that with the edits, of which there may be none, the program is correct.
	Fixed bool
	Edits []Edit
	Files []File // the input, changed or not, and then the headers that are changed
	// Reason says in a sentence or two why the program is not fixed.
	Reason string
	// Incomplete says what cut the search short. If the program is fixed nevertheless, it is
	// known to be correct only up to that bound.
	Incomplete string
	// Larger are the larger launches at which the repair of a kernel was checked too.
	Larger []Launch
	Notes  []string // sentences that the author should read
}

// A Launch is the size of a kernel's grid and of its blocks.
type Launch struct {
	Grid  int `json:"grid"`
	Block int `json:"block"`
	// With names the constant that was raised with the block, as in "kThreads = 4".
	With string `json:"with,omitempty"`
}

func (l Launch) String() string {
	if l.With != "" {
		return fmt.Sprintf("grid %d, block %d with %s", l.Grid, l.Block, l.With)
	}
	return fmt.Sprintf("grid %d, block %d", l.Grid, l.Block)
}

// An Edit is one change. Line is in the original. For a line that is added, From is
// empty, and Line is the one that it goes before.
type Edit struct {
	File   string `json:"file,omitempty"` // a header; empty for the input
	Line   int    `json:"line"`
	Column int    `json:"column"`
	From   string `json:"from"`
	To     string `json:"to"`
}

// A File has the bytes of a file before and after the edits, in its own encoding.
type File struct {
	Name          string
	Before, After []byte
}

// Fix repairs a litmus test or a kernel, or weakens it. An error is bad input; if ctx
// ends the search, the result is incomplete.
func Fix(ctx context.Context, file *source.File, opts Options) (*Result, error) {
	j, err := newJudge(ctx, file, opts)
	text := file.Encode(file.Text)
	if err != nil && ctx.Err() != nil {
		return &Result{Files: []File{{file.Name, text, text}}, Incomplete: interruption(ctx)}, nil
	} else if err != nil {
		return nil, err
	}
	r := &Result{Model: j.model.Name(), Files: []File{{file.Name, text, text}}}
	switch err := (&mender{judge: j, result: r}).run(ctx); {
	case err != nil && ctx.Err() != nil:
		return &Result{Model: r.Model, Files: []File{{file.Name, text, text}}, Incomplete: interruption(ctx)}, nil
	case err != nil:
		return nil, err
	}
	return r, nil
}

func interruption(ctx context.Context) string {
	switch cause := context.Cause(ctx); {
	case errors.Is(cause, context.DeadlineExceeded):
		return "the time ran out"
	case errors.Is(cause, context.Canceled):
		return "the search was interrupted"
	default:
		return cause.Error()
	}
}

func builtin(name string) (check.Model, error) {
	model, err := catalog.New(catalog.Config{NoFiles: true}).Find(name)
	if err != nil {
		return nil, err
	}
	return model.Model, nil
}

func (r *Result) note(format string, args ...any) {
	r.Notes = append(r.Notes, fmt.Sprintf(format, args...))
}
