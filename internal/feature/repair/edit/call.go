package edit

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// A signature says where a library function takes its flags, orders and scope. They come
// in that order, after its operands.
type signature struct {
	operands int
	flags    bool
	orders   []program.Order // that its first order can be; nil if it takes none
	failure  bool            // whether it takes a second order
	scopes   *family         // nil if it takes no scope
	base     Features        // fence, for a fence

	// What it has where an argument is left out, and the name under which it takes them all.
	order    program.Order
	scope    program.Scope
	fullName string
}

// accessSignature knows C11's operations by their names without prefix and suffix.
func accessSignature(name string) (signature, bool) {
	s := signature{operands: 2, orders: updateOrders, order: program.SeqCst}
	switch name = strings.TrimPrefix(name, "flag_"); {
	case name == "load":
		s.operands, s.orders = 1, loadOrders
	case name == "wait":
		s.orders = loadOrders
	case name == "store":
		s.orders = storeOrders
	case name == "clear":
		s.operands, s.orders = 1, storeOrders
	case name == "test_and_set":
		s.operands = 1
	case strings.HasPrefix(name, "compare_exchange_"):
		s.operands, s.failure = 3, true
	case name != "exchange" && !strings.HasPrefix(name, "fetch_"):
		return s, false
	}
	return s, true
}

func (c *cSurvey) signatureAt(p *passage, i int) (s signature, ok bool) {
	name, openCL := p.text(i), c.Program.Dialect == program.OpenCL
	if p.text(i-1) == "." || p.text(i-1) == "->" {
		s, ok = accessSignature(name)
		s.operands--
		s.failure = s.failure && len(p.arguments(i+1)) != s.operands+1 // one order stands for both
		return s, ok
	}
	if rest, ok := strings.CutPrefix(name, "__hip_atomic_"); ok {
		s, ok = accessSignature(rest)
		s.scopes = hipScopes
		return s, ok
	}
	s = signature{orders: fenceOrders, base: fence}
	switch name {
	case "atomic_thread_fence", "__atomic_thread_fence":
		if openCL {
			s.scopes, s.scope = openCLScopes, program.Device
		} else if qualifierOf(p, i) == "cuda::" || len(p.arguments(i+1)) == 2 {
			s.scopes, s.scope = cudaScopes, program.System
		}
		return s, true
	case "__builtin_amdgcn_fence":
		s.scopes = amdScopes
		return s, true
	case "atomic_work_item_fence", "mem_fence", "read_mem_fence", "write_mem_fence":
		s.flags, s.scopes, s.scope, s.fullName = true, openCLScopes, program.WorkGroup, "atomic_work_item_fence"
		s.order = map[byte]program.Order{'m': program.AcqRel, 'r': program.Acquire, 'w': program.Release}[name[0]]
		return s, true
	case "barrier", "work_group_barrier":
		return signature{flags: true, scopes: openCLScopes, scope: program.WorkGroup, fullName: "work_group_barrier", base: barrier}, openCL
	case "sub_group_barrier":
		return signature{flags: true, scopes: openCLScopes, scope: program.SubGroup, base: barrier}, true
	}
	if rest, ok := strings.CutPrefix(name, "__atomic_"); ok {
		return accessSignature(strings.TrimSuffix(rest, "_n"))
	}
	rest, prefixed := strings.CutPrefix(strings.TrimSuffix(name, "_explicit"), "atomic_")
	s, ok = accessSignature(rest)
	if s.fullName = "atomic_" + rest + "_explicit"; openCL {
		s.scopes, s.scope = openCLScopes, program.Device
	}
	return s, ok && prefixed
}

// A choice is one value for one argument of a call.
type choice struct {
	Strength
	pieces  []Piece // that change an argument that is written
	text    string  // of an argument that is left out
	changed bool
	order   program.Order
}

// findCall makes a site of a call of the library.
func (c *cSurvey) findCall(p *passage, i int) {
	called, renamed := p.text(i+1) == "(", p.macro && len(p.tokens) == 1
	if !p.isWord(i) || !called && !renamed || i < p.body || c.findIntrinsic(p, i) || !called {
		return
	}
	s, ok := c.signatureAt(p, i)
	args := p.arguments(i + 1)
	if !ok || len(args) < s.operands {
		return
	}
	slots := c.slots(p, s, args[s.operands:])
	written := make([]choice, len(slots))
	for j, choices := range slots {
		written[j] = choices[0]
	}
	d := c.draft(Mend, p.span(i, p.after(i+1)), total(s.base, written))
	var each func(chosen []choice)
	each = func(chosen []choice) {
		if len(chosen) < len(slots) {
			for _, next := range slots[len(chosen)] {
				each(append(chosen, next))
			}
		} else if !s.failure || failureFits(chosen[0].order, chosen[1].order) || !chosen[0].changed && !chosen[1].changed {
			d.offer(total(s.base, chosen), spellCall(p, i, s, chosen)...)
		}
	}
	each(nil)
	c.offerRemoval(d, p, i)
	c.keepIfRun(d)
}

// failureFits tells whether a compare-exchange may have two orders: C11 and OpenCL want
// the one for failure to be no stronger. Plain stands for an order that is not known.
func failureFits(success, failure program.Order) bool {
	return success == program.Plain || ordering(failure).Within(ordering(success))
}

func total(base Features, chosen []choice) Strength {
	sum := Strength{Features: base}
	for _, choice := range chosen {
		sum.Features, sum.Scope = sum.Features|choice.Features, max(sum.Scope, choice.Scope)
	}
	return sum
}

// spellCall changes the arguments that are written, and adds those that are needed.
func spellCall(p *passage, name int, s signature, chosen []choice) (pieces []Piece) {
	var missing []string
	needed := 0
	for i, choice := range chosen {
		pieces = append(pieces, choice.pieces...)
		if choice.text == "" {
			continue
		}
		missing = append(missing, choice.text)
		// The full form of a function has all its orders, and that of a fence its scope too.
		if isScope := s.scopes != nil && i == len(chosen)-1; choice.changed || needed > 0 && (!isScope || s.flags) {
			needed = len(missing)
		}
	}
	if needed == 0 {
		return pieces
	}
	if s.fullName != "" && s.fullName != p.text(name) {
		pieces = append(pieces, replace(p.tokens[name].Span, s.fullName))
	}
	end := p.after(name + 1)
	text, bracket := strings.Join(missing[:needed], ", "), p.tokens[end-1].Span
	if end > name+3 {
		text = ", " + text
	}
	return append(pieces, replace(bracket, text+")"))
}

// slots returns the choices for each argument after the operands, the written one first.
func (c *cSurvey) slots(p *passage, s signature, args []extent) (slots [][]choice) {
	next := func() *extent {
		if len(slots) < len(args) {
			return &args[len(slots)]
		}
		return nil
	}
	if s.flags {
		slots = append(slots, c.flagChoices(p, next()))
	}
	if s.orders != nil {
		slots = append(slots, c.orderChoices(p, next(), s.order, s.orders))
	}
	if s.failure {
		choices := c.orderChoices(p, next(), s.order, loadOrders)
		for i := range choices {
			choices[i].Features = map[program.Order]Features{program.Acquire: failureAcquire, program.SeqCst: failureAcquire | failureSeqCst}[choices[i].order]
		}
		slots = append(slots, choices)
	}
	if s.scopes != nil {
		slots = append(slots, c.scopeChoices(p, next(), s))
	}
	return slots
}

// argumentConstant claims an argument that is a constant.
func (c *cSurvey) argumentConstant(p *passage, arg extent, f *family) (constant, bool) {
	last := arg.end - 1
	if value := slices.Index(f.words, p.text(last)); f == amdScopes && value > 0 {
		return constant{family: f, value: value, at: p.tokens[last].Span}, true
	}
	k, ok := c.constantAt(p, last)
	if !ok || k.isScope != f.isScope || last-2*strings.Count(qualifierOf(p, last), "::") != arg.first {
		return constant{}, false
	}
	c.claimed[k.at] = true
	return k, true
}

// choices lists the values of an order or a scope, whether its argument is written or not.
func (c *cSurvey) choices(p *passage, arg *extent, f *family, unsaid int, values func(written int) []int, meaning func(int) choice) (all []choice) {
	k := constant{family: f, value: unsaid}
	if arg != nil {
		var ok bool
		if k, ok = c.argumentConstant(p, *arg, f); !ok {
			return []choice{{}}
		}
	}
	for i, value := range append([]int{k.value}, values(k.value)...) {
		next, ok := meaning(value), false
		if next.changed = i > 0; arg != nil {
			next.pieces, ok = c.change(k, value)
		} else {
			next.text = c.spell(f, value)
			ok = next.text != ""
		}
		if i == 0 || ok && value != k.value {
			all = append(all, next)
		}
	}
	return all
}

func numbers[T ~uint8](values []T) (ints []int) {
	for _, value := range values {
		ints = append(ints, int(value))
	}
	return ints
}

func (c *cSurvey) orderChoices(p *passage, arg *extent, unsaid program.Order, orders []program.Order) []choice {
	return c.choices(p, arg, standardOrders, int(unsaid), func(int) []int { return numbers(orders) }, func(value int) choice {
		return choice{Strength: Strength{Features: ordering(program.Order(value))}, order: program.Order(value)}
	})
}

func (c *cSurvey) scopeChoices(p *passage, arg *extent, s signature) []choice {
	values := func(written int) []int {
		scopes := slices.Clone(c.scopesFor(program.Scope(written)))
		if s.base == barrier { // it orders memory for its own group at least
			scopes = slices.DeleteFunc(scopes, func(scope program.Scope) bool { return scope < s.scope })
		}
		return numbers(scopes)
	}
	return c.choices(p, arg, s.scopes, int(s.scope), values, func(value int) choice {
		return choice{Strength: Strength{Scope: program.Scope(value)}}
	})
}

func (c *cSurvey) flagChoices(p *passage, arg *extent) []choice {
	if arg == nil {
		return []choice{{}}
	}
	written, end := flagsAt(p, arg.first)
	if p.text(arg.first) == "0" {
		end++
	}
	if end != arg.end || end == arg.first {
		return []choice{{}}
	}
	c.claimed[p.tokens[arg.first].Span] = true
	all := []choice{{Strength: Strength{Features: written}}}
	for _, spaces := range (c.spaces | written).subsets()[1:] {
		if piece := replace(p.span(arg.first, end), spellFlags(spaces, written)); spaces != written {
			all = append(all, choice{Strength: Strength{Features: spaces}, pieces: []Piece{piece}, changed: true})
		}
	}
	return all
}

// offerRemoval lets a fence or a barrier be taken out, if its call is a whole statement.
func (c *cSurvey) offerRemoval(d *draft, p *passage, name int) {
	s := c.statementAround(p, name)
	if s == nil || p.text(name+1) != "(" || s.first != name-2*strings.Count(qualifierOf(p, name), "::") || s.end > p.after(name+1)+1 {
		return
	}
	switch {
	case fence.Within(d.written.Features):
		d.offer(Strength{}, s.remove()...)
	case barrier.Within(d.written.Features) && c.Program.Kernel:
		d.Removal = s.remove()
	}
}

// findIntrinsic makes a site of a function of CUDA that has its scope in its name.
func (c *cSurvey) findIntrinsic(p *passage, i int) bool {
	if c.Program.Dialect != program.CUDA {
		return false
	}
	name, at := p.text(i), p.tokens[i].Span
	stem, written := name, Strength{Scope: program.Device}
	for scope, suffix := range cudaSuffixes {
		if rest, ok := strings.CutSuffix(name, suffix); ok && suffix != "" {
			stem, written.Scope = rest, scope
		}
	}
	switch operation, _ := strings.CutPrefix(stem, "atomic"); {
	case name == "__syncthreads":
		written = Strength{Features: barrier | wholeGroup}
	case name == "__syncwarp":
		written = Strength{Features: barrier}
	case stem == "__threadfence":
		written.Features = fence | ordering(program.SeqCst)
	case operation == stem || !slices.Contains(strings.Fields("Add Sub Exch Min Max And Or Xor Inc Dec CAS"), operation):
		return false
	}
	d := c.draft(Mend, p.span(i, p.after(i+1)), written)
	switch {
	case name == "__syncwarp":
		d.offer(Strength{Features: barrier | wholeGroup}, replace(d.At, "__syncthreads()"))
	case written.Scope != program.NoScope:
		for _, scope := range c.levels {
			d.offer(Strength{written.Features, scope}, replace(at, stem+cudaSuffixes[scope]))
		}
	}
	c.offerRemoval(d, p, i)
	c.keepIfRun(d)
	return true
}
