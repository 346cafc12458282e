package edit

import (
	"fmt"
	"math/bits"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

const (
	storageClasses = 4
	allClasses     = storageClass<<storageClasses - storageClass
	atomicAccess   = nonPrivate | coherent | atomic
)

var (
	vulkanScopes = [...]string{program.SubGroup: "sg", program.WorkGroup: "wg", program.QueueFamily: "qf", program.Device: "dv"}
	vulkanWords  = [...]struct {
		word     string
		features Features
	}{
		{"atom", atomicAccess}, {"av", nonPrivate | coherent}, {"vis", nonPrivate | coherent}, {"nonpriv", nonPrivate},
		{"acq_rel", acquire | release}, {"acq", acquire}, {"rel", release},
		{"semsc0", storageClass}, {"semsc1", storageClass << 1}, {"semsc2", storageClass << 2}, {"semsc3", storageClass << 3},
		{"semav", makeAvailable}, {"semvis", makeVisible},
	}
)

// A vulkanMnemonic is an opcode with its qualifiers.
type vulkanMnemonic struct {
	opcode, class, operation string
	Strength
}

func parseVulkan(text string) vulkanMnemonic {
	words := strings.Split(strings.ReplaceAll(text, " ", ""), ".")
	m := vulkanMnemonic{opcode: words[0]}
	if m.opcode == "membar" || strings.HasSuffix(m.opcode, "device") {
		m.Features = fence
	}
	for _, word := range words[1:] {
		var features Features
		for _, known := range vulkanWords {
			if known.word == word {
				features = known.features
			}
		}
		switch scope := slices.Index(vulkanScopes[:], word); {
		case features != 0:
			m.Features |= features
		case scope > 0:
			m.Scope = program.Scope(scope)
		case strings.HasPrefix(word, "sc"):
			m.class = word
		default:
			m.operation = word
		}
	}
	return m
}

func (m vulkanMnemonic) String() string {
	words, left := []string{m.opcode}, m.Features
	for _, known := range vulkanWords {
		if known.word == "semsc0" {
			words = append(words, vulkanScopes[m.Scope], m.class)
		}
		if known.features.Within(left) && (known.word != "av" || m.opcode == "st") {
			words, left = append(words, known.word), left&^known.features
		}
	}
	return strings.Join(slices.DeleteFunc(append(words, m.operation), func(w string) bool { return w == "" }), ".")
}

// vulkanSemantics lists the orders that an operation can have, each with what it applies to.
func (s *survey) vulkanSemantics(sides, written Features) (all []Features) {
	var used Features
	for class := range storageClasses {
		if s.hasTag(fmt.Sprint("SC", class)) {
			used |= storageClass << class
		}
	}
	written &= allClasses
	used |= written
	for _, order := range sides.subsets()[1:] {
		var extras Features
		if release.Within(order) {
			extras |= makeAvailable
		}
		if acquire.Within(order) {
			extras |= makeVisible
		}
		for _, classes := range used.subsets()[1:] {
			// With all four classes in use, the sets of three would be too many.
			if bits.OnesCount32(uint32(used)) == storageClasses && bits.OnesCount32(uint32(classes^written)) > 1 && classes != used {
				continue
			}
			for _, extra := range extras.subsets() {
				all = append(all, order|classes|extra)
			}
		}
	}
	return all
}

// offerVulkan offers an instruction with some features, in each scope and with each of some semantics.
func (s *survey) offerVulkan(d *draft, m vulkanMnemonic, base Features, semantics []Features, spell func(string) []Piece) {
	for _, m.Scope = range s.scopesFor(m.Scope) {
		for _, features := range semantics {
			m.Features = base | features
			d.offer(m.Strength, spell(m.String())...)
		}
	}
}

func (s *survey) surveyVulkan() {
	for _, op := range s.operations {
		s.keep(s.draftVulkan(op))
	}
	if s.Weaken {
		return
	}
	both := s.vulkanSemantics(acquire|release, 0)
	for _, g := range s.distinctGaps(s.rowGaps(), "avdevice") {
		d := s.draftAt(AddFence, g)
		s.offerVulkan(d, vulkanMnemonic{opcode: "membar"}, fence, both, g.insert)
		s.keep(d)
		if s.Program.ThreadOrder != nil {
			s.addPlainFence(g, "avdevice")
			s.addPlainFence(g, "visdevice")
		}
		if s.wantsBarriers() {
			d := s.draftAt(AddBarrier, g)
			for _, features := range append(both, 0) {
				m := vulkanMnemonic{opcode: "cbar", Strength: Strength{barrier | features, program.WorkGroup}}
				d.offer(m.Strength, g.insert(fmt.Sprint(m, " ", s.unusedBarrier()))...)
			}
			s.keep(d)
		}
	}
}

func (s *survey) draftVulkan(op program.Operation) *draft {
	at := mnemonicOf(op)
	m := parseVulkan(at.Text())
	spell := func(text string) []Piece { return respell(op.Pos(), at, text) }
	semantics := func(sides Features) []Features { return append(s.vulkanSemantics(sides, m.Features), 0) }
	d := s.draft(Mend, at, m.Strength)
	switch m.opcode {
	case "ld", "st":
		if !atomic.Within(m.Features) {
			private := m
			for _, private.Strength = range []Strength{{}, {Features: nonPrivate}} {
				d.offer(private.Strength, spell(private.String())...)
			}
			s.offerVulkan(d, m, nonPrivate|coherent, []Features{0}, spell)
		}
		s.offerVulkan(d, m, atomicAccess, semantics(ordering(ordersOf(op)[1])), spell)
	case "rmw":
		s.offerVulkan(d, m, atomicAccess, semantics(acquire|release), spell)
	case "cbar":
		s.offerVulkan(d, m, 0, semantics(acquire|release), spell)
	case "membar":
		s.offerVulkan(d, m, fence, s.vulkanSemantics(acquire|release, m.Features), spell)
	}
	if isFence(op) {
		d.offer(Strength{}, blankOut(op))
	}
	return d
}
