package report

import "github.com/lakmus-project/lakmus/internal/source"

// The faults that are no flags. No flag has a space in its name.
const (
	FailedAssertion = "failed assertion"
	StuckThread     = "stuck thread"
)

// A Finding says where in the source one of a record's faults shows.
type Finding struct {
	Fault   string // a flag, or a name that the format gives to another kind of fault
	Message string
	Places  []Place
	Related []Place `json:",omitempty"`
}

// A Place is a span that can be stored. Columns count code points, and the end is exclusive.
type Place struct {
	File                             string
	Line, Column, EndLine, EndColumn int
	Note                             string `json:",omitempty"`
}

// PlaceOf returns the place of a span that is somewhere.
func PlaceOf(at source.Span, note string) Place {
	end := at.File.Span(at.End, at.End)
	return Place{at.File.Name, at.Line(), at.Column(), end.Line(), end.Column(), note}
}
