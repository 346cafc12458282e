// Package shard splits a job into parts that need no contact with each other,
// and gathers the files that those parts write. It knows no command: a job is a
// list of numbered items, and a part stores any JSON value for those it works on.
package shard

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// MaxParts is the most parts that a job can have.
const MaxParts = 1 << 20

// A Part is number Index of Count, counted from 0. The zero Part is a job that is not split.
type Part struct{ Index, Count int }

func (p Part) String() string { return fmt.Sprintf("%d/%d", p.Index, p.Count) }

// Parse reads "I/N", or "auto" for the task of a Slurm job array that getenv describes.
func Parse(text string, getenv func(string) string) (Part, error) {
	if text == "auto" {
		return fromSlurm(getenv)
	}
	before, after, _ := strings.Cut(text, "/")
	index, errIndex := strconv.Atoi(before)
	count, errCount := strconv.Atoi(after)
	if errIndex != nil || errCount != nil {
		return Part{}, errors.New("write I/N, as in 0/4, or auto inside a Slurm job array")
	}
	return Part{index, count}.checked()
}

func (p Part) checked() (Part, error) {
	switch {
	case p.Count < 1 || p.Count > MaxParts:
		return Part{}, fmt.Errorf("a job has from 1 to %d parts", MaxParts)
	case p.Index < 0 || p.Index >= p.Count:
		return Part{}, fmt.Errorf("parts are counted from 0, so those of %d run from 0 to %d", p.Count, p.Count-1)
	}
	return p, nil
}

func fromSlurm(getenv func(string) string) (Part, error) {
	number := func(name string, otherwise int) int {
		if n, err := strconv.Atoi(getenv("SLURM_ARRAY_TASK_" + name)); err == nil {
			return n
		}
		return otherwise
	}
	id, count, first := number("ID", -1), number("COUNT", -1), number("MIN", 0)
	if id < 0 || count < 0 {
		return Part{}, errors.New("this is no task of a Slurm job array: SLURM_ARRAY_TASK_ID or SLURM_ARRAY_TASK_COUNT is not set")
	}
	// An array of a few chosen tasks is a second try at a larger job, whose size Slurm no longer knows.
	if first > 1 || number("MAX", first+count-1) != first+count-1 {
		return Part{}, errors.New("the array is neither 0-N nor 1-N; to run some parts again, write --shard $SLURM_ARRAY_TASK_ID/N")
	}
	return Part{id - first, count}.checked()
}

// Owns deals items out in turn, so that neighbours, which tend to be alike in
// cost, go to different parts. It tells whether an item falls to p.
func (p Part) Owns(item int) bool { return p.Count == 0 || item%p.Count == p.Index }

// Share tells which piece of an item falls to p, if any. Items are dealt out whole,
// unless there are more parts than items: then the parts are dealt to the items.
func (p Part) Share(item, items int) (piece outcome.Shard, ok bool) {
	if p.Count <= items {
		return outcome.Shard{}, p.Owns(item)
	}
	return outcome.Shard{Index: p.Index / items, Count: (p.Count - item + items - 1) / items}, p.Index%items == item
}
