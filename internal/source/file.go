// Package source holds the text of input files, positions in it, and
// diagnostics that point at those positions.
package source

import (
	"bytes"
	"fmt"
	"io"
	"os"
	"strings"
	"unicode/utf8"
)

// MaxFileSize is the size in bytes of the largest input.
const MaxFileSize = 4 << 20

// A File is the decoded text of one input. The text is valid UTF-8, its lines end
// in "\n", and every kind of space but the tab is a plain one.
type File struct {
	Name string
	Text string

	raw      string // the input, if it is not the text
	encoding encoding
}

// New decodes the bytes of an input.
func New(name string, data []byte) (*File, error) {
	f := &File{Name: name}
	if len(data) > MaxFileSize {
		return nil, Errorf(f.Span(0, 0), "the file is larger than the limit of %d MiB", MaxFileSize>>20)
	}
	if err := f.decode(string(data)); err != nil {
		return nil, err
	}
	return f, nil
}

// Read loads and decodes the file at path.
func Read(path string) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, err
	}
	defer func() { _ = file.Close() }()
	return ReadFrom(path, file)
}

// ReadFrom decodes a stream, of which it reads no more than it takes to find it too large.
func ReadFrom(name string, r io.Reader) (*File, error) {
	var data bytes.Buffer
	data.Grow(2 << 10) // most tests fit
	if _, err := data.ReadFrom(io.LimitReader(r, MaxFileSize+1)); err != nil {
		return nil, err
	}
	return New(name, data.Bytes())
}

// RefuseEmpty returns an error if f has nothing but white space.
func (f *File) RefuseEmpty() error {
	if strings.TrimSpace(f.Text) != "" {
		return nil
	}
	return Errorf(f.Span(0, 0), "the file is empty")
}

// Span returns the span of the bytes from start up to end.
func (f *File) Span(start, end int) Span { return Span{f, start, end} }

// A Span is a range of bytes in a file's text. The zero Span is nowhere.
type Span struct {
	File       *File
	Start, End int
}

// To returns the span from the start of s to the end of last.
func (s Span) To(last Span) Span {
	if s.File != last.File || last.End < s.Start {
		return s
	}
	return Span{s.File, s.Start, last.End}
}

// Text returns the text that s covers.
func (s Span) Text() string {
	if s.File == nil {
		return ""
	}
	return s.File.Text[s.Start:s.End]
}

// Line returns the line on which s starts, counted from 1.
func (s Span) Line() int {
	if s.File == nil {
		return 0
	}
	return 1 + strings.Count(s.File.Text[:s.Start], "\n")
}

// Column returns the character at which s starts, counted from 1.
func (s Span) Column() int {
	if s.File == nil {
		return 0
	}
	return 1 + utf8.RuneCountInString(s.File.Text[s.WholeLine().Start:s.Start])
}

// WholeLine returns the line on which s starts, without its line end.
func (s Span) WholeLine() Span {
	if s.File == nil {
		return s
	}
	text := s.File.Text
	start := strings.LastIndexByte(text[:s.Start], '\n') + 1
	line, _, _ := strings.Cut(text[start:], "\n")
	return Span{s.File, start, start + len(line)}
}

// String returns FILE:LINE:COLUMN.
func (s Span) String() string {
	if s.File == nil {
		return "-"
	}
	return fmt.Sprintf("%s:%d:%d", s.File.Name, s.Line(), s.Column())
}
