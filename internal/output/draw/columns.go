package draw

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// columnOf names a thread and its scopes in the words of its dialect.
func columnOf(p *program.Program, t *program.Thread) *column {
	c := &column{thread: t, title: t.Name}
	if group, member, ok := strings.Cut(t.Name, ", "); ok && p.Kernel {
		c.title, c.scopes = member, []string{"device", group}
	} else if t.Where != "" {
		c.scopes = strings.Split(t.Where, ", ")
		slices.Reverse(c.scopes)
	}
	return c
}

// arrange brings the columns of each scope together, and otherwise keeps their order.
func arrange(columns []*column, depth int) []*column {
	var arranged []*column
	for len(columns) > 0 {
		first := columns[0]
		if len(first.scopes) <= depth {
			arranged, columns = append(arranged, first), columns[1:]
			continue
		}
		var inside, outside []*column
		for _, c := range columns {
			if sharedScopes(first, c) > depth {
				inside = append(inside, c)
			} else {
				outside = append(outside, c)
			}
		}
		arranged, columns = append(arranged, arrange(inside, depth+1)...), outside
	}
	return arranged
}

// untangle orders the columns so that edges pass as few of them as can be. Among
// equals it takes the order that is nearest to the source's.
func (f *figure) untangle() {
	f.columns = arrange(f.columns, 0)
	if len(f.columns) > maxColumns {
		return
	}
	best, least := f.columns, f.tangle(f.columns)
	var try func(placed, rest []*column)
	try = func(placed, rest []*column) {
		for i, next := range rest {
			try(append(slices.Clip(placed), next), slices.Delete(slices.Clone(rest), i, i+1))
		}
		if len(rest) == 0 && slices.Equal(arrange(placed, 0), placed) {
			if tangle := f.tangle(placed); tangle < least {
				best, least = placed, tangle
			}
		}
	}
	try(nil, f.columns)
	f.columns = best
}

// isPointed tells whether some edges stand out.
func (f *figure) isPointed() bool {
	return slices.ContainsFunc(f.edges, func(e *edge) bool { return e.kind >= nearMiss })
}

// tangle counts the edges that would have to pass a column. If some stand out, only they count.
func (f *figure) tangle(order []*column) (sum int) {
	pointed := f.isPointed()
	for _, e := range f.edges {
		if e.passesColumns(order) && (e.kind >= nearMiss || !pointed) {
			sum++
		}
	}
	return sum
}

// sharedScopes counts the boxes that hold both columns.
func sharedScopes(a, b *column) int {
	n := 0
	for n < min(len(a.scopes), len(b.scopes)) && a.scopes[n] == b.scopes[n] {
		n++
	}
	return n
}

// quote gives a node its source text.
func (n *node) quote(p *program.Program, at source.Span) *node {
	if n.source = strings.Join(strings.Fields(at.Text()), " "); at.File == p.File {
		n.line = at.Line()
	}
	return n
}
