package cxx

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/lower"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/source"
)

// marker starts a comment that is meant for Lakmus.
const marker = "lakmus:"

// readComments collects what a kernel's comments say of its launch and its question.
func readComments(comments []source.Span) (lower.Launch, error) {
	launch := lower.Launch{Args: map[string]lower.Arg{}}
	for _, comment := range comments {
		for _, part := range markedParts(comment) {
			if err := readSettings(&launch, part); err != nil {
				return launch, err
			}
		}
	}
	return launch, nil
}

// markedParts returns what follows each marker that starts a line of a comment. If
// the first line has one, it reaches to the next marker, and otherwise to the line's end.
func markedParts(comment source.Span) (parts []source.Span) {
	offset, open := comment.Start, false
	for line := range strings.Lines(comment.Text()) {
		end := offset + len(line)
		text := strings.TrimLeft(line, " \t*/!\u00a0")
		switch {
		case strings.HasPrefix(text, marker):
			parts = append(parts, comment.File.Span(end-len(text)+len(marker), end))
			open = !strings.Contains(line[:len(line)-len(text)], "*") && offset == comment.Start || open
		case open:
			parts[len(parts)-1].End = end
		}
		offset = end
	}
	return parts
}

// settings = { ( "grid" n | "block" n | "kernel" name | "arg" name "=" value ) [ "," | ";" ] } [ question ]
func readSettings(launch *lower.Launch, text source.Span) error {
	s := litmus.Scan(text)
	size := func(what string) int {
		s.Accept("=")
		start := s.Offset()
		n := s.Index(what, litmus.MaxThreads)
		if n == 0 {
			s.Failf(s.From(start), "%s must be at least 1", what)
		}
		return n
	}
	for !s.AtEnd() {
		switch word := s.PeekWord(); {
		case s.AcceptWord("grid"):
			launch.Grid = size("the size of the grid")
		case s.AcceptWord("block"):
			launch.Block = size("the size of a block")
		case s.AcceptWord("kernel"):
			s.Accept("=")
			launch.Kernel, _ = s.Name("the name of a kernel")
		case s.AcceptWord("arg"):
			readArg(&s, launch, text)
		case word == "" || word == "exists" || word == "forall" || word == "filter" || word == "locations" || word == "not":
			launch.Questions = append(launch.Questions, text.File.Span(s.Offset(), text.End))
			return nil
		default:
			known := []string{"grid", "block", "kernel", "arg", "exists", "forall", "filter", "locations"}
			s.Expected("grid, block, kernel, arg or a condition").Suggest(word, known)
		}
		if !s.Accept(",") {
			s.Accept(";")
		}
	}
	return s.Err()
}

func readArg(s *litmus.Scanner, launch *lower.Launch, within source.Span) {
	start := s.Offset()
	name, rest, ok := strings.Cut(within.File.Text[start:within.End], "=")
	if !ok {
		s.Expected("NAME=VALUE")
		return
	}
	value := strings.TrimLeft(rest, " \t")
	end := strings.IndexAny(value, ",; \t\r\n")
	if end < 0 {
		end = len(value)
	}
	if strings.HasPrefix(value, "{") {
		end = max(strings.IndexByte(value, '}')+1, end)
	}
	s.Seek(within.End - len(value) + end)
	launch.Args[strings.TrimSpace(name)] = lower.Arg{Text: value[:end], Span: s.From(start)}
}
