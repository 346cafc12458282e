package explain

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/machine"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Kind says what an explanation shows. It is empty where the search was cut
// short before it had found anything.
type Kind string

// The kinds.
const (
	Witness   Kind = "witness" // of an outcome, a failed assertion or a flag
	Racy      Kind = "race"
	Forbidden Kind = "forbidden"
	Stuck     Kind = "stuck"
)

// An Explanation says why a model answers as it does.
type Explanation struct {
	Program *program.Program
	Model   string
	Kind    Kind
	// Incomplete says what cut the search short, if that may have hidden something.
	Incomplete string
	Headline   string   // the answer in a sentence
	Notes      []string // sentences that follow it
	// Asked is the outcome that was asked about in place of the program's own question.
	Asked *program.Expr

	Flag      string     // the flag that is shown, if any
	Assertion bool       // the explanation is about an assertion
	Execution *Execution // nil for a forbidden outcome, and for a machine
	Race      *Race
	Raising   *Breach // what raises a flag of the model, if that is not a racing pair

	Axioms  []string // that rule the outcome out
	Reasons []*Reason
	// MoreReasons says that other candidates may fail in ways that are not listed.
	MoreReasons bool

	// RaceFree says that the model looks for races and finds none. Ordered may then
	// show how one conflict is ordered, in the execution OrderedIn.
	RaceFree  bool
	Ordered   *Edge
	OrderedIn *Execution

	// Besides explains the condition of a test whose race leaves its outcomes defined.
	// Its Execution is the race's own if that will do. After a condition, it explains
	// a flag of the model that is no fault.
	Besides *Explanation

	// Terminates says that a stuck thread was looked for, and that there is none.
	Terminates bool

	Run *machine.Run // for a machine
}

// A Race is two accesses that nothing orders.
type Race struct {
	First, Second *Event
	Order         string // the relation that would have ordered them; may be empty
	Miss          *Miss  // nil if the model shows none
	// Sequenced says that program order relates the two, and Linked that some path of
	// program order, barriers and reads of other locations does.
	Sequenced, Linked bool
	// Gap, if not nil, is an access by another thread of a racing thread's work-group
	// that does lead to or from the other racing access.
	Gap *Event
	// Undefined says that the model gives a program with this race no meaning.
	Undefined bool
	FreeUnder []string // related models under which the program has no race
}

// A Miss is the nearest that a race comes to being none.
type Miss struct {
	// Links, if not nil, lead from one access to the other. Each is in the relation
	// that should order the two, which is not transitive.
	Links []Edge
	// Changes, if not nil, together take the pair out of the race relation of this
	// execution, and no fewer of them do.
	Changes []Change
	// Path is how the model would then order the two. It is nil if they would need no order.
	Path []Edge

	between [2]*Event
}

// Aspects returns the conditions that the would-be synchronisation fails.
func (m *Miss) Aspects() (aspects []Aspect) {
	if m.Links != nil {
		aspects = append(aspects, Transitivity)
	}
	for _, c := range m.Changes {
		if !slices.Contains(aspects, c.Aspect) {
			aspects = append(aspects, c.Aspect)
		}
	}
	return aspects
}

// An Aspect is what keeps a would-be synchronisation from being one.
type Aspect string

// The aspects.
const (
	Atomicity Aspect = "atomicity"
	Ordering  Aspect = "order"
	Scoping   Aspect = "scope"
	Space     Aspect = "address-space"
	Marking   Aspect = "qualifier"
	Proxy     Aspect = "proxy"
	// Transitivity is the fault of a Miss with Links, and of no Change.
	Transitivity Aspect = "transitivity"
)

// A Change is one attribute of one instruction or variable, in the source's words.
type Change struct {
	Aspect     Aspect
	Event      *Event // one that it applies to
	Has, Needs string
	Variable   bool // it is the variable that Event accesses which would change
	Fenced     bool // its thread has a fence before it, or for an acquire after it
}

// A Reason is why some candidate executions with the outcome are inconsistent.
type Reason struct {
	Execution *Execution
	Assumed   []Edge   // pairs of orders that other candidates have the other way
	Forced    []Forced // pairs that the breach relies on; each may rely on earlier ones
	Breach
}

// A Forced is a pair that an order must have, and what breaks without it.
type Forced struct {
	Edge
	Otherwise Breach
}

// A Breach is an axiom that fails, with the events that make it so.
type Breach struct {
	Axiom string
	At    source.Span // in the model
	// OfOrder says that Axiom names an order, and it is its definition that fails.
	OfOrder bool

	// Path is a cycle if Cycle is set, and else joins a pair that must not be. Without
	// edges it is Event alone that fails the test, or if that is nil, a lack of events.
	Path    []Edge
	Cycle   bool
	Event   *Event
	Missing string   // a set or relation that would have excused the pair
	Beside  [][]Edge // other paths that the failure needs
}

// An Edge is a pair in a relation. Steps open a derived relation into a path.
type Edge struct {
	From, To *Event
	Relation string
	Inverse  bool            // the relation has the pair To, From
	Chosen   bool            // the relation is an order that the execution chooses
	Of       *program.Thread // whose order that is, where each thread has one
	Steps    []Edge

	order *order
}

// A Step is an edge that is not worth opening, with the derived relations that it
// is part of, outermost first.
type Step struct {
	Edge
	Within []string
}

// Flatten opens a path down to its steps. A read's source and a write that follows
// it make one step, since readers know that as from-reads.
func Flatten(path []Edge) []Step {
	var steps []Step
	var open func([]Edge, []string)
	open = func(path []Edge, within []string) {
		for _, e := range path {
			if e.Steps != nil {
				open(e.Steps, append(slices.Clip(within), e.Relation))
				continue
			}
			last := len(steps) - 1
			if last < 0 || !isFromRead(steps[last].Edge, e) {
				steps = append(steps, Step{e, within})
				continue
			}
			both := []Edge{steps[last].Edge, e}
			steps[last].Edge = Edge{From: both[0].From, To: e.To, Relation: FromReads, Steps: both}
			steps[last].Within = slices.DeleteFunc(slices.Clone(within), func(name string) bool { return !slices.Contains(steps[last].Within, name) })
		}
	}
	open(path, nil)
	return steps
}

// FromReads is the relation of the steps that Flatten makes of two.
const FromReads = "fr"

func isFromRead(back, on Edge) bool {
	return back.Relation == "rf" && back.Inverse && !on.Inverse && on.To.Writes() && on.To != back.From &&
		on.To.Location == on.From.Location && (on.Chosen || on.From.Thread == nil)
}

func (b *Breach) paths() []Edge { return slices.Concat(b.Path, slices.Concat(b.Beside...)) }

// Events returns the events on the paths of a breach.
func (b *Breach) Events() []*Event {
	events := pathEvents(b.paths())
	if b.Event != nil {
		events = append(events, b.Event)
	}
	return events
}

// Events returns the events that a reason speaks of.
func (r *Reason) Events() []*Event {
	events := append(r.Breach.Events(), pathEvents(r.Assumed)...)
	for _, f := range r.Forced {
		events = append(append(events, f.From, f.To), f.Otherwise.Events()...)
	}
	return events
}

// Events returns the two accesses, and the events of the nearest miss.
func (r *Race) Events() []*Event {
	events := []*Event{r.First, r.Second}
	if r.Gap != nil {
		events = append(events, r.Gap)
	}
	if m := r.Miss; m != nil {
		events = append(events, pathEvents(slices.Concat(m.Links, m.Path))...)
		for _, c := range m.Changes {
			events = append(events, c.Event)
		}
	}
	return events
}

func pathEvents(path []Edge) []*Event {
	var events []*Event
	for _, step := range Flatten(path) {
		events = append(events, step.From, step.To)
	}
	return events
}

// Lines returns the source lines involved, in ascending order. For a race they are
// those of its two accesses.
func (e *Explanation) Lines() []int {
	if e.Run != nil {
		return append([]int{}, e.Run.Lines()...)
	}
	lines := []int{}
	var events []*Event
	switch {
	case e.Race != nil:
		events = []*Event{e.Race.First, e.Race.Second}
	case e.Execution != nil:
		for _, stop := range e.Execution.Stops {
			lines = append(lines, stop.At.Line())
		}
		if len(lines) == 0 {
			events = e.Execution.Events
		}
	}
	for _, r := range e.Reasons {
		events = append(events, r.Events()...)
	}
	for _, event := range events {
		lines = append(lines, event.At().Line())
	}
	slices.Sort(lines)
	return slices.DeleteFunc(slices.Compact(lines), func(line int) bool { return line == 0 })
}
