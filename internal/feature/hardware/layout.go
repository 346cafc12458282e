package hardware

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Limits on the memory of one instance, in cells. They follow from LK_MEMORY_BYTES
// and LK_LOCAL_BYTES.
const (
	MaxGlobalCells = 1 << 14
	MaxLocalCells  = 1 << 11
)

// minUnboundedCells is the least room that a kernel's pointer parameter gets.
const minUnboundedCells = 64

// A layout numbers the cells of one instance of a test.
type layout struct {
	*pointers
	global, local []cell
	regions       map[*program.Object]region
	observed      []report
	counters      map[counterKey]int // the global cell of each barrier, on the CPU
}

type cell struct {
	program.Type
	initial int64
}

// A region is the cells of an object. The CPU has no local memory, so there the
// work-groups' copies follow one another in global memory.
type region struct {
	first, size int
	local       bool
	copied      bool
	types       []program.Type // of the cells of one element
}

// firstFor returns the first cell of the region as a work-group sees it.
func (r region) firstFor(group int) int {
	if r.copied {
		return r.first + group*r.size
	}
	return r.first
}

// A report says where an observed value comes from: the host reads a global cell,
// and a thread passes on its register or its group's local cell.
type report struct {
	inGlobal, inLocal bool
	cell, thread      int
	program.Type
}

type counterKey struct {
	label string
	peers uint64
}

func layOut(p *program.Program, seats *seating, target Target) (*layout, error) {
	l := &layout{pointers: findPointers(p), regions: map[*program.Object]region{}, counters: map[counterKey]int{}}
	for _, o := range p.Objects {
		r := region{size: l.sizeOf(o), types: l.typesOf(o)}
		cells, copies, limit := &l.global, 1, MaxGlobalCells
		if o.Space == program.Local && target == CPU {
			r.copied, copies = true, seats.groups
		} else if o.Space == program.Local {
			r.local, cells, limit = true, &l.local, MaxLocalCells
		}
		if r.first = len(*cells); r.size > (limit-r.first)/copies {
			return nil, refuse(target, o.Span, "with %s, the test has more than %d cells of memory", o.Name, limit)
		}
		for i := range r.size * copies {
			*cells = append(*cells, cell{r.types[i%r.size%len(r.types)], o.InitialValue(i % r.size)})
		}
		l.regions[o] = r
	}
	for _, o := range p.Observed {
		if err := l.observe(o, seats, target); err != nil {
			return nil, err
		}
	}
	return l, nil
}

// sizeOf gives an unbounded array room for a few cells a thread, and for every
// index that the test spells out.
func (l *layout) sizeOf(o *program.Object) int {
	if o.Size != program.Unbounded {
		return o.Size
	}
	size := max(minUnboundedCells, 4*len(l.program.Threads)*len(o.Fields), len(o.Initial))
	reach := func(address int64) {
		if object, index := l.program.Resolve(address); object == o {
			size = max(size, index+1)
		}
	}
	for _, observed := range l.program.Observed {
		reach(observed.Address)
	}
	for thread, t := range l.program.Threads {
		for _, instr := range t.Code {
			if address := addressOf(instr); address != nil {
				value, _ := l.constant(thread, address)
				reach(value)
			}
		}
	}
	return size
}

// typesOf returns the types of an element's cells. Litmus tests keep addresses in
// locations declared int, which must then be wide enough.
func (l *layout) typesOf(o *program.Object) []program.Type {
	var types []program.Type
	for _, f := range o.Fields {
		types = append(types, f.Type)
	}
	if len(l.memory[o]) > 0 && !slices.ContainsFunc(types, func(t program.Type) bool { return t.Bits == 64 }) {
		return slices.Repeat([]program.Type{program.Long}, len(types))
	}
	return types
}

func (l *layout) observe(o program.Observable, seats *seating, target Target) error {
	if o.Thread != program.InMemory {
		l.observed = append(l.observed, report{thread: o.Thread, Type: program.Long})
		return nil
	}
	object, index := l.program.Resolve(o.Address)
	if object == nil || !object.Contains(index) {
		return refuse(target, start(l.program), "%s is out of bounds", o.Name)
	}
	group := -1
	for thread, s := range seats.of {
		if object.Space != program.Local || !l.touches(thread, object) {
			continue
		}
		if group >= 0 && group != s.group {
			return refuse(target, object.Span, "the final value of %s is asked for, but several work-groups have their own", o.Name)
		}
		group = s.group
	}
	r, group := l.regions[object], max(group, 0)
	l.observed = append(l.observed, report{
		inGlobal: !r.local, inLocal: r.local,
		cell: r.firstFor(group) + index, thread: seats.leader(group), Type: r.types[index%len(r.types)],
	})
	return nil
}

// counter returns the global cell that counts the arrivals at a barrier.
func (l *layout) counter(label string, peers uint64) int {
	key := counterKey{label, peers}
	if _, ok := l.counters[key]; !ok {
		l.counters[key] = len(l.global)
		l.global = append(l.global, cell{Type: program.Uint})
	}
	return l.counters[key]
}
