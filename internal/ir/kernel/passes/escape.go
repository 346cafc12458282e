package passes

import (
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/kernel/flow"
)

// An escapeAnalysis finds the private variables all of whose accesses are known.
//
// A frame often holds pointers into itself, as a lambda's captures do. So the analysis
// assumes that a cell that is given one address holds that address wherever the store
// dominates, and then checks that nothing else can touch the cell.
type escapeAnalysis struct {
	f          *function
	dominators *flow.Tree
	distrusted map[place]bool // the cells for which the assumption has failed
	trustsNone bool

	pointsTo []place // by register; the zero place if it is not a known private address
	cells    map[place]*pointerCell
	frames   map[*kernel.Variable]*frame
}

// A pointerCell is eight bytes of a private variable to which a private address is stored.
type pointerCell struct {
	target place
	block  *kernel.Block // of the first such store
}

// maxRetractions bounds the attempts to keep some of the assumptions about cells.
const maxRetractions = 4

// analyseFrames returns the private variables that do not escape, with their accesses.
func analyseFrames(f *function, dominators *flow.Tree) []*frame {
	e := &escapeAnalysis{f: f, dominators: dominators, distrusted: map[place]bool{}}
	for attempt := 0; ; attempt++ {
		e.trustsNone = attempt == maxRetractions
		e.scan()
		if !e.retract() {
			break
		}
	}
	var frames []*frame
	for _, v := range f.Variables {
		if fr := e.frames[v]; fr != nil && !fr.escapes {
			frames = append(frames, fr)
		}
	}
	return frames
}

func (e *escapeAnalysis) scan() {
	e.pointsTo = make([]place, len(e.f.Registers))
	e.cells, e.frames = map[place]*pointerCell{}, map[*kernel.Variable]*frame{}
	for _, b := range e.f.order {
		for _, in := range b.Instrs {
			e.visit(b, in)
		}
	}
	for _, b := range e.f.order {
		for _, p := range e.f.phis[b.Index] {
			e.escape(p.args...)
		}
	}
}

func (e *escapeAnalysis) place(x kernel.Operand) place {
	if x.IsConst() {
		return place{}
	}
	return e.pointsTo[x.Reg]
}

func (e *escapeAnalysis) escape(operands ...kernel.Operand) {
	for _, x := range operands {
		if v := e.place(x).variable; v != nil {
			e.frames[v].escapes = true
		}
	}
}

func (e *escapeAnalysis) visit(b *kernel.Block, in *kernel.Instr) {
	var at place
	if len(in.Args) > 0 {
		at = e.place(in.Args[0])
	}
	switch {
	case in.Op == kernel.Address && in.Variable.Space == kernel.Private:
		e.pointsTo[in.Dst[0]] = place{in.Variable, 0}
		if e.frames[in.Variable] == nil {
			e.frames[in.Variable] = &frame{variable: in.Variable}
		}
	case at.variable != nil && in.Op == kernel.Add && in.Args[1].IsConst():
		e.pointsTo[in.Dst[0]] = place{at.variable, at.offset + int64(in.Args[1].Value)}
	case at.variable != nil && (in.Op == kernel.Load || in.Op == kernel.Store) && at.admits(in):
		fr := e.frames[at.variable]
		fr.accesses = append(fr.accesses, access{in, at.offset})
		e.followPointers(b, in, at)
	default:
		e.escape(in.Args...)
	}
}

// followPointers notes the addresses that a known access stores or loads.
func (e *escapeAnalysis) followPointers(b *kernel.Block, in *kernel.Instr, at place) {
	for i := 0; i < in.Elements() && in.Type.Size() == 8; i, at.offset = i+1, at.offset+8 {
		cell := e.cells[at]
		switch {
		case in.Op == kernel.Load:
			if cell != nil && e.dominators.Dominates(cell.block, b) {
				e.pointsTo[in.Dst[i]] = cell.target
			}
		case e.trustsNone || e.distrusted[at]:
			e.escape(in.Args[i+1])
		case cell == nil && e.place(in.Args[i+1]).variable != nil:
			e.cells[at] = &pointerCell{e.place(in.Args[i+1]), b}
		}
	}
}

// retract gives up the cells that are not always read and written whole, as their one
// address. It tells whether there were any.
func (e *escapeAnalysis) retract() bool {
	if len(e.cells) == 0 {
		return false
	}
	before := len(e.distrusted)
	for at := range e.cells {
		if e.frames[at.variable].escapes || at.offset%8 != 0 {
			e.distrusted[at] = true
		}
	}
	for _, fr := range e.frames {
		for _, a := range fr.accesses {
			for i := range a.Elements() {
				start, end := a.element(i)
				for at := (place{fr.variable, start &^ 7}); at.offset < end; at.offset += 8 {
					if cell := e.cells[at]; cell != nil && (start != at.offset || e.place(a.value(i)) != cell.target) {
						e.distrusted[at] = true
					}
				}
			}
		}
	}
	return len(e.distrusted) > before
}
