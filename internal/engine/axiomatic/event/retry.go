package event

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/logic/term"
)

// A failed round of a retry loop does change registers, such as the expected
// value of a compare-exchange, but sets them from its own reads alone. Of many
// failed rounds, then, the last decides how the loop goes on, and the first can
// do the last one's reads in its place. So two rounds show all that any number do.
//
// That takes more than it seems: "if (v == n + 1) n = v" also sets n from a read,
// but cannot skip a round. A condition for going on may therefore look at the old
// registers or at the reads that replace them, but not at both. The exception is
// "the value read differs from the old one": where it would be false of the first
// round, the failed rounds have come full circle and can all be left out. If
// other registers change too they need not have, and it takes a third round.

// retryRounds returns how many rounds of a loop show all that it can do, or 0 if
// it is no retry loop. It decides on a trial round with unknown registers.
func (w *walker) retryRounds(real *round) int {
	if real.sites == len(w.Sites) || w.trial || w.Periods || len(w.Free) > 0 {
		return 0
	}
	w.garbage = true
	scratch := newUnfolder(w.Program, Options{Rounds: w.Rounds}, w.lessons)
	scratch.Terms, scratch.trial, scratch.steps = w.Terms, true, w.steps
	t := &walker{unfolder: scratch, id: w.id, code: w.code, loopEnd: w.loopEnd, labels: w.labels, live: w.live}

	start := &path{guard: term.True, registers: slices.Clone(real.start.registers)}
	for _, instr := range w.code[real.top : real.end+1] {
		for _, r := range program.Outputs(instr) {
			start.registers[r] = w.Terms.Variable(false)
		}
	}
	r := t.newRound(start, real.top, real.end)
	again := t.runRound(start, r.top, r.end)
	w.steps, w.restart = scratch.steps, scratch.restart
	if again == nil || t.halted() || t.effectless(r, again, Write|Barrier) != term.True {
		return 0
	}
	return t.classify(r, again)
}

func (w *walker) classify(r *round, again *path) int {
	old := map[term.ID]term.ID{} // from the variable of each changed register to its new value
	var replacements []term.ID
	for _, reg := range w.carried(r.top) {
		if before, after := r.start.registers[reg], again.registers[reg]; before != after {
			old[before] = after
			replacements = append(replacements, after)
		}
	}
	// Reads from the first that sets a register onwards are taken from the last round.
	firstNew := term.ID(w.Terms.Len())
	w.Terms.Variables(func(v term.ID) {
		if len(w.Sites) > 0 && v >= w.Sites[0].Value {
			firstNew = min(firstNew, v)
		}
	}, replacements...)
	looksAt := func(terms ...term.ID) (early, late bool) {
		w.Terms.Variables(func(v term.ID) {
			_, isOld := old[v]
			early = early || isOld || len(w.Sites) > 0 && w.Sites[0].Value <= v && v < firstNew
			late = late || v >= firstNew
		}, terms...)
		return early, late
	}
	if early, _ := looksAt(replacements...); early {
		return 0
	}
	for _, site := range w.Sites {
		moves, _ := looksAt(site.address)
		comesAndGoes, _ := looksAt(site.Guard)
		if site.Value >= firstNew && (moves || comesAndGoes && !w.Terms.Implies(again.guard, site.Guard)) {
			return 0
		}
	}
	rounds := 2
	for _, cond := range w.Terms.Conjuncts(again.guard) {
		if early, late := looksAt(cond); early && late {
			if !w.saysChanged(cond, old) {
				return 0
			}
			rounds = min(len(old), 2) + 1
		}
	}
	return rounds
}

// saysChanged tells whether cond is the failure of a comparison, strong or weak,
// between an old register and the value that replaces it.
func (w *walker) saysChanged(cond term.ID, old map[term.ID]term.ID) bool {
	not := *w.Terms.At(cond)
	if not.Op != program.OpEq || not.Y != term.False {
		return false
	}
	compared := *w.Terms.At(not.X)
	if compared.Op == program.OpBoth && w.isChoice(w.Terms.Not(compared.Y)) {
		compared = *w.Terms.At(compared.X)
	}
	replaces := func(before, after term.ID) bool {
		next, ok := old[w.uncast(before)]
		return ok && w.uncast(next) == w.uncast(after)
	}
	return compared.Op == program.OpEq && (replaces(compared.X, compared.Y) || replaces(compared.Y, compared.X))
}

func (w *walker) isChoice(id term.ID) bool {
	return slices.ContainsFunc(w.Choices, func(c Choice) bool { return c.Value == id })
}

func (w *walker) uncast(id term.ID) term.ID {
	for w.Terms.At(id).Op == program.OpCast {
		id = w.Terms.At(id).X
	}
	return id
}
