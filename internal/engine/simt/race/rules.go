// Package race finds accesses that conflict and that nothing orders.
//
// A History checks accesses whose addresses are numbers as they come. A Log keeps those
// whose addresses or guards are terms, and makes a condition of each pair that may meet.
package race

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/finding"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
	"github.com/lakmus-project/lakmus/internal/engine/simt/memory"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// Rules say which accesses conflict.
type Rules struct {
	Program *code.Program
	// EqualScopes makes two atomics race unless they have the same scope.
	EqualScopes bool
}

// Conflict returns the fault, if any, between unordered accesses to one byte by
// different threads, of which distance is the narrowest scope that has both.
func (r *Rules) Conflict(o *memory.Object, a, b *code.Class, distance program.Scope) fault.Kind {
	if !a.Write && !b.Write {
		return ""
	}
	x, y := a.Scope, b.Scope
	if o.Space == kernel.Shared {
		x, y = min(x, program.WorkGroup), min(y, program.WorkGroup)
	}
	switch {
	case min(x, y) < distance, a.Size != b.Size, r.EqualScopes && x != y, a.NonCoherent, b.NonCoherent:
		return fault.Race
	case !a.Volatile || !b.Volatile || r.Program.Objects[o.ID].Awaited:
		return ""
	case distance == program.SubGroup:
		return fault.AssumesLockstep
	}
	return fault.VolatileRace
}

// AcrossBlocks is the distance of threads in different blocks.
const AcrossBlocks = program.QueueFamily

func distance(thread, other int) program.Scope {
	if thread/lanes.Count == other/lanes.Count {
		return program.SubGroup
	}
	return program.WorkGroup
}

// KeyOf returns the key of a conflict.
func KeyOf(kind fault.Kind, a, b *code.Class) finding.Key {
	key := finding.KeyOf(kind, a.Lines, b.Lines)
	if a.Write && b.Write {
		key.Sides = finding.TwoWrites
	} else if a.Unused || b.Unused {
		key.Sides = finding.UnusedRead
	} else if a.Matters || b.Matters {
		key.Sides = finding.DecidingRead
	}
	return key
}

// Spaces are the address spaces that threads share, each of which a barrier may order or not.
var Spaces = [2]program.Space{program.Global, program.Local}

// SpaceOf returns the index in Spaces of an object that can race.
func SpaceOf(o *memory.Object) int { return int(kernel.Truth(o.Space == kernel.Shared)) }
