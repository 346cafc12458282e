package edit

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Source offers edits around the places of a fault. It needs no program, only the text, so it
// serves at any launch and for any reader.
type Source struct{ survey *cSurvey }

// An Option is one way to change one place.
type Option struct {
	Kind   Kind
	At     source.Span
	Pieces []Piece
	Cost   int // of two options that do as well, the cheaper reads better
}

// Describe states what an option changes.
func (o *Option) Describe() []Change {
	return (&Site{Kind: o.Kind, At: o.At, scattered: o.Kind == Mend}).Describe(o.Pieces)
}

// Equal tells whether two options make the same change.
func (o *Option) Equal(other *Option) bool { return slices.Equal(o.Pieces, other.Pieces) }

// NewSource outlines the files of a kernel that may be edited.
func NewSource(files []*source.File, language program.Dialect) *Source {
	c := newCSurvey(&survey{Request: Request{Program: &program.Program{Dialect: language, Kernel: true}, Files: files}})
	for _, file := range files {
		c.passages = append(c.passages, filePassages(file)...)
	}
	c.outline()
	return &Source{c}
}

// statementAt returns the innermost statement at a place, or nil.
func (s *Source) statementAt(at source.Span) *statement {
	for _, st := range s.survey.statements { // inner ones come first
		if st.first < st.end && !st.macro && contains(st.pos(), at) && at.Start < st.pos().End {
			return st
		}
	}
	return nil
}

// Together tells whether two places lie in one statement that has no others in it, so that no barrier fits between them.
func (s *Source) Together(a, b source.Span) bool {
	st := s.statementAt(a)
	return st != nil && st == s.statementAt(b) && !slices.Contains([]string{"if", "for", "while"}, st.text(st.first))
}

// Barriers returns the places for a new barrier that can lie between two events, each given as its place and
// then those of the calls that lead to it. Space is the memory to order.
func (s *Source) Barriers(chains [2][]source.Span, space program.Space, withinWarp bool) (options []*Option) {
	var texts []string
	if withinWarp && s.survey.Program.Dialect == program.CUDA {
		texts = append(texts, "__syncwarp();")
	}
	texts = append(texts, s.survey.spellBarrier(spaceFeatures[space]))
	for side, chain := range chains {
		for frame, at := range chain {
			here := s.statementAt(at)
			if here == nil {
				continue
			}
			var other source.Span // the other event's place in this function, unless the two have parted further out
			if k := len(chains[1-side]) - (len(chain) - frame); k >= 0 && slices.Equal(chain[frame+1:], chains[1-side][k+1:]) {
				other = chains[1-side][k]
			}
			for _, g := range s.gapsOf(here.passage) {
				if other.File != nil && !s.separates(g, at, other) {
					continue
				}
				// Out of branches first, then out of loops, and then just before the access that comes too early.
				distance := g.at.Line() - at.Line()
				cost := 1024*(g.depth-g.loops) + 256*g.loops + 16*frame + 2*min(max(distance, -distance), 7) + 4*side + int(g.placement)
				for i, text := range texts {
					options = append(options, &Option{AddBarrier, g.at, g.insert(text), 2*cost + i})
				}
			}
		}
	}
	slices.SortStableFunc(options, func(a, b *Option) int { return cmp.Compare(a.Cost, b.Cost) })
	var distinct []*Option
	for _, o := range options {
		if !slices.ContainsFunc(distinct, o.Equal) {
			distinct = append(distinct, o)
		}
	}
	return distinct
}

// A boundary is a gap, and the offset at which it lies.
type boundary struct {
	gap
	offset int
}

// gapsOf returns the place before each statement of a function, and after the last of each block.
func (s *Source) gapsOf(p *passage) (gaps []boundary) {
	followed := map[*statement]bool{}
	for _, st := range s.survey.statements {
		followed[st.previous] = true
	}
	for _, st := range s.survey.statements {
		if st.passage != p || st.first == st.end {
			continue
		}
		g := gap{at: st.pos(), depth: st.depth, loops: st.loops, layOut: func(text string) []Piece { return st.insert(text, false) }}
		if st.bare {
			g.placement = 64
		}
		gaps = append(gaps, boundary{g, g.at.Start})
		if !followed[st] && !slices.Contains([]string{"return", "break", "continue"}, st.text(st.first)) {
			g.placement, g.layOut = g.placement+1, func(text string) []Piece { return st.insert(text, true) }
			gaps = append(gaps, boundary{g, g.at.End})
		}
	}
	return gaps
}

// separates tells whether a thread can pass a gap on its way from one place to another, or back round a loop.
func (s *Source) separates(g boundary, a, b source.Span) bool {
	if min(a.Start, b.Start) < g.offset && g.offset <= max(a.Start, b.Start) {
		return true
	}
	return slices.ContainsFunc(s.survey.statements, func(loop *statement) bool {
		return loop.first < loop.end && slices.Contains([]string{"for", "while", "do"}, loop.text(loop.first)) &&
			contains(loop.pos(), a) && contains(loop.pos(), b) && contains(loop.pos(), g.at) && g.at != loop.pos()
	})
}

// Widenings returns a stronger form of each barrier in the functions at some places.
func (s *Source) Widenings(places []source.Span, space program.Space) (options []*Option) {
	functions := map[*passage]bool{}
	for _, at := range places {
		if st := s.statementAt(at); st != nil {
			functions[st.passage] = true
		}
	}
	for _, st := range s.survey.statements {
		if !functions[st.passage] || st.text(st.first+1) != "(" {
			continue
		}
		call, wider := st.span(st.first, st.after(st.first+1)), ""
		written, end := flagsAt(st.passage, st.first+2)
		switch st.text(st.first) {
		case "__syncwarp", "__threadfence_block", "sub_group_barrier", "mem_fence":
			wider = strings.TrimSuffix(s.survey.spellBarrier(written|spaceFeatures[space]), ";")
		case "barrier", "work_group_barrier":
			if written != 0 && written&spaceFeatures[space] == 0 {
				call, wider = st.span(st.first+2, end), spellFlags(written|spaceFeatures[space], written)
			}
		}
		if wider != "" {
			options = append(options, &Option{Kind: Mend, At: call, Pieces: []Piece{replace(call, wider)}})
		}
	}
	return options
}

// Removal takes out the barrier at a place, if that is a statement of its own.
func (s *Source) Removal(at source.Span) *Option {
	st := s.statementAt(at)
	if st == nil || st.text(st.end-2) != ")" || !slices.ContainsFunc([]string{"__syncthreads", "barrier", "work_group_barrier"}, func(name string) bool { return st.text(st.first) == name }) &&
		st.text(st.first+2) != "sync" {
		return nil
	}
	return &Option{Kind: Mend, At: st.pos(), Pieces: st.remove()}
}

// Masks returns other masks for the warp operation at a place: the lanes that take the branch around it, and all.
func (s *Source) Masks(at source.Span) (options []*Option) {
	st := s.statementAt(at)
	if st == nil {
		return nil
	}
	call := -1
	for i := st.first; i < st.end; i++ {
		if name := st.text(i); (strings.HasSuffix(name, "_sync") || name == "__syncwarp") && st.text(i+1) == "(" && (call < 0 || st.tokens[i].Span.Start <= at.Start) {
			call = i
		}
	}
	if call < 0 {
		return nil
	}
	mask := st.tokens[call+2].Span
	if mask.End = mask.Start; st.text(call+2) != ")" {
		first := st.arguments(call + 1)[0]
		mask = st.span(first.first, first.end)
	}
	options = append(options, &Option{Kind: Mend, At: mask, Pieces: []Piece{replace(mask, fullMask)}})
	for _, branch := range s.survey.statements {
		if branch.passage != st.passage || branch.text(branch.first) != "if" || !contains(branch.pos(), mask) {
			continue
		}
		open := branch.first + 1
		end := branch.after(open)
		if branch.text(open) != "(" || end > call || !isPure(branch.tokens[open+1:end-1]) {
			continue
		}
		name := "lanes"
		for n := 2; s.survey.uses(name); n++ {
			name = fmt.Sprint("lanes", n)
		}
		condition := branch.span(open+1, end-1).Text()
		for _, taken := range []string{condition, "!(" + condition + ")"} {
			vote := branch.insert(fmt.Sprintf("const unsigned %s = __ballot_sync(%s, %s);", name, fullMask, taken), false)
			options = append(options, &Option{Kind: Mend, At: branch.pos(), Pieces: append(vote, replace(mask, name)), Cost: len(options)})
		}
	}
	return options
}

const fullMask = "0xffffffffu"

// isPure tells whether a condition can be evaluated twice: it calls and changes nothing.
func isPure(tokens []token.Token) bool {
	for i, t := range tokens {
		if isAssignment(t.Text) || t.Text == "++" || t.Text == "--" || t.Text == ";" || t.Text == "(" && i > 0 && tokens[i-1].Kind == token.Word {
			return false
		}
	}
	return true
}

// Scopes returns the atomic function at a place without its _block.
func (s *Source) Scopes(at source.Span) (options []*Option) {
	st := s.statementAt(at)
	for i := 0; st != nil && i < st.end-st.first; i++ {
		word := st.tokens[st.first+i]
		wider, ok := strings.CutSuffix(word.Text, "_block")
		if ok = ok && strings.HasPrefix(wider, "atomic"); !ok {
			wider, ok = map[string]string{"thread_scope_block": "thread_scope_device", "memory_scope_work_group": "memory_scope_device"}[word.Text]
		}
		if ok {
			options = append(options, &Option{Kind: Mend, At: word.Span, Pieces: []Piece{replace(word.Span, wider)}})
		}
	}
	return options
}

// Update makes the plain update that a store is part of a read-modify-write. It is nil if the store is no update.
func (s *Source) Update(store source.Span, cell fmt.Stringer) *Option {
	op := &program.Store{Action: program.Action{At: program.At{Span: store}, CellType: cell}}
	a, ok := s.survey.accessOf(op, map[source.Span]bool{})
	if !ok || a.operator == "=" {
		return nil
	}
	f, ok := s.survey.atomicForm(a, program.Relaxed, program.Device)
	if !ok {
		return nil
	}
	return &Option{Kind: MakeAtomic, At: store, Pieces: a.rewrite(f)}
}

// LineBefore returns the line of a file that a line of its edited text comes from.
func LineBefore(file *source.File, pieces []Piece, line int) int {
	pieces = slices.DeleteFunc(slices.Clone(pieces), func(p Piece) bool { return p.At.File != file })
	slices.SortStableFunc(pieces, func(a, b Piece) int { return a.At.Start - b.At.Start })
	for _, p := range pieces {
		added := strings.Count(p.Text, "\n")
		if first := p.At.Line(); line <= first {
			break
		} else if line <= first+added {
			return first
		}
		line += strings.Count(p.At.Text(), "\n") - added
	}
	return line
}
