package event

import (
	"errors"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/relation"
	"github.com/lakmus-project/lakmus/internal/logic/term"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Limits on the size of a graph.
const (
	MaxEvents = 2048
	maxSteps  = 1 << 21 // instructions unfolded, over all threads
	maxTerms  = 1 << 20
	// A path that parts from another gets a copy of its thread's registers.
	maxCopies        = 1 << 24 // in one thread
	registersPerStep = 32      // a round of a loop copies them too
)

// ErrTooLarge is wrapped by the error for a program that unfolds past a limit.
var ErrTooLarge = errors.New("the program is too large")

type sizeError struct{ reason *source.Error }

func (e sizeError) Error() string   { return e.reason.Error() }
func (e sizeError) Unwrap() []error { return []error{e.reason, ErrTooLarge} }

// Options say what graph to make.
type Options struct {
	Rounds       int  // of a loop that is neither a spin loop nor of constant length
	SplitUpdates bool // a read-modify-write is a read and a write, not one event
	Dependencies bool // addr, data and ctrl are wanted

	Periods bool                   // threads may stop at the end of a period, as Recurring
	Starve  bool                   // threads may stop where the scheduler lets them, as Unstarted or Preempted
	Free    map[*program.Jump]bool // jumps that may be taken or not
}

// Unfold builds the graph of a program.
func Unfold(p *program.Program, opts Options) (*Graph, error) {
	learned := &lessons{endless: map[loopKey]bool{}, unbounded: map[loopKey]bool{}, contents: map[locationKey]values{}}
	for {
		u := newUnfolder(p, opts, learned)
		for t := range p.Threads {
			u.thread(t)
		}
		switch {
		case u.restart:
		case u.err != nil:
			return nil, u.err
		case !u.learnContents():
			return u.finish(), nil
		}
	}
}

// lessons are what one attempt at unfolding hands to the next.
type lessons struct {
	endless   map[loopKey]bool       // loops that count, but not to an end in sight
	unbounded map[loopKey]bool       // loops that the bound has cut, with Options.Periods
	contents  map[locationKey]values // what cells may hold, for addresses that depend on it
}

type unfolder struct {
	*Graph
	Options
	*lessons

	locations   map[locationKey]int
	arrivals    []arrival
	totals      []map[tally]term.ID // for each thread, how many barriers it has passed when it ends
	quietRounds []quietRound
	possible    map[term.ID]values
	guessed     bool // some address was not a constant
	garbage     bool // Terms has terms that the graph does not use
	trial       bool // this unfolder only tries out a round of a loop
	steps       int
	copies      int // of registers, in the current thread

	restart bool // a lesson was learned that makes this attempt void
	err     error
}

func newUnfolder(p *program.Program, opts Options, learned *lessons) *unfolder {
	return &unfolder{
		Graph: &Graph{
			Program: p, Terms: term.NewTable(), Genuine: term.True,
			Events:   make([]Event, 0, 16),
			Observed: make([]term.ID, len(p.Observed)),
		},
		Options: opts, lessons: learned, locations: map[locationKey]int{},
	}
}

func (u *unfolder) halted() bool { return u.restart || u.err != nil }

// checkSize halts unfolding at a limit.
func (u *unfolder) checkSize(at source.Span) {
	u.steps++
	var reason *source.Error
	switch {
	case len(u.Events)+len(u.Locations) > MaxEvents:
		reason = source.Errorf(at, "the program has more than %d events", MaxEvents)
	case u.steps > maxSteps:
		reason = source.Errorf(at, "the program takes more than %d steps to unfold", maxSteps)
	case u.Terms.Len() > maxTerms:
		reason = source.Errorf(at, "the program computes more than %d distinct values", maxTerms)
	case u.copies > maxCopies:
		reason = source.Errorf(at, "a thread's branches times its registers come to more than %d", maxCopies)
	default:
		return
	}
	u.err = sizeError{reason.WithHint("use fewer threads, shorter loops or smaller arrays")}
}

func (u *unfolder) finish() *Graph {
	if u.Starve {
		u.keepPromises()
	}
	for i, o := range u.Program.Observed {
		if o.Thread == program.InMemory {
			u.Observed[i] = u.finalValue(o.Address)
		}
	}
	for i := range u.Locations {
		l := &u.Locations[i]
		l.Init = len(u.Events)
		l.Writes[0] = l.Init
		u.Events = append(u.Events, Event{
			Kind: Write, Thread: None, Location: i, Object: l.Object,
			Guard: term.True, Stored: u.Terms.Const(l.Object.InitialValue(l.Cell)),
		})
	}
	if len(u.arrivals) > 0 || u.garbage {
		definitions := u.matchBarriers()
		u.matchQuietRounds(definitions)
		u.rebuildTerms(definitions)
	}
	u.Space = relation.NewSpace(len(u.Events))
	return u.Graph
}

// rebuildTerms moves the graph to a new table that has only the terms in use,
// and puts each placeholder's definition in its place. A placeholder that is met
// within its own definition is false: barriers that wait for each other stay shut.
func (u *unfolder) rebuildTerms(definitions map[term.ID]term.ID) {
	const unset, nowhere = -1, int(^uint(0) >> 1)
	old, table := u.Terms, term.NewTable()
	moved := make([]term.ID, old.Len())
	for i := range moved {
		moved[i] = unset
	}
	// A result that leans on an open definition holds only while that is open.
	open := map[term.ID]int{}
	leansOn := nowhere
	var provisional []term.ID
	leaning := map[term.ID]int{}

	var move func(term.ID) term.ID
	move = func(id term.ID) term.ID {
		if depth, isOpen := open[id]; isOpen {
			leansOn = min(leansOn, depth)
			return term.False
		}
		if moved[id] != unset {
			if depth, leans := leaning[id]; leans {
				leansOn = min(leansOn, depth)
			}
			return moved[id]
		}
		outer := leansOn
		leansOn = nowhere
		var result term.ID
		if definition, isPlaceholder := definitions[id]; isPlaceholder {
			depth, mark := len(open), len(provisional)
			open[id] = depth
			result = move(definition)
			delete(open, id)
			for _, stale := range provisional[mark:] {
				moved[stale] = unset
				delete(leaning, stale)
			}
			provisional = provisional[:mark]
			if leansOn == depth {
				leansOn = nowhere
			}
		} else {
			result = table.Rebuild(old, id, move)
		}
		moved[id] = result
		if leansOn != nowhere {
			leaning[id] = leansOn
			provisional = append(provisional, id)
		}
		leansOn = min(outer, leansOn)
		return result
	}
	u.eachTerm(func(id *term.ID) { *id = move(*id) })
	u.Terms = table
}
