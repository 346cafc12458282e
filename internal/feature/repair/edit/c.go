package edit

import (
	"regexp"
	"slices"
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A cSurvey surveys a kernel, or a litmus test whose threads are written in C.
type cSurvey struct {
	*survey
	passages   []*passage
	statements []*statement
	spaces     Features       // the address spaces that the program has memory in
	words      map[string]int // how often each is used, which tells the file's style
	qualifiers map[*family]string
	aliases    map[string]constant
	aliasNames []string
	pasted     []*family            // words without the prefix that a macro adds
	claimed    map[source.Span]bool // the tokens that belong to a site
}

func newCSurvey(s *survey) *cSurvey {
	return &cSurvey{
		survey: s, words: map[string]int{}, qualifiers: map[*family]string{},
		aliases: map[string]constant{}, claimed: map[source.Span]bool{},
	}
}

var spaceFeatures = map[program.Space]Features{program.Global: globalSpace, program.Local: localSpace}

func (s *survey) surveyC() {
	c := newCSurvey(s)
	if s.Program.Kernel {
		for _, file := range s.Files {
			c.passages = append(c.passages, filePassages(file)...)
		}
		c.passages = reachable(c.passages, s.Program, s.operations)
	} else {
		c.passages = threadPassages(s.Program)
	}
	c.outline()
	for _, object := range s.Program.Objects {
		c.spaces |= spaceFeatures[object.Space]
	}
	c.findAliases()
	c.findPasting()
	for _, find := range []func(*passage, int){c.findCall, c.findAtomicType, c.findConstant, c.findAssembly, c.findUPC} {
		for _, p := range c.passages {
			for i := range p.tokens {
				find(p, i)
			}
		}
	}
	c.findAccesses()
	if !s.Weaken {
		c.findGaps()
	}
}

// outline finds the statements of the passages, and counts their words.
func (c *cSurvey) outline() {
	for _, p := range c.passages {
		c.statements = append(c.statements, p.statements()...)
		for _, t := range p.tokens {
			c.words[t.Text]++
		}
	}
}

func (c *cSurvey) uses(words ...string) bool {
	return slices.ContainsFunc(words, func(word string) bool { return c.words[word] > 0 })
}

// findConstant makes a site of an order, a scope or fence flags wherever they are
// written: in a macro, a typedef, or the call of a function that passes them on.
func (c *cSurvey) findConstant(p *passage, i int) {
	if written, end := flagsAt(p, i); written != 0 && p.text(i-1) != "|" && !c.claimed[p.tokens[i].Span] {
		d := c.draft(Mend, p.span(i, end), Strength{Features: written})
		for _, spaces := range (c.spaces | written).subsets()[1:] {
			d.offer(Strength{Features: spaces}, replace(d.At, spellFlags(spaces, written)))
		}
		c.keepIfRun(d)
	}
	k, ok := c.constantAt(p, i)
	switch {
	case !ok:
	case k.isScope:
		c.keepIfRun(c.draftScope(k))
	default:
		d := c.draft(Mend, k.at, Strength{Features: ordering(k.order())})
		for _, order := range updateOrders {
			// Which orders fit depends on where this one is passed to.
			if pieces, _ := c.change(k, int(order)); pieces != nil && c.parses(pieces) {
				d.offer(Strength{Features: ordering(order)}, pieces...)
			}
		}
		c.keepIfRun(d)
	}
}

func (s *survey) parses(pieces []Piece) bool {
	_, err := s.Parse(pieces)
	return err == nil
}

// draftScope lists the other values of some scopes that must stay equal.
func (c *cSurvey) draftScope(same ...constant) *draft {
	d := c.draft(Mend, same[0].at, Strength{Scope: same[0].scope()})
	d.scattered = true
	for _, scope := range c.scopesFor(same[0].scope()) {
		var all []Piece
		for _, k := range same {
			if pieces, ok := c.change(k, int(scope)); ok {
				all = append(all, pieces...)
			}
		}
		d.offer(Strength{Scope: scope}, all...)
	}
	return d
}

// An atomicType is a mention of cuda::atomic<T, Scope> or of cuda::atomic_ref.
type atomicType struct {
	*passage
	name     int
	close    int    // the index of the >
	spelling string // without spaces
}

func atomicTypeAt(p *passage, i int) (atomicType, bool) {
	if p.text(i) != "atomic" && p.text(i) != "atomic_ref" || p.text(i+1) != "<" {
		return atomicType{}, false
	}
	t := atomicType{passage: p, name: i}
	for t.close = i; p.text(t.close) != ">"; t.close++ {
		if text := p.text(t.close); text == "" || text == ";" || text == "<" && t.close > i+1 {
			return atomicType{}, false
		}
		t.spelling += p.text(t.close)
	}
	return t, true
}

// isPassed tells whether the type is that of something made elsewhere, and so must agree with another mention.
func (t atomicType) isPassed() bool {
	next := t.text(t.close + 1)
	return next == "&" || next == "*" || t.text(t.name) == "atomic_ref" && t.isWord(t.close+1) && !strings.ContainsAny(t.text(t.close+2), "({")
}

// findAtomicType makes a site of the scope in a type. A compiler would refuse to pass an
// atomic of one scope for one of another, so then all mentions of the type change together.
func (c *cSurvey) findAtomicType(p *passage, i int) {
	t, ok := atomicTypeAt(p, i)
	if !ok || c.claimed[p.tokens[i].Span] {
		return
	}
	var same []atomicType
	for _, q := range c.passages {
		for j := range q.tokens {
			if other, ok := atomicTypeAt(q, j); ok && other.spelling == t.spelling {
				same = append(same, other)
			}
		}
	}
	if !slices.ContainsFunc(same, atomicType.isPassed) {
		same = []atomicType{t}
	}
	var scopes []constant
	for _, other := range same {
		c.claimed[other.tokens[other.name].Span] = true
		if k, ok := c.constantAt(other.passage, other.close-1); ok {
			scopes, c.claimed[k.at] = append(scopes, k), true
		}
	}
	switch {
	case scopes != nil:
		c.keepIfRun(c.draftScope(scopes...))
	case !strings.Contains(t.spelling, ",") && qualifierOf(p, i) == "cuda::":
		d := c.draft(Mend, p.span(i, t.close+1), Strength{Scope: program.System})
		d.scattered = true
		for _, scope := range c.levels {
			var pieces []Piece
			for _, other := range same {
				last := other.tokens[other.close-1].Span
				pieces = append(pieces, replace(last, last.Text()+", "+c.spell(cudaScopes, int(scope))))
			}
			d.offer(Strength{Scope: scope}, pieces...)
		}
		c.keepIfRun(d)
	}
}

var inlineMnemonic = sync.OnceValue(func() *regexp.Regexp {
	return regexp.MustCompile(`(?:^"|[\s;{]|\\[nt])((?:ld|st|atom|red|fence|membar)(?:\.[\w:]+)+)`)
})

// findAssembly makes sites of the instructions in a string of inline PTX.
func (c *cSurvey) findAssembly(p *passage, i int) {
	t := p.tokens[i]
	if t.Kind != token.String || !c.uses("asm", "__asm", "__asm__") {
		return
	}
	for _, match := range inlineMnemonic().FindAllStringSubmatchIndex(t.Text, -1) {
		at := t.Span.File.Span(t.Span.Start+match[2], t.Span.Start+match[3])
		d := c.draftPTX(at, func(text string) []Piece { return []Piece{replace(at, text)} })
		if s := c.statementAround(p, i); s != nil && parsePTX(at.Text()).isFence() && strings.Count(s.pos().Text(), ";") <= 2 {
			d.offer(Strength{}, s.remove()...)
		}
		c.keepIfRun(d)
	}
}

// statementAround returns the innermost statement that a token is in, or nil.
func (c *cSurvey) statementAround(p *passage, i int) *statement {
	for _, s := range c.statements { // inner ones come first
		if s.passage == p && s.first <= i && i < s.end {
			return s
		}
	}
	return nil
}
