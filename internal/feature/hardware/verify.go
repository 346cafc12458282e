package hardware

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// Listings are what the compiler made of a harness. Either may be empty.
type Listings struct {
	Assembly string // the CPU's assembly, or PTX
	SASS     string // from cuobjdump
}

// An instructionSet tells whether the code between a site's marks does what the site should.
type instructionSet struct {
	name       string
	implements func(code []instruction, s *site) bool
	isBarrier  func(instruction) bool // nil where threads do not pause at barriers
}

func recognise(target Target, assembly string) (instructionSet, bool) {
	switch {
	case target == CUDA:
		return instructionSet{"PTX", implementsInPTX, isPTXBarrier}, assembly != ""
	case strings.Contains(assembly, "%rax"):
		return instructionSet{"x86-64 assembly", byEffects(x86Effects, acquireFence|releaseFence), nil}, true
	case strings.Contains(assembly, "x29, x30"):
		return instructionSet{"AArch64 assembly", byEffects(armEffects, 0), nil}, true
	}
	return instructionSet{}, false
}

// Verify checks that compiled code has every access and fence of the test, as
// strong as the test says and in its order. It returns the kinds of code that it
// checked, none if it can read none, or a *source.Error at what was changed.
func (h *Harness) Verify(listings Listings) (checked []string, err error) {
	if set, ok := recognise(h.Target, listings.Assembly); ok {
		if err := h.verifyMarks(parseListing(listings.Assembly), set); err != nil {
			return nil, err
		}
		checked = append(checked, set.name)
	}
	for _, code := range parseSASS(listings.SASS) {
		if err := h.verifyMarks(code.listing, sassSet); err != nil {
			return nil, err
		}
		checked = append(checked, sassFor+code.architecture)
	}
	return checked, nil
}

func (s *site) changed(how, code string) error { return changed(s.span, how, s.kind.String(), code) }

func changed(at source.Span, how, what, code string) error {
	return source.Errorf(at, "the compiler %s this %s in the %s, so a run would not be of this test", how, what, code).
		WithHint("try another compiler; --emit keeps the code, and --unchecked runs it all the same")
}

func (h *Harness) verifyMarks(l *listing, set instructionSet) error {
	// A compiler may copy code, so a mark can occur many times, and each is checked.
	begins, ends := map[int][]int{}, map[int][]int{}
	for line, in := range l.lines {
		if in.mark && in.mnemonic == "begin" {
			begins[in.number] = append(begins[in.number], line)
		} else if in.mark && in.mnemonic == "end" {
			ends[in.number] = append(ends[in.number], line)
		}
	}
	for _, s := range h.sites {
		if len(begins[s.id]) == 0 {
			return s.changed("dropped", set.name)
		}
		for _, line := range begins[s.id] {
			if code, marks := l.follow(line); !set.implements(code, s) || !onlyMark(marks, "end", s) {
				return s.changed("dropped, moved or changed", set.name)
			}
		}
	}
	for _, s := range h.sites {
		for _, line := range ends[s.id] {
			if _, marks := l.follow(line); s.next != nil && !onlyMark(marks, "begin", s.next) {
				return s.next.changed("moved", set.name)
			}
		}
	}
	if h.pauses() && !slices.ContainsFunc(l.lines, set.isBarrier) {
		return changed(barriers(h.program.Threads...)[0].Span, "dropped", "barrier", set.name)
	}
	return nil
}

func onlyMark(marks []instruction, kind string, s *site) bool {
	other := func(m instruction) bool { return m.mnemonic != kind || m.number != s.id }
	return len(marks) > 0 && !slices.ContainsFunc(marks, other)
}

func isPTXBarrier(in instruction) bool { return in.mnemonic == "barrier.sync" && in.operands == "1" }

// implementsInPTX wants exactly the site's instructions. A compare-exchange may be
// in a loop that was unrolled.
func implementsInPTX(code []instruction, s *site) bool {
	var got []string
	for _, in := range code {
		parts := strings.Split(in.mnemonic, ".")
		private := slices.Contains(parts, "local") || slices.Contains(parts, "param")
		if slices.Contains([]string{"ld", "st", "atom", "red", "fence", "membar"}, parts[0]) && !private {
			got = append(got, in.mnemonic)
		}
	}
	want := s.ptx()
	if s.kind == compareExchange {
		want = slices.Repeat(want, max(len(got)/len(want), 1))
	}
	return slices.Equal(got, want)
}
