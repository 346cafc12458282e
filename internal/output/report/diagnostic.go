package report

import (
	"errors"
	"io/fs"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// Diagnostic renders an error for a terminal, with a final line end. One with a
// position gets its line and a caret.
func Diagnostic(err error) string {
	located, ok := errors.AsType[*source.Error](err)
	if ok {
		text := strings.TrimPrefix(located.Render(), source.Printable(located.Error()))
		if located.Span.File == nil {
			return "lakmus: " + source.Printable(err.Error()) + text
		}
		return source.Printable(err.Error()) + text
	}
	text := "lakmus: "
	for line := range strings.Lines(Message(err)) {
		text += source.Printable(strings.TrimSuffix(line, "\n")) + "\n"
	}
	return text
}

// Warning renders a warning as Diagnostic does an error.
func Warning(w *source.Error) string {
	return Diagnostic(&source.Error{Span: w.Span, Message: "warning: " + w.Message, Hint: w.Hint})
}

// Message is the text of an error. A file's trouble is told without the system call that met it.
func Message(err error) string {
	if path, ok := err.(*fs.PathError); ok { //nolint:errorlint // a wrapper's own words must stay
		return path.Path + ": " + path.Err.Error()
	}
	return err.Error()
}
