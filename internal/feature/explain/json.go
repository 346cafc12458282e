package explain

import (
	"encoding/json"

	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// A Record is an explanation as it is printed in JSON.
type Record struct {
	File       string         `json:"file"`
	Test       string         `json:"test,omitempty"`
	Model      string         `json:"model,omitempty"`
	Error      string         `json:"error,omitempty"`
	Kind       Kind           `json:"kind,omitempty"`
	Lines      []int          `json:"lines,omitzero"`
	Axioms     []string       `json:"axioms,omitzero"`
	Complete   *bool          `json:"complete,omitempty"`
	Incomplete string         `json:"incomplete,omitempty"`
	Summary    string         `json:"summary,omitempty"`
	Flag       string         `json:"flag,omitempty"`
	State      map[string]any `json:"state,omitempty"`

	Race    *raceRecord    `json:"race,omitempty"`
	Events  []eventRecord  `json:"events,omitempty"`
	Orders  []orderRecord  `json:"orders,omitempty"`
	Stops   []stopRecord   `json:"stops,omitempty"`
	Reasons []reasonRecord `json:"reasons,omitempty"`

	Besides *Record `json:"besides,omitempty"`

	Steps         []stepRecord `json:"steps,omitempty"`
	Flushes       *int         `json:"flushes,omitempty"`
	Invalidations *int         `json:"invalidations,omitempty"`
}

type eventRecord struct {
	Name   string `json:"name"`
	Thread string `json:"thread,omitempty"`
	Line   int    `json:"line,omitempty"`
	Label  string `json:"label"`
	From   string `json:"from,omitempty"`
}

type orderRecord struct {
	Name   string     `json:"name"`
	Thread string     `json:"thread,omitempty"`
	Chains [][]string `json:"chains"`
}

type stopRecord struct {
	Thread string `json:"thread"`
	Line   int    `json:"line"`
	What   string `json:"what"`
}

type edgeRecord struct {
	From     string   `json:"from"`
	To       string   `json:"to"`
	Relation string   `json:"relation"`
	Inverse  bool     `json:"inverse,omitempty"`
	Within   []string `json:"within,omitempty"`
}

type raceRecord struct {
	Location string       `json:"location"`
	Events   [2]string    `json:"events"`
	Why      string       `json:"why"`
	Fails    []Aspect     `json:"fails,omitempty"`
	Path     []edgeRecord `json:"path,omitempty"`
}

type reasonRecord struct {
	Axiom  string        `json:"axiom"`
	Cycle  bool          `json:"cycle"`
	Path   []edgeRecord  `json:"path"`
	Events []eventRecord `json:"events"`
}

type stepRecord struct {
	Rule    string            `json:"rule"`
	Thread  string            `json:"thread,omitempty"`
	Line    int               `json:"line,omitempty"`
	Effect  string            `json:"effect,omitempty"`
	Changes map[string]string `json:"changes,omitempty"`
}

// Record returns the explanation for JSON. The file is named as the user gave it.
func (e *Explanation) Record(file string) *Record {
	r := &Record{
		File: file, Test: e.Program.Name, Model: e.Model, Kind: e.Kind, Lines: e.Lines(), Axioms: e.Axioms,
		Complete: new(e.Incomplete == ""), Incomplete: e.Incomplete, Summary: e.Headline, Flag: e.Flag, State: e.stateRecord(),
	}
	if x := e.Execution; x != nil {
		r.addExecution(x)
	}
	if race := e.Race; race != nil {
		r.Race = &raceRecord{Location: race.First.Location, Events: [2]string{race.First.Name, race.Second.Name}, Why: race.Why()}
		if m := race.Miss; m != nil {
			r.Race.Fails, r.Race.Path = m.Aspects(), edgeRecords(m.Path)
			if m.Links != nil {
				r.Race.Path = edgeRecords(m.Links)
			}
		}
	}
	for _, reason := range e.Reasons {
		r.Reasons = append(r.Reasons, reasonRecord{reason.Axiom, reason.Cycle, edgeRecords(reason.Path), eventRecords(reason.Execution.Events)})
	}
	if e.Besides != nil {
		r.Besides = e.Besides.Record(file)
	}
	if e.Run != nil {
		r.addRun(e.Run)
	}
	return r
}

// ErrorRecord stands in for the explanation of a file that has none.
func ErrorRecord(file, model string, err error) *Record {
	return &Record{File: file, Model: model, Error: firstLine(report.Message(err))}
}

func (e *Explanation) stateRecord() map[string]any {
	p, state, values := e.Program, e.State(), map[string]any{}
	for i, value := range state {
		o := p.Observed[i]
		if object, _ := p.Resolve(value); object != nil && !o.Hidden {
			values[o.Name] = p.FormatValue(value, o.Type)
		} else if !o.Hidden {
			values[o.Name] = json.Number(p.FormatValue(value, o.Type))
		}
	}
	return values
}

func (r *Record) addExecution(x *Execution) {
	r.Events = eventRecords(x.Events)
	for _, o := range x.Orders {
		order := orderRecord{Name: o.Name}
		if o.Of != nil {
			order.Thread = o.Of.Name
		}
		for _, chain := range o.Chains {
			var names []string
			for _, e := range chain {
				names = append(names, e.Name)
			}
			order.Chains = append(order.Chains, names)
		}
		r.Orders = append(r.Orders, order)
	}
	for _, s := range x.Stops {
		r.Stops = append(r.Stops, stopRecord{s.Thread.Name, s.At.Line(), s.What()})
	}
}

func eventRecords(events []*Event) (records []eventRecord) {
	for _, e := range events {
		record := eventRecord{Name: e.Name, Line: e.At().Line(), Label: e.Label()}
		if e.Thread != nil {
			record.Thread = e.Thread.Name
		}
		if e.Source != nil {
			record.From = e.Source.Name
		}
		records = append(records, record)
	}
	return records
}

func edgeRecords(path []Edge) []edgeRecord {
	records := []edgeRecord{}
	for _, s := range Flatten(path) {
		records = append(records, edgeRecord{s.From.Name, s.To.Name, s.Relation, s.Inverse, s.Within})
	}
	return records
}

func (r *Record) addRun(run *machine.Run) {
	for _, s := range run.Steps {
		step := stepRecord{Rule: s.Rule, Line: s.At.Line(), Effect: s.Effect, Changes: map[string]string{}}
		if s.Thread != nil {
			step.Thread = s.Thread.Name
		}
		for _, c := range s.Changes {
			step.Changes[c.Part] = c.After
		}
		r.Steps = append(r.Steps, step)
	}
	if m := run.Maintenance; m != nil {
		r.Flushes, r.Invalidations = &m.Flushes, &m.Invalidations
	}
}
