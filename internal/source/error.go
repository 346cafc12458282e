package source

import (
	"fmt"
	"strings"
)

// An Error is a mistake in an input, or a warning about one.
type Error struct {
	Span    Span
	Message string
	Hint    string // how to mend it, where that is obvious
	// Unsupported says that the input may well be right, but that its reader lacks
	// the construct or cannot resolve a name. A compiler can then take over.
	Unsupported bool
}

// Unsupportedf returns an error for what a reader does not support or cannot resolve.
func Unsupportedf(at Span, format string, args ...any) *Error {
	return &Error{Span: at, Message: fmt.Sprintf(format, args...), Unsupported: true}
}

// Errorf returns an error at a span.
func Errorf(at Span, format string, args ...any) *Error {
	return &Error{Span: at, Message: fmt.Sprintf(format, args...)}
}

// WithHint sets the hint and returns e.
func (e *Error) WithHint(format string, args ...any) *Error {
	e.Hint = fmt.Sprintf(format, args...)
	return e
}

// Suggest hints at the known name that wrong is a misspelling of, if there is one.
func (e *Error) Suggest(wrong string, known []string) *Error {
	best, limit := "", min(len(wrong)/3, 3)
	for _, name := range known {
		if len(name) > len(wrong)+limit || len(wrong) > len(name)+limit {
			continue
		}
		d := editDistance(strings.ToLower(wrong), strings.ToLower(name))
		if d < limit || d == limit && (best == "" || name < best) {
			best, limit = name, d
		}
	}
	if best == "" {
		return e
	}
	return e.WithHint("did you mean %s?", best)
}

// Error returns FILE:LINE:COLUMN: MESSAGE.
func (e *Error) Error() string {
	if e.Span.File == nil {
		return e.Message
	}
	return e.Span.String() + ": " + e.Message
}

// editDistance counts insertions, deletions, replacements and swaps of neighbours.
func editDistance(a, b string) int {
	d := make([][]int, len(a)+1)
	for i := range d {
		d[i] = make([]int, len(b)+1)
		for j := range d[i] {
			switch {
			case i == 0 || j == 0:
				d[i][j] = i + j
			case a[i-1] == b[j-1]:
				d[i][j] = d[i-1][j-1]
			default:
				d[i][j] = 1 + min(d[i-1][j], d[i][j-1], d[i-1][j-1])
				if i > 1 && j > 1 && a[i-1] == b[j-2] && a[i-2] == b[j-1] {
					d[i][j] = min(d[i][j], 1+d[i-2][j-2])
				}
			}
		}
	}
	return d[len(a)][len(b)]
}
