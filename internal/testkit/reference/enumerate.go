package reference

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// An enumeration lists the candidate executions of a program.
type enumeration struct {
	model   *Model
	program *program.Program
	budget  *budget
	cells   []int64 // the address of each
	thinAir []int64
	initial []Event
	visit   func(*Execution)
}

func (e *enumeration) run() {
	e.thinAir = e.program.ThinAir()
	for i, o := range e.program.Objects {
		if o.Size == program.Unbounded || o.Storage != nil {
			unsupported("an alias, or an array without an end")
		}
		for cell := range o.Size {
			e.cells = append(e.cells, program.Address(i, cell))
		}
	}
	paths := make([][]path, len(e.program.Threads))
	for t := range paths {
		paths[t] = e.pathsOf(t)
	}
	e.initial = e.initialWrites(slices.Concat(paths...))
	combinations(paths, nil, e.followPaths)
}

// combinations visits each way to extend chosen by one element of each list.
func combinations[T any](lists [][]T, chosen []T, visit func([]T)) {
	if len(lists) == 0 {
		visit(chosen)
		return
	}
	for _, element := range lists[0] {
		combinations(lists[1:], append(chosen, element), visit)
	}
}

// location returns what an address means to a thread.
func (e *enumeration) location(address int64, thread int) Location {
	object, cell := e.program.Resolve(address)
	l := Location{Object: object, Cell: cell}
	if object.Space == program.Local {
		l.Copy = e.program.Threads[thread].Place.Instance(program.WorkGroup)
	}
	return l
}

// initialWrites returns one for each location that some path accesses, or that is looked at.
func (e *enumeration) initialWrites(paths []path) (events []Event) {
	add := func(l Location) {
		if l.Object != nil && len(writesTo(events, l)) == 0 {
			initial := program.Const(l.Object.InitialValue(l.Cell))
			events = append(events, Event{Thread: NoThread, Writes: true, Location: l, stores: initial})
		}
	}
	for _, p := range paths {
		for _, event := range p.events {
			add(event.Location)
		}
	}
	for _, o := range e.program.Observed {
		if o.Thread == program.InMemory {
			add(e.location(o.Address, 0))
		}
	}
	return events
}

func writesTo(events []Event, l Location) (writes []int) {
	for i := range events {
		if events[i].Writes && events[i].Location == l {
			writes = append(writes, i)
		}
	}
	return writes
}

func (e *enumeration) followPaths(paths []path) {
	e.budget.spend(1)
	fit, diverges := e.meet(paths)
	if !fit {
		return
	}
	x := &Execution{Program: e.program, Events: with(e.initial), paths: with(paths), diverges: diverges}
	for t, p := range paths {
		meetings, _ := e.meetings(p)
		x.paths[t].first = len(x.Events)
		for _, event := range p.events {
			event.first = x.paths[t].first
			if event.isBarrier() {
				event.meeting, meetings = meetings[0], meetings[1:]
			}
			x.Events = append(x.Events, event)
		}
	}
	if len(x.Events) > MaxEvents {
		panic(ErrTooLarge)
	}
	e.chooseSources(x, 0)
}

// chooseSources tries every write, but itself, as the source of each read from next on.
func (e *enumeration) chooseSources(x *Execution, next int) {
	switch {
	case next == len(x.Events):
		var solutions [][]int64
		e.solve(x, make([]int64, len(x.Events)), Set{}, func(loaded []int64) {
			if x.explainedBy(loaded) && !slices.ContainsFunc(solutions, func(s []int64) bool { return slices.Equal(s, loaded) }) {
				solutions = append(solutions, loaded)
				e.chooseFinals(x, loaded)
			}
		})
	case !x.Events[next].Reads:
		e.chooseSources(x, next+1)
	default:
		for _, w := range writesTo(x.Events, x.Events[next].Location) {
			if w != next {
				x.Events[next].Source = w
				e.chooseSources(x, next+1)
			}
		}
	}
}

// stored computes what a write writes.
func (x *Execution) stored(w int, loaded []int64) int64 {
	return x.Events[w].stores.Eval(loaded[x.Events[w].first:])
}

// inputs returns the reads that the value of a read is computed from.
func (x *Execution) inputs(read int) (inputs Set) {
	source := &x.Events[x.Events[read].Source]
	var visit func(*program.Expr)
	visit = func(e *program.Expr) {
		switch {
		case e == nil:
		case e.Op == program.OpReg:
			inputs.Add(source.first + int(e.Value))
		case e.Op == program.OpSelect && e.X.Op == program.OpConst && e.X.Value != 0:
			visit(e.Y)
		default:
			visit(e.X)
			visit(e.Y)
			visit(e.Z)
		}
	}
	visit(source.stores)
	return inputs
}

// solve computes the values that are read. Where only cycles are left, it guesses
// each thin-air value for each read on one.
func (e *enumeration) solve(x *Execution, loaded []int64, known Set, found func([]int64)) {
	e.budget.spend(1)
	var needs Relation
	for progress := true; progress; {
		progress, needs = false, make(Relation, len(loaded))
		for r := range x.Events {
			if !x.Events[r].Reads || known.Has(r) {
				continue
			}
			if needs[r] = x.inputs(r).combine(known, andNot); needs[r] == (Set{}) {
				loaded[r], progress = x.stored(x.Events[r].Source, loaded), true
				known.Add(r)
			}
		}
	}
	if needs.domain() == (Set{}) {
		found(loaded)
		return
	}
	needs = needs.closure()
	for r := range needs {
		for i := 0; i < len(e.thinAir) && needs.Has(r, r); i++ {
			guess, guessed := with(loaded), known
			guess[r] = e.thinAir[i]
			guessed.Add(r)
			e.solve(x, guess, guessed, found)
		}
	}
}

// explainedBy tells whether, with these values, each read gets what its source
// writes and each thread takes its path.
func (x *Execution) explainedBy(loaded []int64) bool {
	for r := range x.Events {
		if x.Events[r].Reads && loaded[r] != x.stored(x.Events[r].Source, loaded) {
			return false
		}
	}
	for _, p := range x.paths {
		for _, condition := range p.conditions {
			if condition.Eval(loaded[p.first:]) == 0 {
				return false
			}
		}
	}
	return true
}

// chooseFinals tries, for each cell that is looked at, each write as the last. As in
// herd7, it is for the model to rule out the initial one.
func (e *enumeration) chooseFinals(x *Execution, loaded []int64) {
	var candidates [][]int
	for _, o := range e.program.Observed {
		if o.Thread == program.InMemory {
			candidates = append(candidates, writesTo(x.Events, e.location(o.Address, 0)))
		}
	}
	combinations(candidates, nil, func(finals []int) {
		y := *x
		y.Events, y.relations = with(x.Events), map[string]Relation{}
		for i := range y.Events {
			event := &y.Events[i]
			event.Loaded, event.Final = loaded[i], slices.Contains(finals, i)
			if event.Writes {
				event.Stored = x.stored(i, loaded)
			}
		}
		y.State = y.finalState(loaded, finals)
		e.visit(&y)
	})
}

func (x *Execution) finalState(loaded []int64, finals []int) []int64 {
	state := make([]int64, len(x.Program.Observed))
	for i, o := range x.Program.Observed {
		if o.Thread == program.InMemory {
			state[i], finals = x.Events[finals[0]].Stored, finals[1:]
		} else {
			p := x.paths[o.Thread]
			state[i] = p.registers[o.Reg].Eval(loaded[p.first:])
		}
	}
	return state
}
