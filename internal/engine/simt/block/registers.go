package block

import (
	"github.com/lakmus-project/lakmus/internal/engine/simt/code"
	"github.com/lakmus-project/lakmus/internal/engine/simt/lanes"
)

// A file is the registers of a warp. Groups with different lanes may share one.
type file struct {
	values    []lanes.Value
	constants []lanes.Value // those of the program, to have them at hand
	users     int
}

// files recycles the register files of a warp.
type files struct {
	program *code.Program
	spare   []*file
}

func (fs *files) take() *file {
	if n := len(fs.spare) - 1; n >= 0 {
		f := fs.spare[n]
		fs.spare = fs.spare[:n]
		return f
	}
	return &file{values: make([]lanes.Value, fs.program.Slots), constants: fs.program.Constants}
}

func (fs *files) release(f *file) {
	if f.users--; f.users == 0 {
		fs.spare = append(fs.spare, f)
	}
}

// clone returns a file with a copy of some slots.
func (fs *files) clone(from *file, live code.SlotSet) *file {
	f := fs.take()
	for slot := range live.Each {
		f.values[slot].Copy(&from.values[slot])
	}
	return f
}

// value returns what a slot holds for a group.
func (g *group) value(slot code.Slot) *lanes.Value {
	if slot < 0 {
		return &g.file.constants[^slot]
	}
	return &g.file.values[slot]
}

// kept returns the lanes of other groups that still need what a slot of a group's file holds.
func (g *group) kept(slot code.Slot) (kept lanes.Mask) {
	if g.file.users > 1 {
		for _, other := range g.warp.groups {
			if other != g && other.file == g.file && other.op().Live.Has(slot) {
				kept |= other.lanes
			}
		}
	}
	return kept
}

// set gives a slot a value in the lanes of a group.
func (g *group) set(slot code.Slot, v *lanes.Value) {
	if kept := g.kept(slot); kept != 0 {
		g.warp.Blend(&g.file.values[slot], v, g.lanes, kept)
	} else {
		g.file.values[slot].Copy(v)
	}
}

// mergeRegisters makes the registers of a group those of its own path or of another, as the guards say.
func (w *warp) mergeRegisters(into, from *group) {
	live := into.op().Live
	if into.file.users > 1 {
		own := w.files.clone(into.file, live)
		w.files.release(into.file)
		into.file, own.users = own, 1
	}
	for slot := range live.Each {
		w.Merge(&into.file.values[slot], &from.file.values[slot], from.lanes, into.lanes, from.guards)
	}
}
