package event

import (
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/model/cat/plan"
)

// The base names that an execution chooses. All others follow from the program
// and the values that it reads.
const (
	ReadsFrom   = "rf"
	FinalWrites = "FW"  // one write of each location whose final value is looked at
	Co0         = "co0" // initial writes before, and final writes after, their location's others
)

// Vocabulary is the base sets and relations that a model can name.
type Vocabulary struct{}

// Lookup tells whether a name is a base set or relation, and which. Besides
// Names, 'TAG is the set of events with a LISA annotation, and scope:LEVEL
// relates the events in one instance of a level of a LISA scope tree.
func (Vocabulary) Lookup(name string) (plan.Kind, bool) {
	if isSet(name) {
		return plan.Set, true
	}
	return plan.Relation, name == ReadsFrom || name == Co0 || relations[name] != nil || strings.HasPrefix(name, scopePrefix)
}

// Names lists the names, for hints and docs.
func (Vocabulary) Names() []string {
	names := slices.AppendSeq([]string{ReadsFrom, FinalWrites, Co0}, maps.Keys(relations))
	names = slices.AppendSeq(names, maps.Keys(derivedSets))
	names = slices.AppendSeq(names, maps.Keys(tagSets))
	slices.Sort(names)
	return names
}
