// Package cycle makes a test from a cycle of edges in the notation of diy7, the
// generator of herdtools7. Each edge joins two accesses, and the test asks for the
// outcome that closes the cycle.
package cycle

import (
	"regexp"
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An end is what an edge says of one of its accesses.
type end struct {
	direction byte // 'R', 'W', or '*' for either
	order     program.Order
	ordered   bool // order was given
	at        source.Span
}

type edge struct {
	from, to  end
	external  bool // it goes to another thread
	elsewhere bool // it goes to another location
	// communicates says that it is rf, co or fr, or joins two reads of one write.
	communicates bool
	update       bool          // its ends are one read-modify-write
	fence        program.Order // Plain for none
	guards       bool
	depends      sketch.Dependency
}

var orders = map[string]program.Order{
	"P": program.Plain, "Rlx": program.Relaxed, "Con": program.Acquire, "Acq": program.Acquire,
	"Rel": program.Release, "AR": program.AcqRel, "Sc": program.SeqCst, "A": program.SeqCst,
}

// examples are what a hint can suggest.
var examples = strings.Fields(`Rfe Rfi Fre Fri Coe Coi Wse Wsi Rmw Hat PodRR PodRW PodWR PodWW PosRR PosRW PosWR PosWW
	FencedRR FencedRW FencedWR FencedWW DpAddrdR DpAddrdW DpDatadW DpCtrldR DpCtrldW`)

// edge = ( "Rf" | "Fr" | "Co" | "Ws" ) ( "e" | "i" ) [ order order ]
//
//	| ( "Po" | "Fence" [ order ] ) ( "s" | "d" ) direction direction [ order order ]
//	| ( "Dp" [ "Addr" | "Data" | "Ctrl" ] | "Ctrl" ) ( "s" | "d" ) direction [ order order ]
//	| ( "Rmw" | "Exch" | "LxSx" | "Hat" ) [ order order ]
var edgeSyntax = sync.OnceValue(func() *regexp.Regexp {
	const order = `(P|Rlx|Con|Acq|Rel|AR|Sc|A)`
	return regexp.MustCompile(`^(?:(Rf|Fr|Co|Ws)([ei])|(Po|Fence(?:Con|Acq|Rel|AR|Sc)?)([sd])([RW*]{2})|` +
		`(Dp(?:Addr|Data|Ctrl)?|Ctrl)([sd])([RW*])|(Rmw|Exch|LxSx|Hat))(?:` + order + order + `)?$`)
})

func readEdge(at source.Span) (edge, error) {
	match := edgeSyntax().FindStringSubmatch(at.Text())
	if match == nil {
		return edge{}, source.Errorf(at, "unknown edge %.40q", at.Text()).
			WithHint("edges are such as Rfe, Fre, Coe, PodWR, FenceScdWR, DpAddrdR and Rmw").Suggest(at.Text(), examples)
	}
	name := match[1] + match[3] + match[6] + match[9]
	e := edge{external: match[2] == "e" || name == "Hat", elsewhere: match[4]+match[7] == "d"}
	directions := match[5]
	switch name {
	case "Rf", "Fr", "Co", "Ws", "Hat":
		e.communicates, directions = true, map[string]string{"Rf": "WR", "Fr": "RW", "Co": "WW", "Ws": "WW", "Hat": "RR"}[name]
	case "Rmw", "Exch", "LxSx":
		e.update, directions = true, "RW"
	case "Po":
	case "Fence":
		e.fence = program.SeqCst
	case "DpCtrl", "Ctrl":
		e.guards, directions = true, "R"+match[8]
	case "Dp", "DpAddr", "DpData":
		if e.depends, directions = sketch.ByAddress, "R"+match[8]; name == "DpData" && match[8] == "R" {
			return e, source.Errorf(at, "a read has no data to depend on another read").WithHint("write DpAddr%sR", match[7])
		} else if name == "DpData" || name == "Dp" && match[8] == "W" {
			e.depends, directions = sketch.ByData, "RW"
		}
	default:
		e.fence = orders[strings.TrimPrefix(name, "Fence")]
	}
	e.from = end{directions[0], orders[match[10]], match[10] != "", at}
	e.to = end{directions[1], orders[match[11]], match[11] != "", at}
	return e, nil
}

// maxEdges keeps a test's events within what a sketch can number.
const maxEdges = 64

// readEdges reads words between spaces, commas or plus signs. An order that stands
// alone is that of the access between its neighbours.
func readEdges(file *source.File) (edges []edge, words []string, err error) {
	var lone []end // the orders that wait for the next edge
	for _, at := range regexp.MustCompile(`[^\s,+]+`).FindAllStringIndex(file.Text, -1) {
		word := file.Span(at[0], at[1])
		words = append(words, word.Text())
		if order, ok := orders[word.Text()]; ok {
			lone = append(lone, end{'*', order, true, word})
			continue
		}
		e, err := readEdge(word)
		if err == nil {
			err = e.from.join(lone...)
		}
		if err != nil {
			return nil, nil, err
		} else if len(edges) == maxEdges {
			return nil, nil, source.Errorf(word, "a cycle has at most %d edges", maxEdges)
		}
		edges, lone = append(edges, e), nil
	}
	if len(edges) == 0 {
		return nil, nil, source.Errorf(file.Span(0, 0), "the cycle has no edge").WithHint("write, for example, PodWW Rfe PodRR Fre")
	}
	return edges, words, edges[0].from.join(lone...)
}

// join adds what others say of the same access.
func (e *end) join(others ...end) error {
	for _, other := range others {
		switch {
		case e.direction != '*' && other.direction != '*' && e.direction != other.direction:
			words := map[byte]string{'R': "read", 'W': "write"}
			return source.Errorf(e.at, "%s starts at a %s, but %s ends at a %s", e.at.Text(), words[e.direction], other.at.Text(), words[other.direction])
		case e.ordered && other.ordered && e.order != other.order:
			return source.Errorf(e.at, "one access cannot be both %s and %s", other.order, e.order)
		case other.direction != '*':
			e.direction = other.direction
		}
		if other.ordered {
			e.order, e.ordered = other.order, true
		}
	}
	return nil
}
