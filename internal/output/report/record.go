// Package report prints what models say of tests: as text for people, as JSON,
// and as herd7's log. It also prints diagnostics.
package report

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A Record is one model's answer for one file, or the error that stands in its
// place. It holds all that any format prints and points to no program, so it can
// be stored in a shard's file and printed on another machine.
type Record struct {
	File, Test, Model string
	Error             string `json:",omitempty"`

	Launch    *Launch    `json:",omitempty"` // of a kernel
	Condition *Condition `json:",omitempty"`
	Asserts   bool       // whether the program has an assertion
	Filtered  bool       `json:",omitempty"` // whether it has a filter
	Keys      []Key
	// Progress says what limits the progress of threads, as in "the scheduler is obe".
	Progress string `json:",omitempty"`

	Result    outcome.Result
	Satisfies []bool           // for each state, whether the condition's proposition is true
	Addresses map[int64]string `json:",omitempty"` // the cells that values in the states point to
	Seconds   float64
	Findings  []Finding `json:",omitempty"` // only for SARIF

	IgnoresRaces   bool     // the model has no notion of a race
	UndefinedFlags []string `json:",omitempty"` // the model's flags that mean undefined behaviour
}

// A Launch is the size at which a kernel was checked.
type Launch struct {
	Grid, Block int
	OpenCL      bool
	AnyInputs   bool `json:",omitempty"` // whether buffers without an --arg hold anything, rather than zeros
}

func (l *Launch) String() string {
	group, member := "block", "thread"
	if l.OpenCL {
		group, member = "work-group", "work-item"
	}
	return Count(l.Grid, group) + " of " + Count(l.Block, member)
}

// A Condition is a test's question.
type Condition struct {
	Quantifier program.Quantifier
	Text       string // as written, on one line
	Herd       string // as herd7 prints it
}

// A Key is a register or cell that a state shows.
type Key struct {
	Name     string
	Index    int // of its value in a state
	Thread   int // program.InMemory for a cell
	Unsigned bool
}

// ProgressOf names a scheduler as a clause. It is empty for the fair one.
func ProgressOf(s program.Scheduler) string {
	if s == program.Fair {
		return ""
	}
	return "the scheduler is " + s.String()
}

// New records a result for p.
func New(model string, p *program.Program, result *outcome.Result) *Record {
	r := &Record{File: p.File.Name, Test: p.Name, Model: model, Result: *result, Asserts: hasAssert(p), Filtered: p.Filter != nil}
	r.Result.Warnings, r.Progress = nil, ProgressOf(p.Scheduler)
	if p.Kernel {
		r.Launch = LaunchOf(p)
	}
	for i, o := range p.Observed {
		if !o.Hidden {
			r.Keys = append(r.Keys, Key{Name: o.Name, Index: i, Thread: o.Thread, Unsigned: o.Type.Unsigned})
		}
	}
	if c := p.Condition; c != nil {
		r.Condition = &Condition{c.Quantifier, strings.Join(strings.Fields(c.Span.Text()), " "), herdCondition(p)}
		if r.Condition.Text == "" {
			r.Condition.Text = r.Condition.Herd
		}
	}
	r.Satisfies = make([]bool, len(result.States))
	for i, state := range result.States {
		r.Satisfies[i] = p.Condition != nil && p.Condition.Prop.Eval(state) != 0
		for _, value := range state {
			if object, cell := p.Resolve(value); object != nil {
				r.nameAddress(value, object.CellName(cell))
			}
		}
	}
	return r
}

func (r *Record) nameAddress(value int64, cell string) {
	if r.Addresses == nil {
		r.Addresses = map[int64]string{}
	}
	r.Addresses[value] = cell
}

func hasAssert(p *program.Program) bool {
	for _, thread := range p.Threads {
		for _, instr := range thread.Code {
			if _, ok := instr.(*program.Assert); ok {
				return true
			}
		}
	}
	return false
}

// LaunchOf returns the size of a kernel's launch.
func LaunchOf(p *program.Program) *Launch {
	groups := map[program.Place]bool{}
	for _, thread := range p.Threads {
		groups[thread.Place.Instance(program.WorkGroup)] = true
	}
	return &Launch{Grid: len(groups), Block: len(p.Threads) / max(len(groups), 1), OpenCL: p.Dialect == program.OpenCL}
}

// Merge makes one record of those for all parts of one search.
func Merge(parts []*Record) *Record {
	whole := *parts[0]
	whole.Addresses, whole.Seconds, whole.Findings = nil, 0, nil
	var results []*outcome.Result
	satisfies := map[string]bool{}
	for _, part := range parts {
		if part.Error != "" {
			return part
		}
		results = append(results, &part.Result)
		whole.Seconds += part.Seconds
		whole.Findings = append(whole.Findings, part.Findings...)
		for i, state := range part.Result.States {
			satisfies[fmt.Sprint(state)] = part.Satisfies[i]
		}
		for value, cell := range part.Addresses {
			whole.nameAddress(value, cell)
		}
	}
	var question program.Program
	if whole.Condition != nil {
		question.Condition = &program.Condition{Quantifier: whole.Condition.Quantifier}
	}
	whole.Result = *outcome.Merge(&question, results)
	whole.Satisfies = make([]bool, len(whole.Result.States))
	for i, state := range whole.Result.States {
		whole.Satisfies[i] = satisfies[fmt.Sprint(state)]
	}
	return &whole
}

// Valid tells whether a record that was read from a file can be printed.
func (r *Record) Valid() bool {
	if r == nil || len(r.Satisfies) != len(r.Result.States) || r.Condition != nil && r.Condition.Quantifier > program.Forall {
		return false
	}
	for _, state := range r.Result.States {
		if slices.ContainsFunc(r.Keys, func(key Key) bool { return key.Index < 0 || key.Index >= len(state) }) {
			return false
		}
	}
	result := &r.Result
	return max(result.Holds, result.Reached, result.Finishes, result.AssertFails, result.Racy, result.Terminates) <= outcome.Yes
}

// Complete tells whether r has an answer that nothing cut short.
func (r *Record) Complete() bool { return r.Error == "" && r.Result.Incomplete == "" }

// Fails tells whether the program is known to break its condition, to have a fault or to hang.
func (r *Record) Fails() bool {
	return r.Result.Holds == outcome.No || r.Result.HasFault() || r.Result.Terminates == outcome.No
}

// Vacuous says why the condition holds if that is only for want of final states. Otherwise it is empty.
func (r *Record) Vacuous() string {
	switch {
	case r.Condition == nil || r.Condition.Quantifier == program.Exists || r.Result.Finishes != outcome.No:
		return ""
	case r.Filtered:
		return "no execution ends in a state that passes the filter"
	}
	return "no execution reaches a final state"
}

// BreaksCondition tells whether the condition is known to be false, whatever the assertions do.
func (r *Record) BreaksCondition() bool {
	c, reached := r.Condition, r.Result.Reached
	return c != nil && reached != outcome.Unknown && (reached == outcome.Yes) != (c.Quantifier == program.Exists)
}

// Value prints what a state has for a key: a number, or the cell that it points to.
func (r *Record) Value(state outcome.State, key Key) string {
	value := state[key.Index]
	if cell, ok := r.Addresses[value]; ok {
		return cell
	}
	if key.Unsigned {
		return strconv.FormatUint(uint64(value), 10)
	}
	return strconv.FormatInt(value, 10)
}

// otherFlags returns the flags that are raised and report no race.
func (r *Record) otherFlags() []string {
	return slices.DeleteFunc(slices.Clone(r.Result.Flags), outcome.IsRace)
}

// Count returns n and a noun, in the plural unless n is 1.
func Count[N int | uint64](n N, noun string) string {
	if n != 1 {
		noun += "s"
	}
	return fmt.Sprint(n, " ", noun)
}
