package verify

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// With returns the target with more settings over its own.
func (c *Checker) With(t *Target, more *launch.Spec) (*Target, error) {
	other := *t
	other.Spec = more.Over(t.Spec)
	if err := c.bind(&other); err != nil {
		return nil, err
	}
	for _, setting := range more.Settings {
		if slices.Contains(other.Unused, setting) {
			return nil, setting.Unknown(t.Kernel)
		}
	}
	return &other, nil
}

// Replay returns the settings that give a target the input of a fault, or nil if flags cannot say it.
func (c *Checker) Replay(t *Target, f *report.Fault) *launch.Spec {
	spec := new(launch.Spec)
	err := spec.Set(launch.Inputs, "zeros")
	f.Input.Each(func(name, value string) { err = cmp.Or(err, spec.Set(launch.Arg, name+"="+value)) })
	if err != nil || len(f.Input) == 0 {
		return nil
	}
	if _, err := c.With(t, spec); err != nil {
		return nil
	}
	return spec
}

// minPatience is what the suggestions for one answer may take, if the answer itself took less.
const minPatience = 2 * time.Second

// Suggest looks, for each fault, for one --arg that rules the fault out and that the
// author may have taken for granted. It keeps one only if the launch is then covered without this fault
// or any new one. For a hang it also tries the other schedulers.
// The search takes a few times as long as the answer did, at most.
func (c *Checker) Suggest(ctx context.Context, t *Target, a *Answer, took time.Duration) {
	ctx, cancel := context.WithTimeout(ctx, max(minPatience, 4*took))
	defer cancel()
	quiet := *c
	quiet.Progress = nil
	a.Remedies = quiet.findRemedies(ctx, t, a)
	before, tried := t.keys(a.Faults), map[string][]string{}
	left := func(arg string) []string {
		spec := new(launch.Spec)
		if spec.Set(launch.Arg, arg) != nil {
			return before
		}
		narrowed, err := c.With(t, spec)
		if err != nil {
			return before
		}
		again, err := quiet.Check(ctx, narrowed, a.Model)
		if err != nil || !again.Complete() {
			return before
		}
		return t.keys(again.Faults)
	}
	a.ExcludedBy = map[string]string{}
	for i := range a.Faults {
		for _, arg := range t.preconditions(&a.Faults[i], a.AnyContents) {
			if _, known := tried[arg]; !known && ctx.Err() == nil {
				tried[arg] = left(arg)
			}
			after, known := tried[arg]
			if known && !slices.Contains(after, before[i]) && !slices.ContainsFunc(after, func(key string) bool { return !slices.Contains(before, key) }) {
				a.ExcludedBy[before[i]] = arg
				break
			}
		}
	}
}

func (t *Target) keys(faults []fault.Fault) (keys []string) {
	for i := range faults {
		described := t.DescribeFault(&faults[i])
		keys = append(keys, described.Key())
	}
	return keys
}

// preconditions lists the likely ones that a fault's input breaks, the weakest first. The cells of
// buffers with a range that it does not name were zeros, which are repeated indices too.
func (t *Target) preconditions(f *fault.Fault, unknown []string) (args []string) {
	if f.Kind == fault.Race && !slices.ContainsFunc(f.Events, t.isIndirect) {
		return nil
	}
	var names []string
	values := map[string][]int64{}
	for _, input := range f.Input {
		name, _, _ := strings.Cut(input.Name, "[")
		if value, err := strconv.ParseInt(input.Value, 0, 64); err == nil {
			if values[name] == nil {
				names = append(names, name)
			}
			values[name] = append(values[name], value)
		}
	}
	for _, name := range unknown {
		if values[name] == nil && t.Launch.Buffers[name].Fill == kernel.InRange {
			names, values[name] = append(names, name), []int64{0}
		}
	}
	for _, name := range names {
		given, isBuffer := t.contentsOf(name)
		if r, isRange := t.Launch.Ranges[name]; isRange {
			given = kernel.Buffer{Fill: kernel.InRange, Low: r.Low, High: r.High}
		} else if !isBuffer {
			continue
		}
		for _, b := range narrowings(f, given, values[name], t.indexLimits(f), isBuffer) {
			arg := fmt.Sprintf("%s=%s%d..%d", name, map[kernel.Fill]string{kernel.Distinct: "distinct ", kernel.Sorted: "sorted "}[b.Fill], b.Low, b.High)
			// An assumption that leaves one value says little of the kernel.
			if b.Low < b.High && b.Low >= given.Low && b.High <= given.High && !slices.Contains(args, arg) {
				args = append(args, arg)
			}
		}
	}
	return args
}

// isIndirect tells whether the address of an access may come from memory. Only then can a precondition on indices part two accesses.
func (t *Target) isIndirect(access fault.Event) bool {
	var open []kernel.Operand
	definitions := map[kernel.Reg][]*kernel.Instr{}
	for _, b := range t.Kernel.Blocks {
		for _, in := range b.Instrs {
			for _, r := range in.Dst {
				definitions[r] = append(definitions[r], in)
			}
			if in.Op.IsAccess() && in.Site == access.Instr.Site {
				open = append(open, in.Args[0])
			}
		}
	}
	for i := 0; i < len(open); i++ {
		for _, in := range definitions[open[i].Reg] {
			if in.Op == kernel.Load && in.Access.Space != kernel.Param {
				return true
			}
			open = append(open, in.Args...)
		}
		delete(definitions, open[i].Reg)
	}
	return false
}

// narrowings returns parts of what a buffer or a parameter may hold. Limits are the lengths of what it may index.
func narrowings(f *fault.Fault, given kernel.Buffer, seen, limits []int64, isBuffer bool) (all []kernel.Buffer) {
	add := func(fill kernel.Fill, low, high int64) {
		if fill != given.Fill || low != given.Low || high != given.High {
			all = append(all, kernel.Buffer{Fill: fill, Low: low, High: high})
		}
	}
	natural := max(given.Low, 0)
	switch {
	case f.Kind == fault.DivisionByZero:
		add(given.Fill, max(given.Low, 1), given.High)
	case f.Kind == fault.OutOfBounds:
		add(given.Fill, natural, given.High)
		add(given.Fill, natural, given.High-1)
		for _, limit := range limits {
			add(given.Fill, natural, limit-1)
		}
		if worst := slices.Max(seen); worst > 0 {
			add(given.Fill, natural, worst-1)
		}
	case f.Kind == fault.Race && isBuffer && given.Fill == kernel.InRange:
		for _, fill := range []kernel.Fill{kernel.Distinct, kernel.Sorted} {
			for _, limit := range limits {
				if given.High >= math.MaxInt32 { // no range was given
					add(fill, natural, limit-1)
				}
			}
			add(fill, natural, given.High)
		}
	}
	return all
}

// contentsOf returns what a buffer of integers may hold, as a range even if none is given.
func (t *Target) contentsOf(name string) (b kernel.Buffer, ok bool) {
	if b = t.Launch.Buffers[name]; b.Fill == kernel.InRange || b.Fill == kernel.Distinct || b.Fill == kernel.Sorted {
		return b, true
	}
	low, high, ok := launch.ElementRange(t.Kernel, name)
	return kernel.Buffer{Fill: kernel.InRange, Low: low, High: high}, ok && b.Known == nil
}

// indexLimits returns the length of what a fault accesses, where that is known.
func (t *Target) indexLimits(f *fault.Fault) (limits []int64) {
	for _, event := range f.Events {
		bytes := t.Launch.Buffers[event.Place.Object].Size
		for _, v := range t.Kernel.Variables {
			if v.Name == event.Place.Object && v.Space != kernel.Param {
				bytes = v.Layout.Size
			}
		}
		if bytes > 0 && event.Place.Size > 0 {
			limits = append(limits, bytes/event.Place.Size)
		}
	}
	return limits
}
