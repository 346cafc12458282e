package randtest

import (
	"fmt"
	"strings"
)

// A UPCShape says what UPC programs to write.
type UPCShape struct {
	Threads    int
	Statements int  // in each thread; a branch or a critical section holds more
	Strict     bool // every access is strict
}

// UPC returns the source of a UPC test whose threads are in C form. It looks at every register and cell.
func UPC(seed uint64, shape UPCShape) string {
	g := &upcWriter{dice: newDice(seed, 3), UPCShape: shape}
	g.cells = []string{"x y", "x y", "x", "x y a[0] a[1]"}[g.IntN(4)]
	g.branches, g.spins, g.locks, g.fences = g.oneIn(2), g.oneIn(4), g.oneIn(3), g.oneIn(3)
	barrier := g.oneIn(3)

	text, observed := fmt.Sprintf("UPC random-%d\n{ int a[2]; }\n", seed), strings.Fields(g.cells)
	for t := range shape.Threads {
		body := make([]string, shape.Statements)
		for i := range body {
			body[i] = g.statement()
		}
		if barrier && !g.oneIn(12) {
			notify := g.IntN(len(body))
			wait := notify + g.IntN(len(body)-notify)
			body[notify] += "upc_notify;\n"
			body[wait] += "upc_wait;\n"
		}
		text += fmt.Sprintf("P%d (%s int* x, %s int* y, %s int* a, upc_lock_t* l) {\nint r0 = 0; int r1 = 0;\n%s}\n",
			t, g.qualifier(), g.qualifier(), g.qualifier(), strings.Join(body, ""))
		observed = append(observed, fmt.Sprintf("%d:r0", t), fmt.Sprintf("%d:r1", t))
	}
	return text + fmt.Sprintf("locations [%s]\nexists (0:r0 = 1)\n", strings.Join(observed, "; "))
}

type upcWriter struct {
	dice
	UPCShape
	cells                          string
	branches, spins, locks, fences bool
}

func (g *upcWriter) qualifier() string {
	if g.Strict {
		return "strict"
	}
	return g.pick("strict", "strict shared", "relaxed", "shared", "relaxed shared", "")
}

func (g *upcWriter) cell() string {
	cell := g.word(g.cells)
	if len(cell) == 1 {
		return "*" + cell
	}
	return cell
}

func (g *upcWriter) access() string {
	register := g.words("r0 r1")
	return g.choose(
		fill(4, "%s = %s;\n", register, g.cell),
		fill(4, "%s = %s;\n", g.cell, g.words("1 1 2 MYTHREAD")),
		fill(1, "%s = %s + 1;\n", g.cell, register),
		fill(when(!g.Strict && strings.Contains(g.cells, "a"), 1), "upc_memcpy(%s, sizeof(int));\n", g.words("a,x y,a+1")),
	)
}

func (g *upcWriter) statement() string {
	return g.choose(
		form{8, g.access},
		fill(when(g.fences, 3), "upc_fence;\n%s", g.access),
		fill(when(g.branches, 3), "if (%s == %s) {\n%s}\n", g.words("r0 r1"), g.words("0 1"), g.access),
		fill(when(g.spins, 2), "while (%s == 0) { %s }\n", g.cell, g.words("; upc_fence;")),
		fill(when(g.locks, 5), "upc_lock(l);\n%supc_unlock(l);\n", g.access),
		fill(when(g.locks && !g.Strict, 1), "if (upc_lock_attempt(l)) {\n%supc_unlock(l);\n}\n", g.access),
	)
}
