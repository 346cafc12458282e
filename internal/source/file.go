// Package source holds the text of input files, positions in it, and
// diagnostics that point at those positions.
package source

import (
	"fmt"
	"os"
	"strings"
	"unicode/utf8"
)

// A File is the decoded text of one input.
type File struct {
	Name string
	Text string
}

// New decodes the bytes of an input.
func New(name string, data []byte) (*File, error) {
	return &File{Name: name, Text: string(data)}, nil
}

// Read loads and decodes the file at path.
func Read(path string) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, err
	}
	return New(path, data)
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
	return Span{s.File, start, start + len(strings.TrimSuffix(line, "\r"))}
}

// String returns FILE:LINE:COLUMN.
func (s Span) String() string {
	if s.File == nil {
		return "-"
	}
	return fmt.Sprintf("%s:%d:%d", s.File.Name, s.Line(), s.Column())
}
