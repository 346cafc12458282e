package lower

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/symbol"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// An invocation is a call with its arguments in place.
type invocation struct {
	*operation
	args, results []argument
}

// An argument is a parameter with the size that the caller gave it.
type argument struct {
	*parameter
	size int64
}

func call(o *operation) {
	o.take("uni")
	var lists [2][]syntax.Operand // the results and the arguments
	next := 0
	list := func(i int) {
		if next < len(o.st.Operands) && o.st.Operands[next].Kind == syntax.List {
			lists[i] = o.operand(next).Parts
			next++
		}
	}
	list(0)
	callee := o.operand(next)
	next++
	list(1)
	c := invocation{operation: o}
	for _, result := range lists[0] {
		c.results = append(c.results, pass(o, result, false))
	}
	for _, arg := range lists[1] {
		c.args = append(c.args, pass(o, arg, true))
	}
	switch {
	case callee.Kind == syntax.Reg:
		o.operand(next) // a prototype, or a list of targets
		if address := read(o, callee, kernel.I64); o.understood() {
			c.indirect(address)
		}
	case callee.Function == nil:
		o.refuse("a call of %s, which is not declared,", callee.Name)
	case o.understood():
		c.direct(callee.Function)
	}
	for i, to := range lists[0] {
		if t := widthOf(o, to, kernel.I32); to.Kind == syntax.Reg {
			write(o, to, dataType{t, untyped}, c.results[i].load(0, t))
		}
	}
}

// pass returns the parameter for an operand of a call. Handwritten PTX passes registers too.
func pass(o *operation, x syntax.Operand, isInput bool) argument {
	if p := o.parameter(x.Variable); p != nil {
		return argument{p, x.Variable.Size}
	}
	t := widthOf(o, x, kernel.I64)
	if x.Kind == syntax.Float32 {
		t = kernel.I32
	}
	p := &parameter{b: o.Builder}
	if x.Variable != nil || !isInput && x.Kind != syntax.Reg {
		o.refuseForm()
	} else if isInput {
		p.store(0, t, read(o, x, t))
	}
	return argument{p, int64(t.Size())}
}

// direct lowers the call of one function. What it cannot lower ends the block, and not the statement.
func (c invocation) direct(f *syntax.Function) {
	if refusal := c.enter(f); refusal != "" {
		c.Emit(&kernel.Instr{Op: kernel.Unsupported, Name: refusal})
	}
}

func (c invocation) enter(f *syntax.Function) (refusal string) {
	name := func() string { return symbol.Demangle(f.Name).Name }
	if len(f.Params) != len(c.args) || len(f.Results) != len(c.results) || f.Entry {
		return "a call of " + name() + " that does not fit its declaration"
	}
	var r *routine
	if f.Defined() {
		if r, c.err = c.Unit.routine(f); c.err != nil {
			return ""
		}
	}
	if callLibrary(c, f, r) {
		return ""
	}
	if r == nil {
		return "a call of " + name() + ", which this file does not define,"
	}
	depth, copies := 0, 0
	for outer := c.frame; outer != nil; outer = outer.caller {
		if depth++; outer.routine == r {
			copies++
		}
	}
	switch {
	case copies >= c.maxRecursion:
		return "recursion of " + name() + " to this depth"
	case depth >= MaxCallDepth:
		c.fail("calls are nested more deeply than the limit of %d", MaxCallDepth)
	case slices.ContainsFunc(f.Results, func(v *syntax.Variable) bool { return r.addressed[v] }):
		return "taking the address of the result of " + name()
	default:
		c.inline(r, copies > 0)
	}
	return ""
}

func (c invocation) inline(r *routine, recursive bool) {
	site := c.Site
	callee := newFrame(c.job, r, c.frame)
	callee.recursing = recursive || c.recursing
	passed := slices.Concat(c.args, c.results)
	for i, v := range slices.Concat(r.function.Params, r.function.Results) {
		callee.parameters[v] = passed[i].parameter
		if r.addressed[v] {
			callee.parameters[v].spill(callee.newLocal(v))
		}
	}
	inRegisters := func(params []*syntax.Variable, copyTo func(p *parameter, r kernel.Reg, t kernel.Type)) {
		for i, declared := range r.body.Registers {
			if declared.Param == nil {
				return // they come first
			}
			if slices.Contains(params, declared.Param) {
				reg := callee.register(i)
				if t := c.Kernel.Registers[reg].Type; t != kernel.Pred {
					copyTo(callee.parameters[declared.Param], reg, t)
				}
			}
		}
	}
	inRegisters(r.function.Params, func(p *parameter, r kernel.Reg, t kernel.Type) { c.Assign(r, p.load(0, t)) })
	callee.run()
	c.Site = site
	inRegisters(r.function.Results, func(p *parameter, r kernel.Reg, t kernel.Type) { p.store(0, t, kernel.Use(r)) })
}

// indirect compares an address with that of each function that it may be.
func (c invocation) indirect(address value) {
	after := c.Kernel.NewBlock()
	fits := func(v *syntax.Variable, a argument) bool { return v.Size == a.size }
	for _, f := range addressTaken(c.job) {
		if c.err != nil || !slices.EqualFunc(f.Params, c.args, fits) || !slices.EqualFunc(f.Results, c.results, fits) {
			continue
		}
		then, otherwise := c.Kernel.NewBlock(), c.Kernel.NewBlock()
		c.Branch(c.Compute(kernel.Eq, kernel.I64, address, kernel.Const(functionAddress(f))), then, otherwise)
		c.Block = then
		c.direct(f)
		c.Jump(after)
		c.Block = otherwise
	}
	// Any other address may be that of a function in another file.
	null, foreign := c.Kernel.NewBlock(), c.Kernel.NewBlock()
	c.Branch(c.Compute(kernel.Eq, kernel.I64, address, kernel.Const(0)), null, foreign)
	c.Block = null
	abort(c.operation, "null-call")
	c.Block = foreign
	c.Emit(&kernel.Instr{Op: kernel.Unsupported, Name: "a call through a pointer to no function of this file"})
	c.Block = after
}

// addressTaken returns the functions whose address some code or variable of the module has.
func addressTaken(j *job) []*syntax.Function {
	if j.indirectTargets != nil {
		return j.indirectTargets
	}
	taken := make([]bool, len(j.module.Functions))
	var note func(operands []syntax.Operand)
	note = func(operands []syntax.Operand) {
		for _, o := range operands {
			if note(o.Parts); o.Function != nil {
				taken[o.Function.Index] = true
			}
		}
	}
	for _, v := range j.module.Variables {
		note(v.Initial)
	}
	for _, f := range j.module.Functions {
		if !f.Defined() {
			continue
		}
		body, err := f.Body()
		if err == nil {
			err = j.ctx.Err()
		}
		if err != nil {
			j.err = err
			return nil
		}
		for _, v := range body.Variables {
			note(v.Initial)
		}
		for _, st := range body.Statements {
			if st.Opcode.Base != "call" {
				note(st.Operands)
			}
		}
	}
	j.indirectTargets = []*syntax.Function{}
	for i, f := range j.module.Functions {
		if taken[i] && !f.Entry {
			j.indirectTargets = append(j.indirectTargets, f)
		}
	}
	return j.indirectTargets
}
