package lisa

import (
	"cmp"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// maxLevels limits the depth of a scope tree, and the number of names in it.
const maxLevels = 64

func (p parser) atSection() bool {
	ahead := p.Scanner
	return (ahead.AcceptWord("scopes") || ahead.AcceptWord("regions") || ahead.AcceptWord("levels")) && ahead.Accept(":")
}

// section = "scopes" ":" { tree } | "regions" ":" [ region { "," region } ]
func (p parser) readSection() {
	name, at := p.Name("a section")
	p.Expect(":")
	switch {
	case name == "regions":
		p.readRegions()
	case name == "levels":
		p.Failf(at, "a tree of levels is not supported")
	case p.Program.NamedScopes != nil:
		p.Failf(at, "the test has a second scope tree")
	default:
		p.readScopes(at)
	}
}

// region = location ":" name { name }
func (p parser) readRegions() {
	more := func() bool { return !p.AtQuestion() && !p.atSection() }
	for more() {
		name, at := p.Name("a location")
		index, ok := p.Lookup(name)
		if !ok {
			p.Failf(at, "the test has no location %s", name)
			return
		}
		p.Expect(":")
		object := p.Program.Objects[index]
		for first := true; first || more() && p.Peek() != ','; first = false {
			region, _ := p.readName("a region")
			object.Tags = append(object.Tags, "'"+region)
		}
		p.Accept(",")
	}
}

// A node is one instance of a level. Instances are numbered for each level apart.
type node struct {
	level    string
	instance int
}

// A tree is a scope tree that is being read.
type tree struct {
	parser
	path      []node
	instances map[string]int
	names     [program.System + 1]string // what the tree calls each known scope
	paths     [][]node                   // for each thread, from the root; nil until it is found
}

func (p parser) readScopes(at source.Span) {
	t := tree{parser: p, instances: map[string]int{}, paths: make([][]node, len(p.Program.Threads))}
	for t.readTree(); p.Peek() == '('; {
		t.readTree()
	}
	p.Program.NamedScopes = map[string][]int{}
	for level, count := range t.instances {
		alone := make([]int, len(t.paths)) // a thread outside all instances of a level has its own
		for i := range alone {
			alone[i] = count + i
		}
		p.Program.NamedScopes[level] = alone
	}
	for i, path := range t.paths {
		if path == nil {
			p.Failf(at, "%s is not in the scope tree", p.Program.Threads[i].Name)
		}
		for _, n := range path {
			p.Program.NamedScopes[n.level][i] = n.instance
		}
		t.place(p.Program.Threads[i], path)
	}
}

// tree = "(" level { tree | thread } ")"
func (t *tree) readTree() {
	t.Expect("(")
	level, at := t.readName("a level's name")
	if len(t.path) == maxLevels || len(t.instances) > maxLevels {
		t.Failf(at, "the scope tree has more than %d levels", maxLevels)
	}
	if scope := ScopeNamed(level); scope != program.NoScope {
		if t.names[scope] = cmp.Or(t.names[scope], level); t.names[scope] != level {
			t.Failf(at, "%s and %s are two names for one scope", t.names[scope], level)
		}
	}
	if slices.ContainsFunc(t.path, func(n node) bool { return n.level == level }) {
		t.Failf(at, "one %s cannot lie inside another", level)
	}
	t.path = append(t.path, node{level, t.instances[level]})
	t.instances[level]++
	for !t.AtEnd() && t.Peek() != ')' {
		if t.Peek() == '(' {
			t.readTree()
		} else {
			t.readLeaf()
		}
	}
	t.Expect(")")
	t.path = t.path[:len(t.path)-1]
}

func (t *tree) readLeaf() {
	start := t.Offset()
	number := t.ThreadNumber()
	switch index := litmus.FindThread(t.Program, number); {
	case index < 0:
		t.Failf(t.From(start), "there is no thread %d", number)
	case t.paths[index] != nil:
		t.Failf(t.From(start), "%s is in the scope tree twice", t.From(start).Text())
	default:
		t.paths[index] = slices.Clone(t.path)
	}
}

// place puts a thread where the levels of known names say. A thread that no
// work-group holds has its own, which it shares only with its sub-group. One that
// no sub-group holds has its own of those.
func (t *tree) place(thread *program.Thread, path []node) {
	groups := t.instances[t.names[program.WorkGroup]]
	thread.Place[program.WorkGroup] += groups + t.instances[t.names[program.SubGroup]]
	thread.Place[program.SubGroup] = t.instances[t.names[program.SubGroup]] + thread.Place[program.WorkItem]
	var where []string
	for _, n := range slices.Backward(path) {
		switch scope := ScopeNamed(n.level); scope {
		case program.SubGroup:
			thread.Place[scope], thread.Place[program.WorkGroup] = n.instance, groups+n.instance
		case program.WorkGroup, program.Device:
			thread.Place[scope] = n.instance
		case program.System:
			continue
		}
		where = append(where, n.level+" "+strconv.Itoa(n.instance))
	}
	thread.Where = strings.Join(where, ", ")
}
