package cycle

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// maxName keeps a test's name one that a file can have.
const maxName = 200

// A builder turns edges into events. Access i is the one that edge i starts at.
type builder struct {
	space  sketch.Space
	edges  []edge
	test   sketch.Test
	events []int // by access
}

// Test returns the test for the cycle in a file. Each thread has a work-group of its own.
func Test(file *source.File, dialect program.Dialect) (sketch.File, error) {
	edges, words, err := readEdges(file)
	if err != nil {
		return sketch.File{}, err
	}
	b := &builder{space: sketch.Space{Dialect: dialect, Features: sketch.Fences | sketch.Updates}, edges: edges}
	for _, step := range []func() error{b.joinEnds, b.makeThreads, b.makeLocations} {
		if err := step(); err != nil {
			return sketch.File{}, err
		}
	}
	name := strings.ReplaceAll(strings.Join(words, "+"), "*", "_")
	name = name[:min(len(name), maxName)]
	return sketch.File{Name: name, Source: b.space.Print(&b.test, sketch.Caption{Name: name, Question: b.test.Outcome()})}, nil
}

func (b *builder) before(i int) *edge { return &b.edges[(i+len(b.edges)-1)%len(b.edges)] }

func (b *builder) joinEnds() error {
	for i := range b.edges {
		access := &b.edges[i].from
		if err := access.join(b.before(i).to); err != nil {
			return err
		}
		if access.direction == '*' {
			return source.Errorf(access.at, "nothing says whether %s starts at a read or a write", access.at.Text())
		}
		if !access.ordered {
			access.order = program.Relaxed
		}
	}
	return nil
}

// pieces cuts the cycle at some edges, and returns the accesses of each piece.
func (b *builder) pieces(cuts func(edge) bool) (pieces [][]int) {
	start := 0
	for start < len(b.edges) && !cuts(*b.before(start)) {
		start++
	}
	for n := 0; n < len(b.edges) && start < len(b.edges); n++ {
		i := (start + n) % len(b.edges)
		if cuts(*b.before(i)) {
			pieces = append(pieces, nil)
		}
		pieces[len(pieces)-1] = append(pieces[len(pieces)-1], i)
	}
	return pieces
}

func (b *builder) makeThreads() error {
	threads := b.pieces(func(e edge) bool { return e.external })
	if len(threads) < 2 {
		return source.Errorf(b.edges[0].from.at, "a cycle needs two edges between threads, or program order itself would be the cycle").
			WithHint("Rfe, Fre and Coe go to another thread")
	}
	b.events = make([]int, len(b.edges))
	for _, thread := range threads {
		b.beginThread()
		for _, i := range thread {
			if err := b.addAccess(i); err != nil {
				return err
			}
		}
	}
	return nil
}

func (b *builder) beginThread() {
	b.test.Close = append(b.test.Close, slices.Repeat([]sketch.Closeness{sketch.SameDevice}, len(b.test.Shape))...)
	b.test.Shape = append(b.test.Shape, 0)
}

func (b *builder) add(e sketch.Event) *sketch.Event {
	if e.Location = uint8(len(b.test.Events)); e.Order != program.Plain {
		e.Scope = slices.Max(b.space.Scopes())
	}
	b.test.Events = append(b.test.Events, e)
	b.test.Shape[len(b.test.Shape)-1]++
	return &b.test.Events[e.Location]
}

func (b *builder) addAccess(i int) error {
	access, entry := b.edges[i].from, b.before(i)
	if entry.fence != program.Plain {
		b.add(sketch.Event{Kind: sketch.Fence, Order: entry.fence, Spaces: program.Global})
	}
	var e *sketch.Event
	switch {
	case entry.update:
		e = &b.test.Events[len(b.test.Events)-1]
		e.Kind, e.Order = sketch.Update, bothOrders(e.Order, access.order)
	case access.direction == 'R':
		e = b.add(sketch.Event{Kind: sketch.Read, Order: access.order, Depends: entry.depends, Guards: b.edges[i].guards})
	default:
		e = b.add(sketch.Event{Kind: sketch.Write, Order: access.order, Depends: entry.depends})
	}
	b.events[i] = len(b.test.Events) - 1
	if !b.edges[i].update && !slices.Contains(b.space.OrdersOf(e.Kind), e.Order) {
		what := [...]string{sketch.Write: "write", sketch.Read: "read", sketch.Update: "read-modify-write"}[e.Kind]
		return source.Errorf(access.at, "%s has no %s %s", b.space.Dialect, e.Order, what)
	}
	return nil
}

// bothOrders returns the order of a read-modify-write from those of its halves.
func bothOrders(read, write program.Order) program.Order {
	switch {
	case min(read, write) == program.Plain:
		return program.Plain
	case min(read, write) == program.Acquire && max(read, write) == program.Release:
		return program.AcqRel
	}
	return max(read, write)
}

func (b *builder) makeLocations() error {
	locations := b.pieces(func(e edge) bool { return e.elsewhere })
	switch len(locations) {
	case 0: // All is at one location. The cycle must then go against its writes' order somewhere, and so at a Pos edge.
		at := slices.IndexFunc(b.edges, func(e edge) bool { return !e.communicates && !e.update })
		if at < 0 {
			return source.Errorf(b.edges[0].from.at, "no outcome can ask for a cycle of reads-from, from-reads and coherence alone").
				WithHint("add an edge of program order, such as PosRR")
		}
		locations = b.pieces(func(e edge) bool { return e == b.edges[at] })
	case 1:
		at := b.before(locations[0][0]).from.at
		return source.Errorf(at, "%s goes to another location, and no other edge comes back from there", at.Text())
	}
	for _, accesses := range locations {
		b.makeLocation(accesses)
	}
	return nil
}

// makeLocation has the writes of a location take effect in the order of the cycle, and each read see the one before it.
func (b *builder) makeLocation(accesses []int) {
	first, last := len(b.test.Events), sketch.Initial
	for _, i := range accesses {
		first = min(first, b.events[i])
	}
	var writes []sketch.Source
	for _, i := range accesses {
		e := &b.test.Events[b.events[i]]
		if e.Location = uint8(first); b.edges[i].from.direction == 'R' {
			e.Source = last
		} else {
			last = sketch.From(b.events[i])
			writes = append(writes, last)
		}
	}
	if len(writes) > 1 {
		b.test.Events[last.Event()].Final = true
	}
	if len(writes) > 2 { // the final value tells only which is last, so one more thread watches the others
		b.beginThread()
		for _, write := range writes[:len(writes)-1] {
			b.add(sketch.Event{Kind: sketch.Read, Order: program.Relaxed, Source: write}).Location = uint8(first)
		}
	}
}
