package vulkan

import (
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/column"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// An instruction is a mnemonic whose qualifiers are being turned into an action.
type instruction struct {
	column.Mnemonic
	action program.Action
	lacks  string // the first kind of qualifier that it needs and does not have
}

func (p parser) readInstruction() {
	in := instruction{Mnemonic: p.ReadMnemonic()}
	in.action.Name = in.At.Text()
	switch in.Opcode {
	case "ld":
		in.qualifyAccess("acq", "vis", "VIS")
		p.ReadLoad(p.complete(&in))
	case "st":
		in.qualifyAccess("rel", "av", "AV")
		p.ReadStore(p.complete(&in))
	case "rmw":
		p.readUpdate(&in)
	case "membar":
		in.qualifyBarrier()
		in.need(in.action.Order != program.Plain, ".acq, .rel or .acq_rel")
		p.Emit(&program.Fence{Action: p.complete(&in)})
	case "cbar":
		in.qualifyBarrier()
		p.ReadBarrier(p.complete(&in), false)
	case "avdevice":
		in.tag("AVDEVICE")
		p.Emit(&program.Fence{Action: p.complete(&in)})
	case "visdevice":
		in.tag("VISDEVICE")
		p.Emit(&program.Fence{Action: p.complete(&in)})
	default:
		p.ReadLocal(&in.Mnemonic, opcodes)
		p.complete(&in)
	}
}

// complete returns the action, or fails for a qualifier too many or too few.
func (p parser) complete(in *instruction) program.Action {
	p.RejectRest(&in.Mnemonic, qualifiers)
	if in.lacks != "" {
		p.Failf(in.At, "%s needs %s", in.action.Name, in.lacks)
	}
	return in.action
}

// update = "rmw" register "," address "," value
func (p parser) readUpdate(in *instruction) {
	in.need(in.Has("atom"), ".atom")
	in.qualifyAtomic("acq", "rel", "acq_rel")
	in.tag("AV", "VIS")
	op, _ := in.TakeUpdate()
	action := p.complete(in)
	dst := p.Register()
	p.Expect(",")
	p.ReadUpdate(action, op, dst)
}

// qualifyAccess qualifies a load or store. An atomic one is always coherent:
// visible if it is a load, and available if it is a store.
func (in *instruction) qualifyAccess(order, coherent, coherentTag string) {
	switch in.Take("atom", coherent, "nonpriv") {
	case 0:
		in.qualifyAtomic(order)
		in.tag(coherentTag)
		return
	case 1:
		in.takeScope()
		in.tag("NONPRIV", coherentTag)
	case 2:
		in.tag("NONPRIV")
	}
	in.takeStorageClass()
}

func (in *instruction) qualifyAtomic(orders ...string) {
	in.action.Order = program.Relaxed
	in.tag("NONPRIV")
	in.takeScope()
	in.takeStorageClass()
	in.takeSemantics(orders...)
}

func (in *instruction) qualifyBarrier() {
	in.takeScope()
	in.takeSemantics("acq", "rel", "acq_rel")
	if in.action.Order != program.Plain {
		in.action.Spaces = program.Global | program.Local
	}
	if in.action.Order == program.AcqRel {
		in.tag("ACQ", "REL") // Vulkan's models have no set for both
	}
}

func (in *instruction) takeScope() {
	scopes := [...]program.Scope{program.NoScope, program.SubGroup, program.WorkGroup, program.QueueFamily, program.Device}
	in.action.Scope = scopes[1+in.Take("sg", "wg", "qf", "dv")]
	in.need(in.action.Scope != program.NoScope, "a scope: .sg, .wg, .qf or .dv")
}

func (in *instruction) takeStorageClass() {
	class := in.Take("sc0", "sc1", "sc2", "sc3")
	if in.need(class >= 0, "a storage class, such as .sc0") {
		in.tag([...]string{"SC0", "SC1", "SC2", "SC3"}[class])
	}
}

// takeSemantics takes one of some orders, if there is one, and what comes with it.
func (in *instruction) takeSemantics(orders ...string) {
	order := in.Take(orders...)
	if order < 0 {
		return
	}
	switch orders[order] {
	case "acq":
		in.action.Order = program.Acquire
	case "rel":
		in.action.Order = program.Release
	default:
		in.action.Order = program.AcqRel
	}
	before := len(in.action.Tags)
	for {
		class := in.Take("semsc0", "semsc1", "semsc2", "semsc3")
		if class < 0 {
			break
		}
		in.tag([...]string{"SEMSC0", "SEMSC1", "SEMSC2", "SEMSC3"}[class])
	}
	in.need(len(in.action.Tags) > before, "the storage classes that it orders, such as .semsc0")
	if in.action.Order.Releases() && in.Has("semav") {
		in.tag("SEMAV")
	}
	if in.action.Order.Acquires() && in.Has("semvis") {
		in.tag("SEMVIS")
	}
}

func (in *instruction) tag(tags ...string) {
	if in.action.Tags == nil {
		in.action.Tags = make([]string, 0, 6)
	}
	in.action.Tags = append(in.action.Tags, tags...)
}

func (in *instruction) need(has bool, what string) bool {
	if !has && in.lacks == "" {
		in.lacks = what
	}
	return has
}
