package report

import (
	"bufio"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
)

// A stateWriter prints states a piece for each key. A long list has the same few
// values over and over, so the pieces for small ones are made only once. And it is
// sorted, so a line mostly starts as the one before it does.
type stateWriter struct {
	keys   []Key
	format func(column int, state outcome.State) string
	pieces [][16]string

	last   outcome.State
	line   []byte // the text of last
	starts []int  // where each of its pieces starts, and where it ends
}

func newStateWriter(keys []Key, format func(column int, state outcome.State) string) *stateWriter {
	return &stateWriter{keys: keys, format: format, pieces: make([][16]string, len(keys)), starts: make([]int, len(keys)+1)}
}

func (s *stateWriter) piece(column int, state outcome.State) string {
	known, slot := &s.pieces[column], uint64(state[s.keys[column].Index]+1) // -1 is common too
	if slot >= uint64(len(known)) {
		return s.format(column, state)
	}
	if known[slot] == "" {
		known[slot] = s.format(column, state)
	}
	return known[slot]
}

func (s *stateWriter) write(w *bufio.Writer, before string, state outcome.State, after string) {
	column := 0
	for s.last != nil && column < len(s.keys) && state[s.keys[column].Index] == s.last[s.keys[column].Index] {
		column++
	}
	s.last, s.line = state, s.line[:s.starts[column]]
	for ; column < len(s.keys); column++ {
		s.line = append(s.line, s.piece(column, state)...)
		s.starts[column+1] = len(s.line)
	}
	_, _ = w.WriteString(before)
	_, _ = w.Write(s.line)
	_, _ = w.WriteString(after)
}
