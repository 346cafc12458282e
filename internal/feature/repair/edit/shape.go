package edit

import (
	"encoding/binary"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A shape is a program's operations and jumps, without its values. Comparing two tells
// what an edit of the text has done, whatever macros and calls lie between.
type shape struct {
	whole    string
	inner    string // without the fences that begin or end a thread, which order nothing
	unfenced string
	fences   int
}

// shapeWith returns the shape of the program at all its launches, with some pieces put in.
func (s *survey) shapeWith(pieces []Piece) (shape, error) {
	p, err := s.Parse(pieces)
	launches := []*program.Program{p}
	for i := 0; i < len(s.Larger) && err == nil; i++ {
		p, err = s.Larger[i](pieces)
		launches = append(launches, p)
	}
	if err != nil {
		return shape{}, err
	}
	return shapeOf(launches...), nil
}

func shapeOf(launches ...*program.Program) shape {
	var whole, inner, unfenced []byte
	var threads []*program.Thread
	for _, p := range launches {
		threads = append(threads, p.Threads...)
	}
	fences := 0
	for _, thread := range threads {
		code := thread.Code
		first, last := len(code), 0
		for i, instr := range code {
			if isFence(instr) {
				fences++
			} else if _, ok := instr.(program.Operation); ok {
				first, last = min(first, i), i
			} else if jump, ok := instr.(*program.Jump); ok && jump.Target <= i {
				first, last = min(first, jump.Target-1), i
			}
		}
		if launches[0].ThreadOrder != nil { // other threads come before and after
			first, last = -1, len(code)
		}
		whole = appendShape(whole, code, func(int) bool { return true })
		inner = appendShape(inner, code, func(i int) bool { return first < i && i < last })
		unfenced = appendShape(unfenced, code, func(int) bool { return false })
	}
	return shape{string(whole), string(inner), string(unfenced), fences}
}

func appendShape(out []byte, code []program.Instr, withFence func(int) bool) []byte {
	counts := func(i int) bool {
		switch code[i].(type) {
		case *program.Fence:
			return withFence(i)
		case program.Operation, *program.Jump:
			return true
		}
		return false
	}
	before := make([]int, len(code)+1)
	for i := range code {
		if before[i+1] = before[i]; counts(i) {
			before[i+1]++
		}
	}
	for i, instr := range code {
		if !counts(i) {
			continue
		}
		kind := byte('m')
		switch in := instr.(type) {
		case *program.Jump:
			out = binary.AppendUvarint(append(out, 'j'), uint64(before[in.Target]))
			continue
		case *program.Fence:
			kind = 'f'
		case *program.Barrier:
			kind = 'A' + byte(in.Group)
		case *program.CompareExchange:
			kind = '0' + byte(in.Failure)
		}
		a := instr.(program.Operation).Act()
		out = append(out, kind, byte(a.Order), byte(a.Scope), byte(a.Spaces))
		out = append(out, strings.Join(a.Tags, ",")...)
	}
	return append(out, '\n')
}
