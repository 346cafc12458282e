package program

import "slices"

// The tags of what the OPENCL dialect adds for the HRF models. Coarse marks an
// object, and the others an instruction.
const (
	GlobalBarrier = "GBAR"
	KernelStart   = "KSTART"
	KernelEnd     = "KEND"
	Map           = "MAP"
	Unmap         = "UNMAP"
	Coarse        = "COARSE"
)

// An Extension is a tag that changes what an operation means. A model that does
// not know the tag would take the operation for another, so it must refuse it.
type Extension struct {
	Tag  string
	What string // completes "MODEL gives no meaning to …"
}

// Extensions lists them.
var Extensions = [...]Extension{
	{GlobalBarrier, "a barrier over all threads"},
	{KernelStart, "the start of a kernel"},
	{KernelEnd, "the end of a kernel"},
	{Map, "mapping a buffer"},
	{Unmap, "unmapping a buffer"},
	{Coarse, "a coarse-grained buffer"},
}

// ExtensionIn describes the first extension among some tags, or returns "".
func ExtensionIn(tags []string) string {
	for _, e := range Extensions {
		if slices.Contains(tags, e.Tag) {
			return e.What
		}
	}
	return ""
}
