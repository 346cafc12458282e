package hardware

import (
	"context"
	"math"
	"slices"
	"time"
)

// A Tuning is the result of a search of the stress settings.
type Tuning struct {
	Stress Stress
	Rate   float64 // wanted outcomes a second; 0 if no trial showed one
	Trials int
}

// trialTime is how long one setting is tried for.
const trialTime = 50 * time.Millisecond

// Tune searches the settings that opts leaves open for the highest rate of wanted
// outcomes. If ctx ends first, it returns the best so far.
func (e *Executable) Tune(ctx context.Context, opts Options, wanted func(Row) bool) (Tuning, error) {
	trial := Options{Iterations: math.MaxInt64, Seed: opts.Seed, Device: opts.Device, Duration: trialTime}
	return tune(ctx, opts.Stress, func(s Stress) (float64, error) {
		trial.Stress = s
		trial.Seed++
		o, err := e.Run(ctx, trial)
		if err != nil || o.Elapsed == 0 {
			return 0, err
		}
		g, err := e.Histogram(o)
		if err != nil {
			return 0, err
		}
		return float64(g.Total(wanted)) / o.Elapsed.Seconds(), nil
	})
}

// tune fixes one knob after another, while those to come are still drawn at random.
// So each is judged over a mix of the rest, and a rare outcome that needs several
// knobs right still shows. A knob under which nothing shows stays open.
func tune(ctx context.Context, from Stress, rate func(Stress) (float64, error)) (Tuning, error) {
	best := Tuning{Stress: from}
	for k, knob := range knobs {
		if from.fixed[k] {
			continue
		}
		values := append([]int{knob.calm}, knob.choices[:]...)
		slices.Sort(values)
		highest := 0.0
		for _, value := range slices.Compact(values) {
			if ctx.Err() != nil {
				return best, nil
			}
			candidate := best.Stress.with(k, value)
			r, err := rate(candidate)
			if err != nil {
				return best, err
			}
			best.Trials++
			if r > highest {
				highest, best.Stress, best.Rate = r, candidate, r
			}
		}
	}
	return best, nil
}
