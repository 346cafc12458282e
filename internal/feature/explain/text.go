package explain

import (
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/output/report"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Text prints an explanation for people. It is safe to send to a terminal.
func (e *Explanation) Text() string {
	p := &page{}
	p.explanation(e)
	return p.String()
}

func (p *page) explanation(e *Explanation) {
	p.say("%s", e.Headline)
	p.say("%s", e.consequence())
	for _, note := range e.Notes {
		p.say("%s", note)
	}
	switch {
	case e.Run != nil && e.Run.Found:
		p.lines = append(p.lines, strings.Split(e.Run.Listing(), "\n")...)
	case e.Race != nil:
		p.race(e.Race, e.Program)
		p.gap()
		p.say("An execution that leads there:")
		p.execution(e.Execution, e.Race.Events())
	case e.Execution != nil:
		p.witness(e)
	}
	p.reasons(e)
	p.gap()
	p.raceFreedom(e)
	if b := e.Besides; b != nil && e.Race == nil {
		p.gap()
		p.explanation(b)
	} else if b != nil && b.Execution == e.Execution {
		p.say("The race leaves the outcomes defined. By this execution, %s", b.Headline)
		p.say("%s", b.consequence())
	} else if b != nil {
		p.say("The race leaves the outcomes defined.")
		p.explanation(b)
	}
	if progress := report.ProgressOf(e.Program.Scheduler); e.Terminates && progress != "" {
		p.say("Every thread ends if %s.", progress)
	} else if e.Terminates {
		p.say("Every thread ends under a fair scheduler.")
	}
	if e.Program.Kernel {
		p.say("This answer is for a launch of %s.", report.LaunchOf(e.Program))
	}
	if e.Incomplete != "" {
		p.say("The answer is incomplete: %s.", e.Incomplete)
	}
}

func (p *page) witness(e *Explanation) {
	x := e.Execution
	var focus []*Event
	if b := e.Raising; b != nil {
		focus = b.Events()
		p.breachPaths(b)
	}
	if stops := e.Culprits(); stops != nil {
		p.stops(e.Program, stops)
		p.whyStopped(e, stops)
	}
	p.gap()
	if x.State == nil {
		p.say("An execution that leads there:")
	} else {
		p.say("An execution that shows it:")
	}
	p.execution(x, focus)
}

// Culprits returns the stops that an explanation is about. Other threads may only
// have stopped because these have.
func (e *Explanation) Culprits() (stops []Stop) {
	if e.Execution == nil {
		return nil
	}
	for _, s := range e.Execution.Stops {
		if e.Kind == Stuck || e.Assertion && s.Kind == event.AssertFailed || s.Flag != "" && s.Flag == e.Flag ||
			e.Flag == outcome.BarrierDivergence && s.Kind == event.Waiting {
			stops = append(stops, s)
		}
	}
	return stops
}

// maxThreads is how many threads a list names.
const maxThreads = 8

func (p *page) stops(prog *program.Program, stops []Stop) {
	for i, s := range stops {
		if i == maxThreads {
			p.row("and " + report.Count(len(stops)-i, "more thread"))
			break
		}
		p.row(position(s.At), placed(s.Thread), sourceLine(prog, s.At))
	}
}

func (p *page) whyStopped(e *Explanation, stops []Stop) {
	x, waited := e.Execution, map[source.Span]bool{}
	others := "thread"
	if slices.ContainsFunc(stops, Stop.isStarved) {
		others = "thread that runs"
	}
	for _, s := range stops[:min(len(stops), maxThreads)] {
		switch {
		case s.Period != nil:
			steps := s.Period[0].Name
			if len(s.Period) > 1 {
				steps += " to " + s.Period[len(s.Period)-1].Name
			}
			p.say("%s never leaves the loop at %s: it can repeat %s for ever.", capitalise(threadName(s.Thread)), lineOf(s.At), steps)
		case s.isAtLock():
			p.say("%s waits for ever at %s for the lock %s.", capitalise(threadName(s.Thread)), lineOf(s.At), s.Reads[0].Location)
		case s.isStarved():
			p.say("%s %s, and %s does not promise to run it.", capitalise(threadName(s.Thread)), s.What(), e.Program.Scheduler)
		case s.Kind == event.Spinning && s.Reads != nil:
			var reads []string
			for _, read := range s.Reads {
				reads = append(reads, read.holding(read.Loaded))
			}
			p.say("%s spins for ever at %s: it reads %s, and no %s will change that.",
				capitalise(threadName(s.Thread)), lineOf(s.At), list(reads, "and"), others)
		case s.Kind == event.Spinning || s.Kind == event.Recurring:
			p.say("%s never leaves the loop at %s.", capitalise(threadName(s.Thread)), lineOf(s.At))
		case s.Kind == event.Waiting && !waited[s.At]:
			waited[s.At] = true
			p.say("%s waits for ever at %s%s.", capitalise(threadName(s.Thread)), lineOf(s.At), x.absentees(s))
		}
	}
}

// absentees says what has become of the threads that a barrier waits for.
func (x *Execution) absentees(s Stop) string {
	var barrier *program.Barrier
	for _, in := range s.Thread.Code {
		if b, ok := in.(*program.Barrier); ok && b.Pos() == s.At {
			barrier = b
		}
	}
	if barrier == nil || barrier.Named {
		return ""
	}
	var ended, fates []string
	for other, t := range x.Program.Threads {
		i := slices.IndexFunc(x.Stops, func(stop Stop) bool { return stop.Thread == t })
		switch {
		case !x.Program.Invites(barrier, slices.Index(x.Program.Threads, s.Thread), other), i < 0 && barrier.SkipsEnded:
		case i < 0:
			ended = append(ended, threadName(t))
		case x.Stops[i].At != s.At && len(fates) < 2:
			fates = append(fates, x.Stops[i].String())
		}
	}
	if len(ended) == 1 {
		fates = append(fates, ended[0]+" ends without it")
	} else if ended != nil {
		fates = append(fates, ended[0]+" and "+report.Count(len(ended)-1, "other")+" end without it")
	}
	if fates == nil {
		return ""
	}
	return fmt.Sprintf(": the barrier needs the whole %s, but %s", instanceWord(x.Program.Dialect, barrier.Group), list(fates, "and"))
}

func position(at source.Span) string {
	if at.File == nil {
		return ""
	}
	return fmt.Sprintf("%s:%d", filepath.Base(at.File.Name), at.Line())
}

// sourceLine returns the line that a span is on, or the span alone where a line has
// room for several threads or a whole one.
func sourceLine(p *program.Program, at source.Span) string {
	if at.File == nil {
		return ""
	}
	line := at.WholeLine().Text()
	inColumns := slices.Contains([]program.Dialect{program.PTX, program.Vulkan, program.LISA}, p.Dialect)
	if inColumns || isTrace(p) || len(line) > 2*lineWidth || strings.Count(line, ";") > 1 && !strings.Contains(line, "for") {
		line = at.Text()
	}
	line, _, _ = strings.Cut(line, " //")
	return oneLine(line)
}

// execution lists the events thread by thread, then the orders.
func (p *page) execution(x *Execution, focus []*Event) {
	shown, hidden := x.Shown(focus), 0
	for _, thread := range x.Program.Threads {
		events := x.Of(thread)
		stop := slices.IndexFunc(x.Stops, func(s Stop) bool { return s.Thread == thread })
		if !slices.ContainsFunc(events, func(e *Event) bool { return shown[e] }) && (stop < 0 || events != nil) {
			hidden += min(len(events), 1)
			continue
		}
		p.row(placed(thread))
		for i, e := range events {
			switch {
			case shown[e]:
				p.row("  "+e.Name, lineOf(e.At()), e.effect(x.origin(e)), e.Attributes())
			case i == 0 || shown[events[i-1]]:
				p.row("  …")
			}
		}
		if stop >= 0 {
			p.row("  ", lineOf(x.Stops[stop].At), x.Stops[stop].What())
		}
	}
	if hidden > 0 {
		p.row("and " + report.Count(hidden, "more thread"))
	}
	p.gap()
	p.orders(x, shown)
}

func (x *Execution) origin(e *Event) string {
	switch {
	case x.ByValue || e.Source == nil:
		return ""
	case e.Source.Thread == nil:
		return " (initial)"
	}
	return " from " + e.Source.Name
}

func (p *page) orders(x *Execution, shown map[*Event]bool) {
	for _, o := range x.Orders {
		var chains []string
		for _, chain := range o.Chains {
			var names []string
			for _, e := range chain {
				if e.Thread == nil {
					continue
				}
				if shown[e] && isTrace(x.Program) {
					names = append(names, e.Name+":"+oneLine(e.At().Text()))
				} else if shown[e] {
					names = append(names, e.Name)
				}
			}
			if len(names) > 1 {
				chains = append(chains, strings.Join(names, " < "))
			}
		}
		title := orderName(o.Name, o.Of) + ":"
		switch all := strings.Join(chains, ";  "); {
		case len(all) > lineWidth*2/3:
			for _, chain := range chains {
				p.row(title, chain)
				title = ""
			}
		case chains != nil:
			p.row(title, all)
		case o.Chains == nil:
			p.row(title, "empty")
		}
	}
}

func (p *page) raceFreedom(e *Explanation) {
	switch {
	case e.Ordered != nil && !slices.ContainsFunc(e.Reasons, func(r *Reason) bool { return r.shows(*e.Ordered) }):
		p.say("It has no data race. Here, for one, is how %s orders two accesses to %s:", e.Ordered.Relation, e.Ordered.From.Location)
		p.opened(*e.Ordered)
		if scopes := scopesOn(*e.Ordered); len(scopes) > 1 && !e.Program.Kernel {
			p.say("The chain synchronises at %s scope, and %s joins its links all the same.", list(scopes, "and at"), e.Ordered.Relation)
		}
	case e.RaceFree:
		p.say("It has no data race.")
	}
}

// shows tells whether a reason has all the steps of an edge, as part of the same relation.
func (r *Reason) shows(edge Edge) bool {
	paths := r.paths()
	shown := stepKeys(paths)
	return slices.ContainsFunc(Flatten(paths), func(s Step) bool { return slices.Contains(s.Within, edge.Relation) }) &&
		!slices.ContainsFunc(stepKeys([]Edge{edge}), func(key string) bool { return !slices.Contains(shown, key) })
}
