package lower

import (
	"sort"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/symbol"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

func lineStarts(text string) []int {
	starts := []int{0}
	for at := 0; ; {
		n := strings.IndexByte(text[at:], '\n')
		if n < 0 {
			return starts
		}
		at += n + 1
		starts = append(starts, at)
	}
}

func (u *Unit) placeInPTX(offset int) *kernel.Site {
	starts := u.lines()
	line := sort.SearchInts(starts, offset+1)
	return &kernel.Site{File: u.module.Source.Name, Line: line, Column: offset - starts[line-1] + 1}
}

// A nameCache has the short names of symbols, since demangling is slow.
type nameCache map[string]string

func (c nameCache) of(mangled string) string {
	if _, ok := c[mangled]; !ok {
		c[mangled] = symbol.Short(mangled)
	}
	return c[mangled]
}

// A locator gives the sites of the statements in one inlined copy of a function.
//
// A chain of calls has three sources: the calls that we inline, inlined_at in code with
// line information, and DWARF's ranges in code with debug information.
type locator struct {
	job     *job
	routine *routine
	call    *kernel.Site // nil in the kernel itself

	sites   map[locatorKey]*kernel.Site
	inlined map[int]inlinedCall
}

type locatorKey struct {
	loc     *syntax.Loc
	inlined int
}

type inlinedCall struct {
	callee string
	site   *kernel.Site
}

func (l *locator) statement(i int) *kernel.Site {
	st := &l.routine.body.Statements[i]
	switch {
	case !l.job.hasLines:
		site := l.job.placeInPTX(st.Offset)
		site.Function, site.Caller = l.job.names.of(l.routine.function.Name), l.call
		return site
	case st.Loc == nil && l.call != nil: // a library's function without lines
		return l.call
	case st.Loc == nil:
		return l.job.Declaration(l.routine.function)
	case l.routine.inlinedIn == nil:
		return l.at(st.Loc, -1, 0)
	}
	return l.at(st.Loc, int(l.routine.inlinedIn[i]), 0)
}

func (l *locator) at(loc *syntax.Loc, inlined, depth int) *kernel.Site {
	key := locatorKey{loc, inlined}
	if site := l.sites[key]; site != nil {
		return site
	}
	site := l.job.place(loc.File, loc.Line, loc.Column)
	if outer := loc.InlinedAt; outer != nil && depth < MaxCallDepth {
		site.Function, site.Caller = l.job.names.of(l.job.debug.String(loc.Function)), l.at(outer, -1, depth+1)
		if site.Caller.Line == 0 {
			site.Caller = site.Caller.Caller
		}
	} else {
		within := l.within(inlined, 0)
		site.Function, site.Caller = within.callee, within.site
	}
	if l.sites == nil {
		l.sites = map[locatorKey]*kernel.Site{}
	}
	l.sites[key] = site
	return site
}

// within describes one of DWARF's inlined calls, or for -1 the call of the function itself.
func (l *locator) within(index, depth int) inlinedCall {
	if index < 0 || depth > MaxCallDepth {
		return inlinedCall{l.job.names.of(l.routine.function.Name), l.call}
	}
	if known, ok := l.inlined[index]; ok {
		return known
	}
	call := l.routine.debug.Inlined[index]
	outer := l.within(call.Parent, depth+1)
	site := l.job.place(call.File, call.Line, call.Column)
	site.Function, site.Caller = outer.callee, outer.site
	if l.inlined == nil {
		l.inlined = map[int]inlinedCall{}
	}
	l.inlined[index] = inlinedCall{symbol.WithoutArguments(l.job.debug.Declaration(call.Callee).Name), site}
	return l.inlined[index]
}

// libraryCall returns the library function that the user's code called to reach a site, if any.
func libraryCall(site *kernel.Site) (name string) {
	for ; site != nil && site.System && site.Caller != nil; site = site.Caller {
		name = site.Function
	}
	return name
}
