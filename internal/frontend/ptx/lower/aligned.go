package lower

import (
	"regexp"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
)

// A debug build hides some alignments. For
//
//	*(float4 *)p = make_float4(a, b, c, d);
//
// it stores four floats, where an optimised build stores one vector and faults if p is not
// aligned for that. Such a copy is known by its shape: accesses in a row, for one place in
// the source, whose registers come from or go to one value with a known alignment.

// A location is a register or a variable, plus an offset.
type location struct {
	register int
	variable *syntax.Variable
	offset   int64
}

// A member is a place within a call's parameter or within a local vector.
type member struct {
	whole  location
	align  int
	offset int64
}

// copyAlignments returns the alignment of each access that starts such a copy.
func copyAlignments(r *routine) map[*syntax.Statement]int {
	type copied struct {
		run      int
		from, to location
	}
	members, sums := findMembers(r), map[int]location{}
	firsts, hasMore := map[copied]*syntax.Statement{}, map[copied]bool{}
	var previous *syntax.Statement
	run := 0
	for i := range r.body.Statements {
		st := &r.body.Statements[i]
		if x := st.Operands; st.Opcode.Text == "add.s64" && len(x) == 3 && x[1].Kind == syntax.Reg && x[2].Kind == syntax.Integer {
			sums[x[0].Index] = plus(sums, x[1].Index, int64(x[2].Value))
			continue
		}
		if previous == nil || previous.Opcode.Base != st.Opcode.Base || previous.Loc != st.Loc {
			run++
		}
		previous = st
		at, data := accessed(st)
		if at.Kind != syntax.Reg || len(data) != 1 || data[0].Kind != syntax.Reg || r.depot != nil && r.depot.isBase(at) {
			continue
		}
		if m, ok := members[data[0].Index]; ok {
			if key := (copied{run, m.whole, plus(sums, at.Index, int64(at.Value)-m.offset)}); m.offset == 0 {
				firsts[key] = st
			} else {
				hasMore[key] = true
			}
		}
	}
	aligned := map[*syntax.Statement]int{}
	for key, st := range firsts {
		if _, data := accessed(st); hasMore[key] {
			aligned[st] = members[data[0].Index].align
		}
	}
	return aligned
}

func plus(sums map[int]location, register int, offset int64) location {
	if sum, ok := sums[register]; ok {
		register, offset = sum.register, sum.offset+offset
	}
	return location{register: register, offset: offset}
}

// accessed returns the address and the elements of a load or a store.
func accessed(st *syntax.Statement) (at syntax.Operand, data []syntax.Operand) {
	if st.Opcode.Base != "ld" && st.Opcode.Base != "st" || len(st.Operands) != 2 {
		return at, nil
	}
	memory, value := st.Operands[0], st.Operands[1]
	if st.Opcode.Base == "ld" {
		memory, value = value, memory
	}
	switch {
	case len(memory.Parts) != 1:
		return at, nil
	case value.Kind == syntax.Vector:
		return memory.Parts[0], value.Parts
	}
	return memory.Parts[0], []syntax.Operand{value}
}

// vectorType matches CUDA's types that are aligned to their size, up to 16 bytes.
var vectorType = regexp.MustCompile(`^(u?(char|short|int|long|longlong)|float|double)[24]$`)

// findMembers returns the member that each register is loaded from or stored to.
func findMembers(r *routine) map[int]member {
	members := map[int]member{}
	for i := range r.body.Statements {
		st := &r.body.Statements[i]
		at, data := accessed(st)
		m := member{offset: int64(at.Value)}
		if at.Variable != nil && at.Variable.Space == "param" {
			m.whole.variable, m.align = at.Variable, at.Variable.Align
		} else if r.depot != nil && r.depot.isBase(at) {
			if p := r.depot.pieces[r.depot.find(m.offset)]; p.layout != nil && vectorType.MatchString(p.layout.Name) {
				m = member{location{offset: p.offset}, int(min(p.size, 16)), m.offset - p.offset}
			}
		}
		for _, element := range data {
			if element.Kind == syntax.Reg && m.align > members[element.Index].align {
				members[element.Index] = m
			}
			m.offset += accessSize(st.Opcode) / int64(len(data))
		}
	}
	return members
}
