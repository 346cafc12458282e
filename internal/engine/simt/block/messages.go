package block

import (
	"cmp"
	"fmt"

	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/engine/simt/race"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// noun returns what an access is called.
func noun(in *kernel.Instr) string {
	name := "write"
	switch in.Op {
	case kernel.Atomic:
		return "atomic update"
	case kernel.Load:
		name = "read"
	}
	if in.Access.Order != program.Plain && !in.Access.Volatile {
		return "atomic " + name
	}
	return name
}

func withArticle(noun string) string {
	if noun[0] == 'a' {
		return "an " + noun
	}
	return "a " + noun
}

func raceMessage(c race.Conflict, cell string) string {
	this, that := c.Later.Class, c.Earlier.Class
	whom := "another warp"
	switch {
	case c.Later.Block != c.Earlier.Block:
		whom = "another block"
	case c.Later.Thread == c.Earlier.Thread:
		whom = "the same thread"
	case c.Later.Thread/lanes.Count == c.Earlier.Thread/lanes.Count:
		whom = "another lane of its warp"
	}
	relation, remark := "races with", ""
	switch {
	case this.NonCoherent || that.NonCoherent:
		remark = ", and the read-only cache needs memory that the launch never writes"
	case c.Kind == fault.AssumesLockstep:
		relation, remark = "is not ordered with", "; lanes do not run in lockstep"
	case c.Kind == fault.VolatileRace:
		relation, remark = "is not ordered with", "; volatile orders nothing"
	case this.Scope != program.NoScope && that.Scope != program.NoScope && this.Size != that.Size:
		remark = "; their sizes differ"
	case this.Scope != program.NoScope && that.Scope != program.NoScope:
		remark = "; their scopes do not make them atomic with each other"
	case this.Write && !that.Write:
		relation = "can overtake"
	}
	return fmt.Sprintf("this %s of %s %s %s by %s%s", noun(this.Instr), cell, relation, withArticle(noun(that.Instr)), whom, remark)
}

func boundsMessage(in *kernel.Instr, o *memory.Object, place fault.Place, size int64) string {
	what := "this " + noun(in)
	switch {
	case o == nil:
		return what + " is of an address that lies in no variable or buffer"
	case o.Null:
		return fmt.Sprintf("%s goes through %s, which is null", what, o.Name)
	case in.Op != kernel.Load && o.ReadOnly():
		return fmt.Sprintf("%s is of %s, which is read-only", what, place.Cell)
	case in.Access.Space != kernel.Generic && in.Access.Space != o.Space:
		return fmt.Sprintf("%s is for %s memory, and %s is in %s memory", what, in.Access.Space, o.Name, o.Space)
	case place.Offset < 0:
		return fmt.Sprintf("%s of %s is before the start of %s", what, place.Cell, o.Name)
	}
	length := plural(size, "byte")
	if l := o.Layout; l != nil && l.Kind == kernel.Array && l.Elem.Size > 0 && size%l.Elem.Size == 0 {
		length = plural(size/l.Elem.Size, "element")
	}
	if place.Offset < size {
		return fmt.Sprintf("%s of %d bytes at %s runs past the end of %s, which has %s", what, place.Size, o.Place(place.Offset, 1<<o.Granule).Cell, o.Name, length)
	}
	return fmt.Sprintf("%s of %s is past the end of %s, which has %s", what, place.Cell, o.Name, length)
}

func plural(n int64, unit string) string {
	if n == 1 {
		return "1 " + unit
	}
	return fmt.Sprintf("%d %ss", n, unit)
}

func alignmentMessage(in *kernel.Instr, place fault.Place) string {
	return fmt.Sprintf("this %s is at byte %d of %s, and must be at a multiple of %d", noun(in), place.Offset, place.Object, in.Access.Align)
}

func uninitialisedMessage(read fault.Event, use *kernel.Instr) string {
	var origin string
	switch in := read.Instr; in.Op {
	case kernel.Undefined:
		origin = cmp.Or(in.Name, "a variable") + " has no value yet"
	case kernel.Shuffle:
		origin = "this shuffle reads a lane that takes no part in it"
	default:
		origin = fmt.Sprintf("nothing has written %s before this %s", read.Place.Cell, noun(in))
	}
	switch {
	case use == read.Instr:
		return origin
	case use.Op == kernel.Branch, use.Op == kernel.Assert:
		return origin + ", and a condition depends on it"
	case use.Op == kernel.Load:
		return origin + ", and an address depends on it"
	case use.Op.IsAccess():
		return fmt.Sprintf("%s, and %s depends on it", origin, withArticle(noun(use)))
	}
	return origin + ", and " + nameOf(use) + " depends on it"
}

// nameOf returns what the source calls a barrier or a warp operation.
func nameOf(in *kernel.Instr) string {
	if in.Op == kernel.Barrier {
		return cmp.Or(in.Name, "a barrier")
	}
	return cmp.Or(in.Name, "a warp operation")
}

func assertion(name string) (fault.Kind, string) {
	switch name {
	case "out-of-bounds":
		return fault.OutOfBounds, "this index is out of bounds"
	case "trap":
		return fault.Assertion, "a thread reaches this trap"
	case "null-call":
		return fault.Assertion, "this call is through a null pointer"
	case "unreachable":
		return fault.Assertion, "a thread reaches this place, which is marked as unreachable"
	case "missing-return":
		return fault.Assertion, "a thread reaches the end of this function without returning a value"
	}
	return fault.Assertion, "this assertion fails"
}
