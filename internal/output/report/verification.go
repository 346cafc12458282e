package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A Verification is the answer for one launch of one kernel, as --json prints it and a shard's file stores it.
type Verification struct {
	File   string `json:"file"`
	Kernel string `json:"kernel,omitempty"`
	Model  string `json:"model,omitempty"`
	Reader string `json:"reader,omitempty"`
	Arch   string `json:"arch,omitempty"`

	Complete    bool          `json:"complete"`
	Assumptions []string      `json:"assumptions"`
	AnyContents []string      `json:"any_contents,omitempty"`
	Launch      *KernelLaunch `json:"launch,omitempty"`

	Faults  []Fault `json:"faults"`
	Allowed []Fault `json:"allowed,omitempty"`
	Gaps    []Gap   `json:"incomplete,omitempty"`
	// Skipped are the file's other kernels, which were not checked.
	Skipped []Skip `json:"skipped,omitempty"`
	// Arguments, as words of a command line, give the same launch to explain and fix.
	Arguments []string `json:"arguments,omitempty"`

	Error   string    `json:"error,omitempty"` // in place of the answers
	ErrorAt *Location `json:"error_at,omitempty"`
}

// A KernelLaunch is the shape of a launch, and the values of the parameters that were given.
type KernelLaunch struct {
	Grid      int64      `json:"grid"`
	Block     int64      `json:"block"`
	GridDims  kernel.Dim `json:"grid_dims"`
	BlockDims kernel.Dim `json:"block_dims"`
	// GridFormula is there if the grid follows a range. The numbers are then its greatest size.
	GridFormula string   `json:"grid_formula,omitempty"`
	Shared      *int64   `json:"shared,omitempty"`
	Args        []string `json:"args,omitempty"` // "n = 1000"
}

func (l *KernelLaunch) String() string {
	count := func(d kernel.Dim, noun string) string {
		if d.Count() != 1 {
			noun += "s"
		}
		return d.String() + " " + noun
	}
	text, with := count(l.GridDims, "block")+" of "+count(l.BlockDims, "thread"), l.Args
	if l.GridFormula != "" {
		text = l.GridFormula + " blocks of " + count(l.BlockDims, "thread")
	}
	if l.Shared != nil && *l.Shared > 0 {
		with = append(slices.Clone(with), fmt.Sprint(*l.Shared, " bytes of dynamic shared memory"))
	}
	if with != nil {
		text += " with " + List(with)
	}
	return text
}

// A Fault is one kind of fault on one set of source lines.
type Fault struct {
	Kind    string `json:"kind"`
	Lines   []int  `json:"lines"`
	Message string `json:"message"`
	Input   Input  `json:"input,omitempty"`
	// Replay is the command that shows the fault again on that input, and ExcludedBy an --arg that rules it out.
	Replay     []string   `json:"replay,omitempty"`
	ExcludedBy string     `json:"excluded_by,omitempty"`
	SameValue  bool       `json:"same_value,omitempty"`
	UnusedRead bool       `json:"unused_read,omitempty"`
	Locations  []Location `json:"locations"`
	Notes      []string   `json:"notes,omitempty"`
	// SafeUnder names the schedulers under which a launch that hangs is proved to end.
	SafeUnder []string `json:"safe_under,omitempty"`
	// SafeIfAllResident is the same for a fair scheduler with room for the whole grid.
	SafeIfAllResident bool `json:"safe_if_all_resident,omitempty"`
}

// An Input has the values that a fault needs, by the names of cells and parameters. Each
// is a JSON number, or a string where JSON has no such number.
type Input map[string]json.RawMessage

// Set adds a value.
func (in Input) Set(name, value string) {
	if in[name] = json.RawMessage(value); !json.Valid(in[name]) {
		in[name], _ = json.Marshal(value)
	}
}

// Each visits the values in the order of their names, with a[2] before a[10].
func (in Input) Each(visit func(name, value string)) {
	stem := func(name string) string { return name[:strings.IndexByte(name+"[", '[')] }
	for _, name := range slices.SortedFunc(maps.Keys(in), func(a, b string) int {
		return cmp.Or(cmp.Compare(stem(a), stem(b)), cmp.Compare(len(a), len(b)), cmp.Compare(a, b))
	}) {
		visit(name, strings.Trim(string(in[name]), `"`))
	}
}

// maxShownInput is the most values that are worth reading.
const maxShownInput = 12

func (in Input) String() string {
	var values []string
	in.Each(func(name, value string) { values = append(values, name+" = "+value) })
	if len(values) > maxShownInput {
		values = append(values[:maxShownInput-1], fmt.Sprintf("%d more that --json lists", len(values)-maxShownInput+1))
	}
	return List(values)
}

// A Location is where a thread does something, or a call that leads there. An access comes before its calls, the innermost first.
type Location struct {
	File     string `json:"file"`
	Line     int    `json:"line"`
	Column   int    `json:"column"`
	Note     string `json:"note,omitempty"`
	Function string `json:"function,omitempty"`
	Call     bool   `json:"call,omitempty"`
	System   bool   `json:"system,omitempty"` // whether File belongs to the toolkit or a library
	Text     string `json:"text,omitempty"`   // of the line
}

func (l Location) String() string {
	switch {
	case l.Line == 0:
		return l.File
	case l.Column == 0:
		return fmt.Sprintf("%s:%d", l.File, l.Line)
	}
	return fmt.Sprintf("%s:%d:%d", l.File, l.Line, l.Column)
}

// A Gap is something that was neither proved nor seen to go wrong.
type Gap struct {
	File   string `json:"file,omitempty"`
	Line   int    `json:"line,omitempty"`
	Column int    `json:"column,omitempty"`
	Reason string `json:"reason"`
}

// A Skip is a kernel that was not checked.
type Skip struct {
	Kernel string `json:"kernel"`
	Reason string `json:"reason"`
}

// Events splits the locations into those of each thread's event.
func (f *Fault) Events() (events [][]Location) {
	for _, l := range f.Locations {
		if l.Call && events != nil {
			events[len(events)-1] = append(events[len(events)-1], l)
		} else {
			events = append(events, []Location{l})
		}
	}
	return events
}

// Key is the same for faults of one kind on the same lines.
func (f *Fault) Key() string {
	var lines []string
	for _, l := range f.Locations {
		lines = append(lines, fmt.Sprintf("%s:%d", l.File, l.Line))
	}
	slices.Sort(lines)
	return f.Kind + " " + strings.Join(slices.Compact(lines), " ")
}

// SortFaults orders faults by their lines, and keeps the first of each kind and set of lines.
func SortFaults(faults []Fault) []Fault {
	seen := map[string]bool{}
	faults = slices.DeleteFunc(faults, func(f Fault) bool {
		repeated := seen[f.Key()]
		seen[f.Key()] = true
		return repeated
	})
	slices.SortStableFunc(faults, func(a, b Fault) int { return cmp.Or(slices.Compare(a.Lines, b.Lines), cmp.Compare(a.Key(), b.Key())) })
	return faults
}

// List joins words as "a, b and c".
func List(words []string) string {
	if last := len(words) - 1; last > 0 {
		return strings.Join(words[:last], ", ") + " and " + words[last]
	}
	return strings.Join(words, "")
}
