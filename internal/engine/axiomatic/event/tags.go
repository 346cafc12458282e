package event

// tagSets are the sets whose members a dialect marks with a tag, on the
// instruction or on the object, with the halves of a split read-modify-write
// that the tag applies to.
var tagSets = map[string]Kind{
	"KERNEL": Read | Write, // every access of a kernel file

	// OpenCL.
	"FGA": anyKind, "COARSE": anyKind, "GBAR": Barrier, "KSTART": Barrier, "KEND": Barrier, "MAP": Fence, "UNMAP": Fence,

	// PTX's proxies. GEN is derived: it is whatever is in none of the others.
	"SUR": anyKind, "TEX": anyKind, "CON": anyKind, "ALIAS": anyKind,
	"PROXY": Fence,   // any proxy fence
	"NC":    Read,    // a load through the read-only cache
	"RED":   anyKind, // a reduction: an atomic that returns nothing

	// Vulkan.
	"SC0": anyKind, "SC1": anyKind, "SC2": anyKind, "SC3": anyKind,
	"SEMSC0": anyKind, "SEMSC1": anyKind, "SEMSC2": anyKind, "SEMSC3": anyKind,
	"AV": Write, "SEMAV": Write, "VIS": Read, "SEMVIS": Read,
	"NONPRIV": anyKind, "AVDEVICE": anyKind, "VISDEVICE": anyKind,

	// UPC: the attempts to take a lock, and its release.
	"LOCK": anyKind, "UNLOCK": anyKind,

	// Names from herd7's and Dartagnan's libraries that no dialect here has members of.
	"LK": 0, "LS": 0, "LF": 0, "UL": 0, "LKR": 0, "LKW": 0, "RL": 0, "RU": 0,
	"B": 0, "BCC": 0, "PRED": 0, "UB": 0, "NExp": 0, "SPEC": 0, "SPURIOUS": 0,
}

const anyKind = Read | Write | Fence | Barrier
