package explain

import (
	"fmt"
	"strings"
)

// Caption says in a sentence or two what a picture of the reason shows.
func (r *Reason) Caption() string { return closed(r.opening()) }

// Caption says what a picture of f.Otherwise shows.
func (f *Forced) Caption() string { return closed(f.opening()) }

func (r *Reason) opening() string {
	var assumed []string
	for _, edge := range r.Assumed {
		assumed = append(assumed, edge.ordered())
	}
	if assumed == nil {
		return capitalise(r.clause())
	}
	return "Suppose that " + list(assumed, "and") + ". " + capitalise(r.clause())
}

func (f *Forced) opening() string {
	return fmt.Sprintf("In %s, %s must be before %s. Otherwise %s", f.Words(), f.From.Name, f.To.Name, f.Otherwise.clause())
}

// closed ends a sentence that leads up to a list of events.
func closed(sentence string) string { return strings.TrimSuffix(sentence, ":") + "." }

// Follows returns the one edge that the pair has to agree with, if that is all its reason.
func (f *Forced) Follows() (Edge, bool) { return f.follows() }
