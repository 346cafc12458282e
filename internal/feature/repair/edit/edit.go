// Package edit finds the places in a program's source at which its synchronisation
// can change, and spells each change in the style of the file. It knows syntax and
// costs, and no memory model.
package edit

import (
	"cmp"
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// MaxSettings bounds the settings of one site.
const MaxSettings = 256

// A Site is a place in the source that can be written in several ways. It is edited
// once for all the threads that run it.
type Site struct {
	Kind     Kind
	At       source.Span
	Settings []Setting // the cheapest first
	Written  int       // the setting that leaves the source as it is
	// Removal, for a barrier that is a statement of its own, takes it out.
	Removal []Piece
	// Thread is, for a new barrier in a litmus test, the thread that gets it.
	Thread int

	// Unpaired says that the site is a plain load or store, and no update. Making it atomic
	// can end a race and leave the fault.
	Unpaired bool

	scattered bool // the pieces of a setting are separate edits, far apart
}

// A Kind says what editing a site does. Each kind is dearer than those before it.
type Kind uint8

// The kinds.
const (
	Mend       Kind = iota // change synchronisation that is there
	AddFence               // between two statements
	AddBarrier             // likewise
	MakeAtomic             // of a plain access
)

// A Setting is one way to write a site.
type Setting struct {
	Strength
	Cost   Cost
	Pieces []Piece
}

// KindOf says what the dearest part of one of the site's settings is.
func (s *Site) KindOf(setting int) Kind {
	switch added := s.Settings[setting].Features &^ s.Settings[s.Written].Features; {
	case atomic.Within(added):
		return MakeAtomic
	case barrier.Within(added):
		return AddBarrier
	case fence.Within(added):
		return AddFence
	}
	return Mend
}

// A Request says which program to survey, and for what.
type Request struct {
	Program *program.Program
	Files   []*source.File // those that may be edited
	Weaken  bool
	// Annotations are the LISA annotations that the model names.
	Annotations []string
	// Parse reads the program with some pieces put in.
	Parse func([]Piece) (*program.Program, error)
	// Larger do the same at larger launches of a kernel.
	Larger []func([]Piece) (*program.Program, error)
}

// Survey returns the sites of a program, and the scopes that are worth trying there,
// the narrowest first.
func Survey(r Request) (sites []*Site, levels []program.Scope) {
	s := &survey{Request: r, launches: []*program.Program{r.Program}}
	for _, parse := range r.Larger {
		if p, err := parse(nil); err == nil {
			s.launches = append(s.launches, p)
		}
	}
	s.shape = shapeOf(s.launches...)
	for _, thread := range r.Program.Threads {
		for _, instr := range thread.Code {
			if op, ok := instr.(program.Operation); ok {
				s.operations = append(s.operations, op)
			}
		}
	}
	s.levels = s.usefulScopes()
	switch dialect := r.Program.Dialect; {
	case dialect == program.PTX:
		s.surveyPTX()
	case dialect == program.Vulkan:
		s.surveyVulkan()
	case dialect == program.LISA:
		s.surveyLISA()
	case isTrace(r.Program):
		s.surveyTrace()
	default:
		s.surveyC()
	}
	return s.sites, s.levels
}

type survey struct {
	Request
	launches   []*program.Program // the program, and the same at larger launches
	shape      shape
	operations []program.Operation
	levels     []program.Scope
	sites      []*Site
}

// dialectScopes are the scopes that a new or changed operation can have.
func dialectScopes(p *program.Program) []program.Scope {
	switch {
	case p.Dialect == program.Vulkan:
		return []program.Scope{program.SubGroup, program.WorkGroup, program.QueueFamily, program.Device}
	case p.Dialect == program.C || p.Dialect == program.UPC:
		return nil
	case p.Dialect == program.OpenCL && !p.Kernel, p.Dialect == program.LISA:
		return []program.Scope{program.SubGroup, program.WorkGroup, program.Device, program.System}
	}
	// A kernel's small launch fits in one sub-group, and a real one would not.
	return []program.Scope{program.WorkGroup, program.Device, program.System}
}

// usefulScopes leaves out of a repair the narrow scopes that join no more threads than
// the scope below does, unless the program has an operation that they could match.
func (s *survey) usefulScopes() (levels []program.Scope) {
	instancesOf := func(scope program.Scope) (n int) {
		for _, p := range s.launches {
			instances := map[program.Place]bool{}
			for _, t := range p.Threads {
				instances[t.Place.Instance(scope)] = true
			}
			n += len(instances)
		}
		return n
	}
	below := 0
	for _, p := range s.launches {
		below += len(p.Threads)
	}
	for _, scope := range dialectScopes(s.Program) {
		instances := instancesOf(scope)
		written := slices.ContainsFunc(s.operations, func(op program.Operation) bool { return op.Act().Scope == scope })
		if s.Weaken || written || scope >= program.Device || instances < below {
			levels = append(levels, scope)
		}
		below = instances
	}
	return levels
}

// scopesFor returns the scopes to try for an operation that has one.
func (s *survey) scopesFor(written program.Scope) []program.Scope {
	if slices.Contains(s.levels, written) || written == program.NoScope && s.levels != nil {
		return s.levels
	}
	return append(slices.Clip(s.levels), written)
}

// A draft is a site whose settings are being listed.
type draft struct {
	*Site
	written              Strength
	weaken               bool
	placement, surcharge Cost
	closed               bool // it takes no offers
}

func (s *survey) draft(kind Kind, at source.Span, written Strength) *draft {
	site := &Site{Kind: kind, At: at, Settings: []Setting{{Strength: written, Cost: written.cost()}}}
	return &draft{Site: site, written: written, weaken: s.Weaken}
}

// offer adds a setting, if it goes in the direction that was asked for.
func (d *draft) offer(strength Strength, pieces ...Piece) {
	low, high := d.written, strength
	if d.weaken {
		low, high = high, low
	}
	known := slices.ContainsFunc(d.Settings, func(s Setting) bool { return s.Strength == strength })
	if low.Within(high) && !known && !d.closed && len(pieces) > 0 && len(d.Settings) < MaxSettings {
		d.Settings = append(d.Settings, Setting{strength, strength.cost() + perEdit + d.placement + d.surcharge, pieces})
	}
}

// keep adds a site that has a choice.
func (s *survey) keep(d *draft) {
	if len(d.Settings) == 1 && d.Removal == nil {
		return
	}
	slices.SortStableFunc(d.Settings, func(a, b Setting) int { return cmp.Compare(a.Cost, b.Cost) })
	d.Written = slices.IndexFunc(d.Settings, func(s Setting) bool { return s.Pieces == nil })
	s.sites = append(s.sites, d.Site)
}

// keepIfRun adds a site unless editing it leaves the program as it is, as in host
// code, or under an #if that is false.
func (s *survey) keepIfRun(d *draft) {
	trials := [][]Piece{d.Removal}
	for _, setting := range slices.Backward(d.Settings) {
		trials = append(trials, setting.Pieces)
	}
	for _, pieces := range trials {
		if pieces == nil {
			continue
		}
		if shape, err := s.shapeWith(pieces); err == nil && shape != s.shape {
			s.keep(d)
			return
		}
	}
}

// A gap is a place between statements, or between instructions.
type gap struct {
	at        source.Span
	thread    int
	placement Cost
	depth     int  // how many blocks it lies in, each of which a thread may pass by
	copies    int  // how often it occurs in the threads' code
	loops     int  // how many loops it lies in
	idle      bool // no operation comes before it, or none after, so a fence there would order nothing
	leads     bool // it comes before an atomic, where a fence is expected to release and not to acquire
	layOut    func(statement string) []Piece
}

func (s *survey) draftAt(kind Kind, g gap) *draft {
	d := s.draft(kind, g.at, Strength{})
	d.placement, d.Thread = g.placement, g.thread
	if kind == AddBarrier {
		d.placement += 4 * Cost(min(g.depth, 8))
	} else {
		d.placement += 2 * Cost(min(g.copies, 16))
	}
	d.surcharge = inLoops(kind, g.loops)
	d.closed = g.idle && (kind == AddFence || s.Program.Kernel)
	return d
}

// addPlainFence adds the site for a fence that has no order or scope to choose.
func (s *survey) addPlainFence(g gap, text string) {
	d := s.draftAt(AddFence, g)
	d.offer(Strength{Features: fence}, g.insert(text)...)
	s.keep(d)
}

func (s *survey) addPlainBarrier(g gap, text string) {
	d := s.draftAt(AddBarrier, g)
	d.offer(Strength{Features: barrier}, g.insert(text)...)
	s.keep(d)
}

// distinctGaps tries a fence in each gap. It drops the gaps in which that changes
// anything else or is never run, and of those in which it gives the
// same program it keeps the best placed.
func (s *survey) distinctGaps(gaps []gap, fence string) (distinct []gap) {
	seen := map[string]int{}
	for _, g := range gaps {
		shape, err := s.shapeWith(g.insert(fence))
		if err != nil {
			continue
		}
		i, known := seen[shape.whole]
		g.idle, g.copies = shape.inner == s.shape.inner, shape.fences-s.shape.fences
		switch {
		case shape.unfenced != s.shape.unfenced || g.copies == 0:
		case !known:
			seen[shape.whole] = len(distinct)
			distinct = append(distinct, g)
		case g.placement < distinct[i].placement:
			distinct[i] = g
		}
	}
	return distinct
}

// wantsBarriers tells whether a repair may add barriers. A litmus test that has none
// is about its interleavings, which a barrier would take away.
func (s *survey) wantsBarriers() bool {
	if s.Program.Kernel {
		return slices.ContainsFunc(s.launches, func(p *program.Program) bool {
			return len(p.Threads) > 1 && p.Threads[0].Place.Shares(p.Threads[1].Place, program.WorkGroup)
		})
	}
	return slices.ContainsFunc(s.operations, isBarrier)
}

func isBarrier(op program.Operation) bool {
	_, ok := op.(*program.Barrier)
	return ok
}

func isFence(instr program.Instr) bool {
	_, ok := instr.(*program.Fence)
	return ok
}
