package lower

import (
	"cmp"
	"slices"
	"sort"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/debuginfo"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A depot is the one .local array in which a compiler keeps a function's variables, cut
// back into those. Each then has its own name and bounds, and an array with a computed
// index does not keep the others out of registers.
//
// The compilers reach it only through two registers, %SP and %SPL, plus a constant.
type depot struct {
	variable *syntax.Variable
	bases    map[int]bool // the registers that hold its address
	pieces   []piece      // by rising offset, with no gaps
}

// A piece is a variable of the source, or the temporaries between two of them.
type piece struct {
	offset, size int64
	name         string
	layout       *kernel.Layout // nil for temporaries
	file, line   int
}

// splitDepot returns nil if the code does not keep to the pieces that the debug information gives.
func splitDepot(r *routine, info *debuginfo.Info) *depot {
	statements := r.body.Statements
	if len(statements) == 0 || statements[0].Opcode.Base != "mov" || len(statements[0].Operands) != 2 {
		return nil
	}
	d := &depot{variable: statements[0].Operands[1].Variable, bases: map[int]bool{}}
	if d.variable == nil || d.variable.Space != "local" || !d.cut(r.debug.Locals, info) {
		return nil
	}
	for i, st := range statements {
		if i < 2 && d.definesBase(&st) {
			d.bases[st.Operands[0].Index] = true
		} else if !d.keepsToPieces(&st) {
			return nil
		}
	}
	return d
}

func (d *depot) cut(locals []debuginfo.Local, info *debuginfo.Info) bool {
	var known []piece
	for _, local := range locals {
		decl := info.Declaration(local.Entity)
		if (local.Frame == "" || local.Frame == d.variable.Name) && decl.Layout != nil && decl.Layout.Size > 0 {
			known = append(known, piece{local.Offset, decl.Layout.Size, decl.Name, decl.Layout, decl.File, decl.Line})
		}
	}
	slices.SortStableFunc(known, func(a, b piece) int { return cmp.Compare(a.offset, b.offset) })
	known = slices.CompactFunc(known, func(a, b piece) bool { return a.offset == b.offset && a.size == b.size })
	end := int64(0)
	for _, p := range append(known, piece{offset: d.variable.Size}) {
		if p.offset < end {
			return false
		}
		if p.offset > end {
			d.pieces = append(d.pieces, piece{offset: end, size: p.offset - end, name: "temporary"})
		}
		if end = p.offset + p.size; p.size > 0 {
			d.pieces = append(d.pieces, p)
		}
	}
	return len(known) > 0
}

func (d *depot) isBase(o syntax.Operand) bool {
	return o.Kind == syntax.Reg && d.bases[o.Index] || o.Variable == d.variable
}

func (d *depot) definesBase(st *syntax.Statement) bool {
	return (st.Opcode.Base == "mov" || st.Opcode.Base == "cvta") && st.Guard == nil && len(st.Operands) == 2 &&
		st.Operands[0].Kind == syntax.Reg && d.isBase(st.Operands[1]) && st.Operands[1].Value == 0
}

// takesAddress recognises add.u64 d, %SP, 16.
func (d *depot) takesAddress(st *syntax.Statement) bool {
	return (st.Opcode.Text == "add.u64" || st.Opcode.Text == "add.s64") && len(st.Operands) == 3 && !d.isBase(st.Operands[0]) &&
		st.Operands[1].Kind == syntax.Reg && d.isBase(st.Operands[1]) && st.Operands[2].Kind == syntax.Integer
}

func (d *depot) keepsToPieces(st *syntax.Statement) bool {
	if d.takesAddress(st) {
		// If the compiler folds offsets into these, one may be the end of the piece before.
		offset := int64(st.Operands[2].Value)
		p := d.pieces[d.find(offset)]
		return offset == p.offset || p.layout == nil && offset > p.offset && offset < p.offset+p.size
	}
	for _, o := range st.Operands {
		if o.Kind != syntax.Memory && slices.ContainsFunc(o.Parts, d.isBase) || d.isBase(o) {
			return false
		}
		if o.Kind == syntax.Memory && len(o.Parts) > 0 && d.isBase(o.Parts[0]) {
			offset := int64(o.Parts[0].Value)
			if p := d.pieces[d.find(offset)]; offset < p.offset || offset+accessSize(st.Opcode) > p.offset+p.size {
				return false
			}
		}
	}
	return true
}

// find returns the index of the piece that has an offset, or else of the nearest.
func (d *depot) find(offset int64) int {
	return max(0, sort.Search(len(d.pieces), func(i int) bool { return d.pieces[i].offset > offset })-1)
}

func accessSize(opcode *syntax.Opcode) int64 {
	size := int64(1)
	for _, modifier := range opcode.Modifiers {
		if t, ok := dataTypes[modifier]; ok {
			size *= int64(t.whole().Size())
		} else if n := vectorLengths[modifier]; n > 0 {
			size *= int64(n)
		}
	}
	return size
}
