package outcome

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Shard is part Index of Count, counted from 0. Every execution lies in exactly
// one part, whatever the number of workers and whatever loop bound each part ends
// at. A Count below 2 means the whole.
type Shard struct{ Index, Count int }

// Merge returns the result of a whole search from those of all its parts. Of p it
// needs only the quantifier. A part that is not Partial already is the whole.
func Merge(p *program.Program, parts []*Result) *Result {
	whole := &Result{Reached: No, Finishes: No, AssertFails: No, Racy: No, Terminates: Yes}
	var unsplit *Result
	for _, part := range parts {
		if !part.Partial {
			if part.Incomplete == "" {
				return part
			}
			unsplit = cmp.Or(unsplit, part)
		}
		whole.add(part)
	}
	if unsplit != nil {
		return unsplit
	}
	whole.Conclude(p)
	return whole
}

func (r *Result) add(part *Result) {
	r.Reached = prefer(Yes, r.Reached, part.Reached)
	r.Finishes = prefer(Yes, r.Finishes, part.Finishes)
	r.AssertFails = prefer(Yes, r.AssertFails, part.AssertFails)
	r.Racy = prefer(Yes, r.Racy, part.Racy)
	r.Terminates = prefer(No, r.Terminates, part.Terminates)
	r.Flags = append(r.Flags, part.Flags...)
	r.Undefined = r.Undefined || part.Undefined
	for _, state := range part.States {
		r.States = append(r.States, slices.Clone(state))
	}
	r.Incomplete = cmp.Or(r.Incomplete, part.Incomplete)
	if r.Executions+part.Executions < r.Executions {
		r.Incomplete = cmp.Or(r.Incomplete, Uncountable)
		return
	}
	r.Executions += part.Executions
	r.Positive += part.Positive
}

// prefer joins two parts' answers to a question that one execution can settle as
// witnessed. The other answer needs both parts.
func prefer(witnessed, a, b Answer) Answer {
	switch {
	case a == witnessed || b == witnessed:
		return witnessed
	case a == b:
		return a
	}
	return Unknown
}
