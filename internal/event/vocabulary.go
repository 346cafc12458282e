package event

import (
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/cat/plan"
)

// The base names that an execution chooses. All others follow from the program
// and the values that it reads.
const (
	ReadsFrom   = "rf"
	FinalWrites = "FW"  // one write of each location whose final value is looked at
	Co0         = "co0" // initial writes before, and final writes after, their location's others
)

// A Graph is a program unfolded.
type Graph struct {
	Events    []Event
	Locations []Location
}

var relationNames = []string{
	ReadsFrom, Co0, "po", "id", "loc", "int", "ext", "rmw", "amo", "lxsx", "addr", "data", "ctrl", "si", "sm",
	"sr", "ssg", "swg", "scta", "sqf", "sdv", "ssw", "syncbar", "vloc",
	"covers", "same-value", "same-cell", "same-object", "same-instr",
}

// Vocabulary is the base sets and relations that a model can name.
type Vocabulary struct{}

// Lookup tells whether a name is a base set or relation, and which. Besides
// Names, 'TAG is the set of events with a LISA annotation, and scope:LEVEL
// relates the events in one instance of a level of a LISA scope tree.
func (Vocabulary) Lookup(name string) (plan.Kind, bool) {
	if isSet(name) {
		return plan.Set, true
	}
	return plan.Relation, slices.Contains(relationNames, name) || strings.HasPrefix(name, "scope:")
}

// Names lists the names, for hints and docs.
func (Vocabulary) Names() []string {
	names := slices.Concat(relationNames, []string{FinalWrites})
	names = slices.AppendSeq(names, maps.Keys(derivedSets))
	names = slices.AppendSeq(names, maps.Keys(tagSets))
	slices.Sort(names)
	return names
}
