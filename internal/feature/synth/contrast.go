package synth

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// A Criterion says when two models differ on a test. By default they do if one
// finds a race and the other none, or if neither does and their states differ.
type Criterion struct {
	OneWay      bool // only a race or a state of the first counts
	IgnoreRaces bool
}

func (c Criterion) counts(flag *plan.Flag) bool   { return !c.IgnoreRaces && outcome.IsRace(flag.Name) }
func (c Criterion) isRacy(r *outcome.Result) bool { return !c.IgnoreRaces && r.Racy == outcome.Yes }

// A Contrast is how two models' answers for one test differ.
type Contrast struct {
	Differ outcome.Answer
	// Exceeds tells, for each model, whether it has a race or a state that counts, and that the other rules out.
	Exceeds [2]outcome.Answer
	Racy    [2]bool
	Only    [2][]outcome.State // where no race counts, the states that just one has
}

// Contrast compares two results. Of an incomplete one it trusts only what was found.
func (c Criterion) Contrast(first, second *outcome.Result) Contrast {
	results := [2]*outcome.Result{first, second}
	d := Contrast{Racy: [2]bool{c.isRacy(first), c.isRacy(second)}}
	for i, own := range results {
		switch other := results[1-i]; {
		case d.Racy[1-i] || c.OneWay && i == 1:
			d.Exceeds[i] = outcome.No
		case other.Incomplete != "":
		case d.Racy[i]:
			d.Exceeds[i] = outcome.Yes
		default:
			d.Only[i] = slices.DeleteFunc(slices.Clone(own.States), func(state outcome.State) bool {
				_, shared := slices.BinarySearchFunc(other.States, state, slices.Compare)
				return shared
			})
			if len(d.Only[i]) > 0 || own.Incomplete == "" {
				d.Exceeds[i] = outcome.Known(len(d.Only[i]) > 0)
			}
		}
	}
	if slices.Contains(d.Exceeds[:], outcome.Yes) {
		d.Differ = outcome.Yes
	} else if !slices.Contains(d.Exceeds[:], outcome.Unknown) {
		d.Differ = outcome.No
	}
	return d
}
