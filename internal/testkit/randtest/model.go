package randtest

import (
	"fmt"
	"slices"
	"strings"
)

// Model returns the source of a cat model. It may be written for either graph, may
// lack coherence, and need make no sense, but most of its axioms allow SC executions.
func Model(seed uint64) string {
	g := &modelWriter{
		dice:      newDice(seed, 2),
		sets:      strings.Fields("R W M F R W IW FW RMW A NA RLX ACQ REL SC WG DV CBAR LOCAL _"),
		relations: strings.Fields("po po po po-loc loc int ext id rmw addr data ctrl sr swg syncbar same-value co0"),
		dynamic:   strings.Fields("rf rf rfe rfi"),
	}
	text := fmt.Sprintf("\"random %d\"\n", seed) + g.coherence()
	for range g.IntN(4) {
		text += g.definition() + "\n"
	}
	for range 1 + g.IntN(3) {
		text += g.axiom() + "\n"
	}
	for range g.IntN(3) {
		text += g.flag() + "\n"
	}
	return text
}

type modelWriter struct {
	dice
	sets, relations []string
	dynamic         []string // relations that differ between executions, and are picked more often
	names           int
}

func (g *modelWriter) name(prefix string) string {
	g.names++
	return fmt.Sprint(prefix, g.names)
}

func (g *modelWriter) coherence() string {
	const derived = "let fr = (rf^-1; co) \\ id\n"
	if g.oneIn(6) {
		return "graph herd\n"
	}
	g.dynamic = append(g.dynamic, "co", "co", "fr", "fr")
	text := g.choose(
		fill(5, "graph herd\ninclude \"cos.cat\"\n"),
		fill(1, "graph herd\ninclude \"cos-opt.cat\"\n"),
		fill(3, "graph dartagnan\n"),
		fill(1, "graph herd\nwith co from partial-orders([W]; loc; [W], [IW]; loc)\n"+derived),
		fill(1, "graph herd\nwith co from orientations([W]; loc; [W], 0)\n"+derived),
	)
	if g.oneIn(2) {
		text += "acyclic po-loc | rf | co | fr as coherence\n"
	}
	return text
}

func (g *modelWriter) set(depth int) string {
	set, relation := func() string { return g.set(depth - 1) }, func() string { return g.relation(depth - 1) }
	return g.choose(
		fill(8, "%s", func() string { return g.pick(g.sets...) }),
		fill(when(depth > 0, 3), "(%s %s %s)", set, g.words(`| | & \`), set),
		fill(when(depth > 0, 1), "(~%s)", set),
		fill(when(depth > 0, 3), "%s(%s)", g.words("domain domain range range nonempty"), relation),
	)
}

func (g *modelWriter) relation(depth int) string {
	set, relation := func() string { return g.set(depth - 1) }, func() string { return g.relation(depth - 1) }
	deeper := func(weight int) int { return when(depth > 0, weight) }
	return g.choose(
		fill(3, "%s", func() string { return g.pick(g.relations...) }),
		fill(4, "%s", func() string { return g.pick(g.dynamic...) }),
		fill(deeper(5), "(%s | %s)", relation, relation),
		fill(deeper(5), "(%s; %s)", relation, relation),
		fill(deeper(4), "(%s %s %s)", relation, g.words(`& \`), relation),
		fill(deeper(4), "(%s%s)", relation, g.words("+ + * ? ^-1")),
		fill(deeper(1), "(%s & ~%s)", relation, relation),
		fill(deeper(1), "([%s]; %s)", set, relation),
		fill(deeper(1), "(%s; [%s]; %s)", relation, set, relation),
		fill(deeper(1), "(%s & (%s * %s))", relation, set, set),
		fill(deeper(g.IntN(2)), "(%s * %s)", set, set),
	)
}

func (g *modelWriter) relationOf(depth int) func() string {
	return func() string { return g.relation(depth) }
}

// forwards is a relation that has no cycle in an SC execution.
func (g *modelWriter) forwards() string {
	step := func() string { return g.pick(slices.Concat(g.dynamic, []string{"po", "po", "po-loc"})...) }
	set := func() string { return g.set(1) }
	return g.choose(
		form{6, step},
		fill(2, "(%s; %s)", step, step),
		fill(2, "(%s | %s)+", step, step),
		fill(2, "([%s]; %s)", set, step),
		fill(1, "(%s; [%s]; %s?)", step, set, step),
		fill(3, "(%s %s %s)", step, g.words(`& \`), g.relationOf(2)),
	)
}

func (g *modelWriter) definition() string {
	name, small := g.name("r"), g.relationOf(1)
	self := func() string { return name }
	if g.oneIn(6) {
		text := fmt.Sprintf("let set-%s = %s", name, g.set(2))
		if g.oneIn(2) {
			text = fmt.Sprintf("let rec set-%s = %s | range([set-%[1]s]; %[3]s)", name, g.set(1), g.forwards())
		}
		g.sets = append(g.sets, "set-"+name, "set-"+name)
		return text
	}
	few := g.words(`(W\IW) (R\IW) SC (A&W) RMW F`)
	text := g.choose(
		fill(3, "let %s = %s", self, g.relationOf(3)),
		fill(4, "let %s = (%s | %s)+", self, g.forwards, g.forwards),
		fill(2, "let rec %[1]s = %[2]s | (%[1]s; %[3]s) | (%[1]s; %[1]s)", self, g.forwards, small),
		fill(1, `let rec %[1]s = %[2]s | (%[1]sb; %[3]s) and %[1]sb = (%[1]s \ %[4]s) | (%[1]s+ & %[5]s)`, self, g.forwards, g.forwards, small, small),
		fill(2, "with %s from linearisations(%s, %s)", self, g.words(`W\IW R SC A&W RMW range(rfe)`), g.forwards),
		fill(1, "with %s from orientations([%s]; %s; [%s], %s)", self, few, g.words("loc ext (po|rf) rf"), few, g.forwards),
		fill(1, "with %s from partial-orders([%s]; loc; [%s], %s)", self, few, few, g.forwards),
		fill(1, "with %s from {%s, %s}", self, g.forwards, small),
		fill(1, "let %s = union(map (fun C -> ([C]; (%s | %s))+) (%s))", self, g.forwards, g.forwards, g.classes),
	)
	g.dynamic = append(g.dynamic, name, name)
	return text
}

func (g *modelWriter) classes() string {
	return g.pick("classes-loc(M)", "classes-loc(W)", "classes-loc(R)", "classes(po)", "classes(int)", "classes(swg)")
}

func (g *modelWriter) axiom() string {
	set := func() string { return g.set(2) }
	return g.choose(
		fill(16, "acyclic %s | %s | %s", g.forwards, g.forwards, g.forwards),
		fill(2, "acyclic %s | %s", g.forwards, g.relationOf(2)),
		fill(8, "irreflexive (%s | %s)+; %s", g.forwards, g.forwards, g.forwards),
		fill(2, "irreflexive %s; %s", g.forwards, g.relationOf(2)),
		fill(2, "empty (%s)^-1 & %s", g.forwards, g.relationOf(2)),
		fill(2, `empty (%s & %s) \ %s`, g.forwards, g.forwards, g.relationOf(3)),
		fill(1, "empty range(%s) & %s", g.forwards, set),
		fill(2, "~%s %s", g.words("empty empty acyclic irreflexive"), g.relationOf(3)),
		fill(1, "forall C in %s do acyclic [C]; (%s | %s) end", g.classes, g.forwards, g.forwards),
		fill(1, "forall C in %s do ~empty [C]; %s end", g.classes, g.relationOf(2)),
		fill(1, "forall C in %s do with o from linearisations(C & A, %s) acyclic o | %s end", g.classes, g.forwards, g.forwards),
	)
}

func (g *modelWriter) flag() string {
	test := g.choose(
		fill(4, "empty %s & %s", g.relationOf(2), g.relationOf(2)),
		fill(2, "empty ((loc & ext & (W * M)) \\ (IW * _)) \\ (%[1]s | %[1]s^-1)", fill(1, "((%s | %s)+)", g.forwards, g.forwards).write),
		fill(2, "acyclic %s | %s", g.forwards, g.forwards),
		fill(1, "irreflexive %s", g.relationOf(3)),
		fill(1, "empty %s", func() string { return g.set(3) }),
	)
	return g.pick("flag ~", "flag ~", "flag ", "undefined_unless ") + test + " as " + g.name(g.word("race note"))
}
