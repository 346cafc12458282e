package report

import (
	"bufio"

	"github.com/lakmus-project/lakmus/internal/outcome"
)

// A stateWriter prints states a piece for each key. A long list has the same few
// values over and over, so the pieces for small ones are made only once.
type stateWriter struct {
	keys   []Key
	format func(column int, state outcome.State) string
	pieces [][16]string
}

func newStateWriter(keys []Key, format func(column int, state outcome.State) string) *stateWriter {
	return &stateWriter{keys, format, make([][16]string, len(keys))}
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
	line := append(w.AvailableBuffer(), before...)
	for column := range s.keys {
		line = append(line, s.piece(column, state)...)
	}
	_, _ = w.Write(append(line, after...))
}
