package draw

import (
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/feature/explain"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// A sketch is a figure of an execution in the making.
type sketch struct {
	figure
	x      *explain.Execution
	nodeOf map[*explain.Event]*node
}

func ofWitness(e *explain.Explanation) *figure {
	stops := e.Culprits()
	v := view{stops: stops[:min(len(stops), maxColumns)]}
	if e.Raising != nil {
		v.focus = e.Raising.Events()
	}
	s := newSketch(e.Execution, v)
	if e.Raising != nil {
		s.addBreach(e.Raising, nil)
	}
	s.addReadsFrom()
	s.addCoherence()
	if stops == nil {
		s.addOrders()
	}
	return s.finish()
}

// ofRace leaves out coherence, which has no part in a race.
func ofRace(e *explain.Explanation) *figure {
	r := e.Race
	s := newSketch(e.Execution, view{focus: r.Events()})
	s.caption = r.Why()
	if m := r.Miss; m != nil {
		s.addPath(slices.Concat(m.Links, m.Path), nearMiss)
		for _, c := range m.Changes {
			n, remark := s.nodeOf[c.Event], "needs "+c.Needs
			if c.Variable {
				remark += " memory"
			} else if c.Aspect == explain.Marking {
				remark = "needs ." + c.Needs
			}
			if !slices.Contains(n.remarks, remark) {
				n.role, n.remarks = involved, append(n.remarks, remark)
			}
		}
	}
	first, second := s.nodeOf[r.First], s.nodeOf[r.Second]
	first.role, second.role = culprit, culprit
	s.edges = append(s.edges, &edge{from: first, to: second, kind: race, label: "race"})
	s.addReadsFrom()
	return s.finish()
}

// ofReason draws of the candidate's orders only the pairs that the breach has or assumes.
func ofReason(r *explain.Reason) *figure {
	focus := r.Breach.Events()
	for _, e := range r.Assumed {
		focus = append(focus, e.From, e.To)
	}
	s := newSketch(r.Execution, view{focus: focus})
	s.caption = r.Caption()
	s.addBreach(&r.Breach, r.Forced)
	for _, e := range r.Assumed {
		s.join(s.nodeOf[e.From], s.nodeOf[e.To], ordering, e.Relation)
	}
	s.addReadsFrom()
	return s.finish()
}

func ofForced(r *explain.Reason, i int) *figure {
	f := &r.Forced[i]
	s := newSketch(r.Execution, view{focus: append(f.Otherwise.Events(), f.From, f.To), terse: true})
	s.caption = f.Caption()
	s.addBreach(&f.Otherwise, r.Forced[:i])
	s.addReadsFrom()
	return s.finish()
}

// newSketch has the columns and nodes of a view, and no edges yet.
func newSketch(x *explain.Execution, v view) *sketch {
	s := &sketch{x: x, nodeOf: map[*explain.Event]*node{}}
	initial := &column{title: "initially"}
	for _, e := range x.Of(nil) {
		if slices.Contains(v.focus, e) {
			s.nodeOf[e] = initial.add(&node{label: e.Label()})
		}
	}
	if initial.nodes != nil {
		s.columns = append(s.columns, initial)
	}
	chosen := v.choose(x)
	for _, t := range x.Program.Threads {
		if chosen.threads[t] {
			c := columnOf(x.Program, t)
			s.columns = append(s.columns, c)
			s.addEvents(c, chosen, v.focus)
			s.addEnd(c, v.stops)
		}
	}
	if hidden := len(x.Program.Threads) - len(chosen.threads); hidden > 0 && !v.terse {
		s.notes = append(s.notes, fmt.Sprintf("Not drawn: %s.", report.Count(hidden, "other thread")))
	}
	return s
}

func (s *sketch) addEvents(c *column, chosen selection, focus []*explain.Event) {
	for events := s.x.Of(c.thread); len(events) > 0; {
		taken := 1
		switch {
		case !chosen.events[events[0]]:
			for taken < len(events) && !chosen.events[events[taken]] {
				taken++
			}
			c.add(&node{label: report.Count(taken, "more event"), role: omission})
		// A path may go from one half to the other.
		case isSplitUpdate(events) && (!slices.Contains(focus, events[0]) || !slices.Contains(focus, events[1])):
			taken = 2
			fallthrough
		default:
			s.addEvent(c, events[:taken])
		}
		events = events[taken:]
	}
}

// addEnd says where a thread stops. Beside threads that do, it says of one that does not.
func (s *sketch) addEnd(c *column, culprits []explain.Stop) {
	ofThread := func(stop explain.Stop) bool { return stop.Thread == c.thread }
	i := slices.IndexFunc(s.x.Stops, ofThread)
	if i < 0 {
		if culprits != nil || c.nodes == nil {
			c.add(&node{label: "ends", role: omission})
		}
		return
	}
	stop := s.x.Stops[i]
	n := c.add(&node{label: stop.What()}).quote(s.x.Program, stop.At)
	if slices.ContainsFunc(culprits, ofThread) {
		n.role = culprit
		for _, read := range slices.Concat(stop.Reads, stop.Period) {
			s.nodeOf[read].role = involved
		}
	}
}

// addEvent adds one node for an event, or for both halves of one.
func (s *sketch) addEvent(c *column, halves []*explain.Event) {
	whole := *halves[0]
	if len(halves) == 2 {
		write := halves[1]
		whole.Name, whole.Kind, whole.Stored, whole.Order = whole.Name+","+write.Name, whole.Kind|write.Kind, write.Stored, write.Op.Act().Order
	}
	n := c.add(&node{event: halves[0], name: whole.Name, label: whole.Label(), attributes: whole.Attributes()})
	if word, ok := map[event.Kind]string{event.Fence: "fence", event.Barrier: "barrier"}[whole.Kind]; ok && len(n.label) > shortName {
		n.label = word
	}
	if statement := whole.Op.Act().Statement; statement.File != nil && statement.Line() == whole.At().Line() && len(statement.Text()) <= shortStatement {
		n.quote(s.x.Program, statement)
	} else {
		n.quote(s.x.Program, whole.At())
	}
	for _, e := range halves {
		s.nodeOf[e] = n
	}
}

const (
	shortName      = 14 // the length up to which a fence or barrier goes by its name in the source
	shortStatement = 32 // and up to which an event is shown with the rest of its statement
)

func (s *sketch) finish() *figure {
	s.untangle()
	s.addMeetings()
	s.addSequences(s.sequenced)
	return &s.figure
}

// sequenced is for two nodes of one column, of which a is higher.
func (s *sketch) sequenced(a, b *node) bool {
	return a.column.thread != nil && (a.event == nil || b.event == nil || s.x.Sequenced(a.event, b.event))
}
