package term

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Fork returns a function that copies the table as it is now. Another goroutine
// may call it while the table grows.
func (t *Table) Fork() func() *Table {
	terms := slices.Clip(t.terms)
	return func() *Table {
		twin := &Table{terms: terms, index: make(map[Term]ID, len(terms))}
		for id := True + 1; int(id) < len(terms); id++ {
			if terms[id].Op != program.OpReg {
				twin.index[terms[id]] = id
			}
		}
		return twin
	}
}
