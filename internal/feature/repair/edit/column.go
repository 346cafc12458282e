package edit

import (
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// This file has what the dialects in columns share: PTX, Vulkan and LISA.

// mnemonicOf returns the text of an instruction up to its operands.
func mnemonicOf(op program.Operation) source.Span {
	at := op.Pos()
	at.End = at.Start + len(op.Act().Name)
	return at
}

// respell changes a part of an instruction, and takes up the difference in the
// padding of its cell, so that the next column stays where it is if it can.
func respell(instruction, part source.Span, text string) []Piece {
	_, after := around(instruction)
	rest := strings.TrimLeft(after, " ")
	padding := len(after) - len(rest)
	pieces := []Piece{replace(part, text)}
	if grown := len(text) - len(part.Text()); padding > 0 && (strings.HasPrefix(rest, "|") || strings.HasPrefix(rest, ";")) {
		end := instruction.End
		pieces = append(pieces, replace(part.File.Span(end, end+padding), strings.Repeat(" ", max(padding-grown, 1))))
	}
	return pieces
}

// blankOut leaves an instruction's cell empty.
func blankOut(op program.Operation) Piece {
	return replace(op.Pos(), strings.Repeat(" ", len(op.Pos().Text())))
}

// rowGaps returns the gaps above and below the row of each instruction.
func (s *survey) rowGaps() (gaps []gap) {
	for column, thread := range s.Program.Threads {
		for _, instr := range thread.Code {
			at, placement := instr.Pos(), Cost(2)
			if op, ok := instr.(program.Operation); ok {
				if placement = 1; op.Act().Order != program.Plain {
					placement = 0
				}
			}
			line := at.WholeLine()
			for _, offset := range []int{line.End, max(line.Start-1, 0)} {
				gaps = append(gaps, gap{at: at, thread: column, placement: placement, layOut: func(text string) []Piece {
					return []Piece{closing(at.File, offset, 0, "\n"+s.newRow(line.Text(), column, text))}
				}})
			}
		}
	}
	return gaps
}

// newRow returns a row that has one instruction, and is laid out like another.
func (s *survey) newRow(like string, column int, instruction string) string {
	like, _, _ = strings.Cut(like, ";")
	cells := strings.Split(like, "|")
	if len(cells) != len(s.Program.Threads) {
		cells = slices.Repeat([]string{" "}, len(s.Program.Threads))
	}
	for i, cell := range cells {
		blank := strings.Map(func(r rune) rune {
			if r == '\t' {
				return r
			}
			return ' '
		}, cell)
		if cells[i] = blank; i == column {
			text := cell[:len(cell)-len(strings.TrimLeft(cell, " \t"))] + instruction
			cells[i] = text + blank[min(len(text), max(len(blank)-1, 0)):]
		}
	}
	return strings.Join(cells, "|") + ";"
}

// unusedBarrier returns an instance number that none of the test's barriers has.
func (s *survey) unusedBarrier() int {
	taken := func(n int) bool {
		return slices.ContainsFunc(s.operations, func(op program.Operation) bool {
			b, ok := op.(*program.Barrier)
			return ok && b.Label == strconv.Itoa(n)
		})
	}
	n := 0
	for taken(n) {
		n++
	}
	return n
}
