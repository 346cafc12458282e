// Package outcome has the question that is put to a model and the answer that
// comes back. Axiomatic models and machines share both.
package outcome

import (
	"errors"
	"slices"
	"strings"
	"sync/atomic"
	"unicode"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Options say what to find out, and with what means.
type Options struct {
	Verdict     bool // decide the condition and flags only, and list no states
	Count       bool
	Termination bool
	Unroll      int // the loop bound; 0 lets it grow to DefaultUnroll
	Workers     int // goroutines for this one test; 0 means 1
	Engine      Engine
	// Shard asks for one part of the search. A model that obeys sets Result.Partial.
	Shard Shard
	// Steps, if not nil, is increased as the search goes, for a progress display.
	Steps *atomic.Uint64
	Stats *Stats
	// Memory, if not 0, is the bytes that the process may use, for a search that counts its own.
	Memory int64
}

// DefaultUnroll is the loop bound at which a check gives up unless told otherwise.
const DefaultUnroll = 8

// Uncountable is why a count is incomplete if it does not fit in Result.Executions.
const Uncountable = "there are more executions than 64 bits can count"

// An Answer is yes, no, or not known.
type Answer uint8

// The answers.
const (
	Unknown Answer = iota
	No
	Yes
)

// Known turns a bool into an Answer.
func Known(yes bool) Answer {
	if yes {
		return Yes
	}
	return No
}

// A State has a final value for each of a program's Observed. Hidden ones are 0.
type State []int64

// A Result is what a model says of a program. All that it lists was found in a
// consistent execution, even if the search was cut short.
type Result struct {
	Holds       Answer // the condition is true, and no assertion fails
	Reached     Answer // some final state satisfies the condition's Sought
	Finishes    Answer // some execution has a final state that passes the filter; may be Unknown where no answer rests on it
	AssertFails Answer
	Racy        Answer
	Terminates  Answer   // Unknown unless asked for
	Flags       []string // sorted
	Undefined   bool     // some flag comes from undefined_unless
	States      []State  // sorted; nil with Options.Verdict

	// With Options.Count: the executions that finish, and those of them whose
	// final state satisfies the condition's proposition.
	Executions, Positive uint64

	// Incomplete is empty for a complete answer. Otherwise it says what cut the
	// search short, as in "the loop at f.litmus:7 can run more than 8 times".
	Incomplete string
	Warnings   []*source.Error

	// Partial says that only Options.Shard was searched: a No, and a Yes for
	// Terminates, speak of that part alone. Merge makes a whole of such results.
	Partial bool
}

// Conclude sorts the lists, and derives Holds from Reached and AssertFails.
// It may write over the states, so r must not share them.
func (r *Result) Conclude(p *program.Program) {
	slices.Sort(r.Flags)
	r.Flags = slices.Compact(r.Flags)
	r.States = sortStates(r.States)

	condition := Yes
	if p.Condition != nil {
		condition = Unknown
		if r.Reached != Unknown {
			condition = Known(p.Condition.Holds(r.Reached == Yes))
		}
	}
	switch {
	case condition == No || r.AssertFails == Yes:
		r.Holds = No
	case condition == Yes && r.AssertFails == No:
		r.Holds = Yes
	default:
		r.Holds = Unknown
	}
}

// Flags that a program raises under any model.
const (
	BarrierDivergence = "barrier-divergence"
	BadWarpMask       = "bad-warp-mask"
	DivisionByZero    = "division-by-zero"
	OutOfBounds       = "out-of-bounds"
)

// IsRace tells whether a flag reports a race.
func IsRace(flag string) bool {
	if strings.EqualFold(flag, "dr") || strings.EqualFold(flag, "datarace") {
		return true
	}
	return slices.ContainsFunc(words(flag), func(word string) bool { return word == "race" || word == "races" || word == "racy" })
}

// words splits a name at all but letters, and where a capital follows a small letter. They are in lower case.
func words(name string) []string {
	var spaced []rune
	previous := ' '
	for _, c := range name {
		if unicode.IsLower(previous) && unicode.IsUpper(c) {
			spaced = append(spaced, ' ')
		}
		spaced, previous = append(spaced, unicode.ToLower(c)), c
	}
	return strings.FieldsFunc(string(spaced), func(c rune) bool { return !unicode.IsLetter(c) })
}

// HasFault tells whether a flag marks a fault: a race, undefined behaviour, or one that a program
// raises under any model. Other flags are the model's own business.
func (r *Result) HasFault() bool {
	return r.Racy == Yes || r.Undefined || slices.ContainsFunc(r.Flags, func(flag string) bool {
		return slices.Contains([]string{BarrierDivergence, BadWarpMask, DivisionByZero, OutOfBounds}, flag)
	})
}

// A Refusal is the error of a model that gives no meaning to an operation.
type Refusal struct{ Reason *source.Error }

func (r *Refusal) Error() string { return r.Reason.Error() }
func (r *Refusal) Unwrap() error { return r.Reason }

// IsRefusal tells whether err is a Refusal.
func IsRefusal(err error) bool {
	_, ok := errors.AsType[*Refusal](err)
	return ok
}
