package edit

import (
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/program"
)

// findGaps makes the sites for new fences and barriers.
func (c *cSurvey) findGaps() {
	widest := program.NoScope
	if c.levels != nil {
		widest = c.levels[len(c.levels)-1]
	}
	for _, g := range c.distinctGaps(c.statementGaps(), c.spellFence(program.SeqCst, widest, globalSpace)) {
		d := c.draftAt(AddFence, g)
		for _, spaces := range c.spaceChoices() {
			for _, scope := range c.scopesFor(program.NoScope) {
				for _, order := range fenceOrders {
					if d.placement = g.placement; (order == program.Acquire) == g.leads && order < program.AcqRel {
						d.placement++
					}
					if text := c.spellFence(order, scope, spaces); text != "" {
						d.offer(Strength{fence | ordering(order) | spaces, scope}, g.insert(text)...)
					}
				}
			}
		}
		c.keep(d)
		if c.wantsBarriers() {
			d := c.draftAt(AddBarrier, g)
			for _, spaces := range c.spaceChoices() {
				d.offer(Strength{Features: barrier | spaces}, g.insert(c.spellBarrier(spaces))...)
			}
			c.keep(d)
		}
	}
}

func (c *cSurvey) spaceChoices() []Features {
	if c.Program.Dialect != program.OpenCL {
		return []Features{0}
	}
	return c.spaces.subsets()[1:]
}

// statementGaps returns a gap for each boundary of a statement. A fence reads best next to
// the atomic that it serves.
func (c *cSurvey) statementGaps() (gaps []gap) {
	followed := map[*statement]bool{}
	for _, s := range c.statements {
		followed[s.previous] = true
	}
	add := func(s *statement, after bool) {
		placement := 2 * c.distance(s)
		if s.bare { // it needs braces
			placement += 8
		}
		if !after {
			placement++
		} else if c.onlyPublishes(s) {
			placement += 2
		}
		gaps = append(gaps, gap{
			at: s.pos(), thread: s.thread, placement: placement, depth: s.depth, loops: s.loops, leads: !after,
			layOut: func(text string) []Piece { return s.insert(text, after) },
		})
	}
	for _, s := range c.statements {
		// Outside its braces, a macro is one statement, or no statement at all.
		if s.macro && (s.depth == 0 || s.bare) || s.first == s.end {
			continue
		}
		if s.previous == nil || c.distance(s) == 0 && c.distance(s.previous) > 0 {
			add(s, false)
		} else {
			add(s.previous, true)
		}
		if !followed[s] {
			add(s, true)
		}
	}
	return gaps
}

// distance is 0 for a statement with an atomic, 1 for one with another access, and else 2.
func (c *cSurvey) distance(s *statement) Cost {
	distance, at := Cost(2), s.pos()
	for _, op := range c.operations {
		switch {
		case !contains(at, op.Pos()) || isFence(op) || isBarrier(op):
		case op.Act().Order != program.Plain:
			return 0
		default:
			distance = 1
		}
	}
	return distance
}

// onlyPublishes tells whether a statement is an atomic whose result is dropped. A fence after that
// acquires nothing. It can only serve the next atomic that this launch happens to run.
func (c *cSurvey) onlyPublishes(s *statement) bool {
	at := s.pos()
	return slices.ContainsFunc(c.operations, func(op program.Operation) bool {
		_, isLoad := op.(*program.Load)
		return !isLoad && !isFence(op) && !isBarrier(op) && op.Act().Order != program.Plain &&
			contains(at, op.Pos()) && op.Pos().Start == at.Start && op.Pos().End+1 >= at.End
	})
}

// A style is the library that a CUDA or HIP file synchronises with.
type style uint8

const (
	intrinsics style = iota
	libcudacxx
	hipBuiltins
	inlinePTX
)

func (c *cSurvey) style() style {
	_, standard := c.qualifiers[standardOrders]
	_, hip := c.qualifiers[hipScopes]
	switch {
	case hip || c.uses("__builtin_amdgcn_fence"):
		return hipBuiltins
	case standard || c.uses("atomic", "atomic_ref"):
		return libcudacxx
	case slices.ContainsFunc(c.operations, func(op program.Operation) bool { return isFence(op) && strings.Contains(op.Act().Name, ".") }):
		return inlinePTX
	}
	return intrinsics
}

// isOpenCL1 tells whether a kernel does without the atomics of OpenCL 2.0.
func (c *cSurvey) isOpenCL1() bool {
	_, ordered := c.qualifiers[standardOrders]
	return c.Program.Kernel && !ordered && !c.uses("atomic_int", "atomic_uint", "atomic_flag", "atomic_long", "atomic_ulong", "work_group_barrier")
}

// spellFence returns a fence as the file would write it, or "" if it has no such fence.
func (c *cSurvey) spellFence(order program.Order, scope program.Scope, spaces Features) string {
	orderWord := c.spell(standardOrders, int(order))
	switch c.Program.Dialect {
	case program.UPC:
		return map[program.Order]string{program.SeqCst: "upc_fence;"}[order]
	case program.C:
		return "atomic_thread_fence(" + orderWord + ");"
	case program.OpenCL:
		if c.isOpenCL1() && scope == program.WorkGroup && order != program.SeqCst {
			side := map[program.Order]string{program.Acquire: "read_", program.Release: "write_"}[order]
			return fmt.Sprintf("%smem_fence(%s);", side, spellFlags(spaces, 0))
		}
		return fmt.Sprintf("atomic_work_item_fence(%s, %s, %s);", spellFlags(spaces, 0), orderWord, c.spell(openCLScopes, int(scope)))
	}
	switch style := c.style(); {
	case style == intrinsics || c.uses("__threadfence", "__threadfence_block", "__threadfence_system"):
		if order == program.SeqCst {
			return "__threadfence" + cudaSuffixes[scope] + "();"
		}
	case style == hipBuiltins:
		return fmt.Sprintf("__builtin_amdgcn_fence(%s, %s);", c.spell(builtinOrders, int(order)), amdScopes.words[scope])
	case style == libcudacxx:
		return fmt.Sprintf("cuda::atomic_thread_fence(%s, %s);", orderWord, c.spell(cudaScopes, int(scope)))
	case order >= program.AcqRel:
		return fmt.Sprintf(`asm volatile("%s;" ::: "memory");`, ptxMnemonic{opcode: "fence", order: order, scope: scope})
	}
	return ""
}

func (c *cSurvey) spellBarrier(spaces Features) string {
	switch {
	case c.Program.Dialect == program.UPC:
		return "upc_barrier;"
	case c.Program.Dialect == program.CUDA:
		return "__syncthreads();"
	case c.uses("work_group_barrier") && !c.uses("barrier"):
		return "work_group_barrier(" + spellFlags(spaces, 0) + ");"
	}
	return "barrier(" + spellFlags(spaces, 0) + ");"
}
