package report

import (
	"errors"
	"io/fs"
	"strings"
	"unicode"

	"github.com/lakmus-project/lakmus/internal/source"
)

// excerptReach is how many characters of a long line are shown on each side of the caret.
const excerptReach = 80

// Diagnostic renders an error for a terminal, with a final line end. One with a
// position gets its line and a caret.
func Diagnostic(err error) string {
	if joined, ok := err.(interface{ Unwrap() []error }); ok { //nolint:errorlint // only the outermost error is split
		var all strings.Builder
		for _, one := range joined.Unwrap() {
			all.WriteString(Diagnostic(one))
		}
		return all.String()
	}
	located, ok := errors.AsType[*source.Error](err)
	switch {
	case !ok:
		return "lakmus: " + printable(Message(err)) + "\n"
	case located.Span.File == nil:
		return "lakmus: " + printable(err.Error()) + "\n" + hintLine(located.Hint)
	}
	return printable(err.Error()) + "\n" + excerpt(located)
}

// Warning renders a warning as Diagnostic does an error.
func Warning(w *source.Error) string {
	return Diagnostic(&source.Error{Span: w.Span, Message: "warning: " + w.Message, Hint: w.Hint})
}

// Message is an error in one line. A file's trouble is told without the system call that met it.
func Message(err error) string {
	if path, ok := err.(*fs.PathError); ok { //nolint:errorlint // a wrapper's own words must stay
		return path.Path + ": " + path.Err.Error()
	}
	return strings.ReplaceAll(err.Error(), "\n", "; ")
}

func hintLine(hint string) string {
	if hint == "" {
		return ""
	}
	return "  " + printable(hint) + "\n"
}

func excerpt(e *source.Error) string {
	line := e.Span.WholeLine()
	at := min(e.Span.Start, line.End)
	before, after := line.File.Text[line.Start:at], line.File.Text[at:line.End]
	before = strings.TrimLeft(before, " \t")
	if len(before) > excerptReach {
		before = "..." + strings.ToValidUTF8(before[len(before)-excerptReach:], "")
	}
	if len(after) > excerptReach {
		after = strings.ToValidUTF8(after[:excerptReach], "") + "..."
	}
	if strings.TrimSpace(before+after) == "" {
		return hintLine(e.Hint)
	}
	// Tabs stay, so that the caret lines up at any tab width.
	indent := strings.Map(func(c rune) rune {
		if c == '\t' {
			return c
		}
		return ' '
	}, before)
	caret := strings.TrimRight("^ "+e.Hint, " ")
	return "  " + printable(before+after) + "\n  " + indent + printable(caret) + "\n"
}

// printable keeps an input's control characters away from the terminal.
func printable(s string) string {
	return strings.Map(func(c rune) rune {
		if unicode.IsControl(c) && c != '\t' && c != '\n' {
			return unicode.ReplacementChar
		}
		return c
	}, s)
}
