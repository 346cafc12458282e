package lower

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
)

var (
	orders = map[string]program.Order{
		"relaxed": program.Relaxed, "acquire": program.Acquire, "release": program.Release, "acq_rel": program.AcqRel,
	}
	scopes  = map[string]program.Scope{"cta": program.WorkGroup, "gpu": program.Device, "sys": program.System}
	updates = map[string]kernel.Update{
		"exch": kernel.Exchange, "cas": kernel.CompareExchange, "add": kernel.FetchAdd, "inc": kernel.WrapInc, "dec": kernel.WrapDec,
		"and": kernel.FetchAnd, "or": kernel.FetchOr, "xor": kernel.FetchXor, "min": kernel.FetchSMin, "max": kernel.FetchSMax,
	}
)

const allMemory = program.Global | program.Local

// takeAccess takes the modifiers that loads, stores and atomics have in common. A cache
// hint's policy is the operand after the given number.
func takeAccess(o *operation, operands int) *kernel.Access {
	a := &kernel.Access{}
	a.Space, _ = lookUp(&o.modifiers, spaces)
	a.Order, _ = lookUp(&o.modifiers, orders)
	a.Scope, _ = lookUp(&o.modifiers, scopes)
	if o.has("L2::cache_hint") {
		o.operand(operands)
	}
	for o.takeFunc(isCacheHint) != "" {
		continue
	}
	if a.Space == kernel.Param && o.caller != nil {
		a.Space = kernel.Generic // the callee's own copy, or the kernel's parameter
	}
	return a
}

func isCacheHint(modifier string) bool {
	switch modifier {
	case "ca", "cg", "cs", "lu", "cv", "wb", "wt":
		return true
	}
	return strings.HasPrefix(modifier, "L1::") || strings.HasPrefix(modifier, "L2::")
}

// A transfer is the shape of a load or a store.
type transfer struct {
	access *kernel.Access
	t      dataType
	n      int
	wide   bool // whether it is of .b128, and so of two I64
}

func takeTransfer(o *operation) transfer {
	x := transfer{access: takeAccess(o, 2), t: dataTypes["b64"], n: 2, wide: o.has("b128")}
	if !x.wide {
		x.t = o.dataType(scalars | packed)
		x.n, _ = lookUp(&o.modifiers, vectorLengths)
		x.n = max(x.n, 1)
	}
	a := x.access
	a.Align = max(x.n*x.t.whole().Size(), o.routine.aligned[o.st])
	// OpenCL's volatile is not atomic.
	if a.Order == program.Plain && o.take("weak", "volatile") == "volatile" && o.language != program.OpenCL {
		a.Volatile, a.Order, a.Scope = true, program.Relaxed, program.System
	}
	o.take("mmio")
	if (a.Order == program.Plain) != (a.Scope == program.NoScope) {
		o.refuseForm()
	}
	return x
}

// inRegisters returns the parameter of a call that the ith operand is in, and where, or nil.
func inRegisters(o *operation, i int) (*parameter, int64) {
	at := place(o, i)
	p, offset := o.parameter(at.Variable), int64(at.Value)
	if p != nil && (offset < 0 || offset >= max(at.Variable.Size, 1)) {
		o.refuse("an access outside the parameter %s", at.Variable.Name)
		return p, 0
	}
	return p, offset
}

func load(o *operation) {
	x := takeTransfer(o)
	t := x.t.whole()
	// The compiler uses the read-only cache by itself where a pointer is const and restrict.
	x.access.NonCoherent = o.has("nc") && (o.st.InlineAsm || o.Site.Function == "__ldg")
	values := make([]value, x.n)
	if p, offset := inRegisters(o, 1); p != nil {
		for i := range values {
			values[i] = p.load(offset+int64(i*t.Size()), t)
		}
	} else {
		values = emitLoad(o.Builder, &kernel.Instr{Type: t, Access: x.access, Name: o.name()}, address(o, 1), x.n)
	}
	for i := range values {
		if padding := uint64(o.st.UnusedBytes) >> (i * t.Size()) & (1<<t.Size() - 1); padding != 0 {
			values[i] = o.Compute(kernel.Freeze, t, values[i], kernel.Const(padding))
		}
	}
	if x.wide {
		writeWide(o, o.operand(0), values)
		return
	}
	for i, part := range elements(o, 0, x.n) {
		if isSink(part) && x.n > 1 { // such an element is not read
			o.refuse("the instruction %s with a sink", o.st.Opcode.Text)
		}
		write(o, part, x.t, values[i])
	}
}

// emitLoad completes a load of n elements, and returns those.
func emitLoad(b *kernel.Builder, in *kernel.Instr, address value, n int) []value {
	values := make([]value, n)
	in.Op, in.Args = kernel.Load, []value{address}
	for i := range values {
		in.Dst = append(in.Dst, b.Kernel.NewRegister("", in.Type))
		values[i] = kernel.Use(in.Dst[i])
	}
	b.Emit(in)
	return values
}

func emitStore(b *kernel.Builder, in *kernel.Instr, address value, values ...value) {
	in.Op, in.Args = kernel.Store, append([]value{address}, values...)
	b.Emit(in)
}

func store(o *operation) {
	x := takeTransfer(o)
	t := x.t.whole()
	var values []value
	if x.wide {
		values = readWide(o, o.operand(1))
	} else {
		values = readAll(o, elements(o, 1, x.n), t)
	}
	if p, offset := inRegisters(o, 0); p != nil {
		for i, element := range values {
			p.store(offset+int64(i*t.Size()), t, element)
		}
		return
	}
	emitStore(o.Builder, &kernel.Instr{Type: t, Access: x.access, Name: o.name()}, address(o, 0), values...)
}

// atomic lowers atom and red. Of a vector or a packed type, each element is atomic by itself.
func atomic(o *operation) {
	first := int(kernel.Truth(o.st.Opcode.Base == "atom")) // the operand with the address
	update, ok := lookUp(&o.modifiers, updates)
	operands := 1 + int(kernel.Truth(update == kernel.CompareExchange))
	a := takeAccess(o, first+1+operands)
	t := o.dataType(scalars | packed)
	n, _ := lookUp(&o.modifiers, vectorLengths)
	n = max(n, 1)
	extreme := update == kernel.FetchSMin || update == kernel.FetchSMax
	if !ok || t.is(floating) && !extreme && update != kernel.FetchAdd || operands == 2 && (n > 1 || t.is(packed)) {
		o.refuseForm()
		return
	}
	if o.take("noftz"); extreme && t.is(unsigned) {
		update += kernel.FetchUMin - kernel.FetchSMin
	}
	a.Update, a.Order, a.Align = update, max(a.Order, program.Relaxed), n*t.whole().Size()
	if a.Scope == program.NoScope {
		a.Scope = program.Device
	}
	a.Failure = program.Relaxed
	if a.Order.Acquires() {
		a.Failure = program.Acquire
	}
	at, whole := address(o, first), o.in(t.whole())
	var results []syntax.Operand
	if first == 1 {
		results = elements(o, 0, n)
	}
	for i, element := range readAll(o, elements(o, first+1, n), whole.t) {
		halves := whole.split(element, t.Type)
		for j, half := range halves {
			access, offset := *a, i*whole.t.Size()+j*t.Size()
			if offset > 0 {
				access.Align = t.Size()
			}
			in := &kernel.Instr{Op: kernel.Atomic, Type: t.Type, Access: &access, Name: o.name()}
			if in.Args = []value{o.in(kernel.I64).with(kernel.Add, at, int64(offset)), half}; operands == 2 {
				in.Args = append(in.Args, o.arg(first+2, t.Type))
			}
			if results == nil {
				o.Emit(in)
			} else {
				halves[j] = o.Value(in)
			}
		}
		if results != nil {
			write(o, results[i], t, whole.join(halves, t.Type))
		}
	}
}

// fence lowers fence and membar, which is fence.sc.
func fence(o *operation) {
	a := &kernel.Access{Fenced: allMemory, Order: program.AcqRel}
	if o.st.Opcode.Base == "membar" || o.has("sc") {
		a.Order = program.SeqCst
	} else if order := o.take("acq_rel", "acquire", "release"); order != "" {
		a.Order = orders[order]
	}
	if a.Scope = program.Device; !o.has("gl") {
		a.Scope = scopes[o.need("cta", "gpu", "sys")]
	}
	name := o.name()
	if o.language == program.CUDA && libraryCall(o.Site) == "" && !o.st.InlineAsm {
		name = "__threadfence" + map[program.Scope]string{program.WorkGroup: "_block", program.System: "_system"}[a.Scope]
	}
	o.Emit(&kernel.Instr{Op: kernel.Fence, Access: a, Name: name})
}
