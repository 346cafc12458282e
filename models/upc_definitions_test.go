package models_test

// The paper's definitions on traces, by brute force. They share nothing with the cat
// files: there is no rf, and a fence is the two accesses that section 4 makes of it.

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"
)

// A upcOp is a memory operation of section 2.1, or what section 4 makes of a synchronisation.
type upcOp struct {
	thread, cell, value int
	strict, write       bool
	name                string // of a synchronisation
}

// The cells are x, y, the one of barriers and fences, and a lock.
const (
	synchCell = 2
	lockCell  = 3
)

// A upcTrace has its operations thread by thread, in program order.
type upcTrace []upcOp

const upcThreads = 3

// randomTrace gives most reads a value that is written, so that many traces are legal.
func randomTrace(seed uint64) (ops upcTrace, text string) {
	dice := rand.New(rand.NewPCG(seed, 0))
	barrier, locks, strictness := dice.IntN(4) == 0, dice.IntN(4) == 0, dice.IntN(4)
	text = "UPC random\n"
	for thread := range upcThreads {
		words := slices.Repeat([]string{"access"}, 1+dice.IntN(3))
		bracket := func(first, second string) {
			from := dice.IntN(len(words) + 1)
			words = slices.Insert(slices.Insert(words, from+dice.IntN(len(words)-from+1), second), from, first)
		}
		switch {
		case barrier:
			bracket("upc_notify", "upc_wait")
		case locks && dice.IntN(4) > 0:
			bracket("upc_lock(l)", "upc_unlock(l)")
		case dice.IntN(4) == 0:
			words = slices.Insert(words, dice.IntN(len(words)), "upc_fence")
		}
		for i, word := range words {
			op := upcOp{thread: thread, cell: synchCell, strict: true, name: word, write: word != "upc_wait" && word != "upc_lock(l)"}
			switch word {
			case "access":
				op = upcOp{thread: thread, cell: dice.IntN(2), strict: dice.IntN(4) < strictness, write: dice.IntN(2) == 0}
				if op.value = dice.IntN(2); op.write {
					op.value = 1 + dice.IntN(4)/3
				} else if other := dice.IntN(len(ops) + 1); other < len(ops) && ops[other].cell == op.cell {
					op.value = ops[other].value
				}
				letter := func(first bool, letters string) byte { return letters[slices.Index([]bool{true, false}, first)] }
				words[i] = fmt.Sprintf("%c%c(%c,%d)", letter(op.strict, "SR"), letter(op.write, "WR"), "xy"[op.cell], op.value)
			case "upc_fence":
				ops = append(ops, op)
				op.write = false
			case "upc_lock(l)", "upc_unlock(l)":
				op.cell = lockCell
			}
			ops = append(ops, op)
		}
		text += fmt.Sprintf("T%d: %s\n", thread, strings.Join(words, "; "))
	}
	return ops, text
}

func (ops upcTrace) precedes(a, b int) bool { return a < b && ops[a].thread == ops[b].thread }

func (ops upcTrace) conflict(a, b int) bool {
	return ops[a].cell == ops[b].cell && (ops[a].write || ops[b].write)
}

func (ops upcTrace) strictOnThreads(model string, a, b int) bool {
	first, second := ops[a], ops[b]
	if model == "upc-asymmetric" {
		return ops.precedes(a, b) && (first.strict && !first.write || second.strict && second.write || first.strict && second.strict)
	}
	return ops.precedes(a, b) && (first.strict || second.strict)
}

// interleave visits each order of the strict operations that barriers and locks allow.
func (ops upcTrace) interleave(order []int, locked bool, visit func([]int)) {
	pending := func(wanted func(int) bool) bool {
		for i, op := range ops {
			if op.strict && !slices.Contains(order, i) && wanted(i) {
				return true
			}
		}
		return false
	}
	if !pending(func(int) bool { return true }) {
		visit(order)
	}
	for i, op := range ops {
		if op.strict && !slices.Contains(order, i) && (!locked || op.name != "upc_lock(l)") &&
			!pending(func(j int) bool { return ops.precedes(j, i) || op.name == "upc_wait" && ops[j].name == "upc_notify" }) {
			ops.interleave(append(order, i), locked != (op.cell == lockCell), visit)
		}
	}
}

// strictOrder returns, for each operation, the set of those before it.
func (ops upcTrace) strictOrder(model string, order []int) []uint32 {
	before := make([]uint32, len(ops))
	for b := range ops {
		for a := range ops {
			if i := slices.Index(order, a); ops.strictOnThreads(model, a, b) || i >= 0 && i < slices.Index(order, b) {
				before[b] |= 1 << a
			}
		}
	}
	for via := range ops {
		for b := range ops {
			if before[b]>>via&1 != 0 {
				before[b] |= before[via]
			}
		}
	}
	return before
}

// enables tells whether a thread has an order in which each read returns the most recent write.
func (ops upcTrace) enables(model string, thread int, strict []uint32) bool {
	type state struct {
		left   uint32
		memory [lockCell + 1]int
	}
	var start state
	before := slices.Clone(strict)
	for b, op := range ops {
		if op.thread == thread || op.write || op.strict {
			start.left |= 1 << b
		}
		for a := range ops {
			if op.thread == thread && ops.precedes(a, b) && (ops.conflict(a, b) || model == "upc-serial") {
				before[b] |= 1 << a
			}
		}
	}
	tried := map[state]bool{}
	var finishes func(state) bool
	finishes = func(s state) bool {
		if s.left == 0 || tried[s] {
			return s.left == 0
		}
		tried[s] = true
		for i, op := range ops {
			next := state{s.left &^ (1 << i), s.memory}
			next.memory[op.cell] = op.value
			if next.left != s.left && before[i]&s.left == 0 && (op.write || next.memory == s.memory) && finishes(next) {
				return true
			}
		}
		return false
	}
	return finishes(start)
}

func (ops upcTrace) verdict(model string) string {
	verdict := "no"
	ops.interleave(nil, false, func(order []int) {
		if verdict == "yes data-race" {
			return
		}
		before := ops.strictOrder(model, order)
		for thread := range upcThreads {
			if !ops.enables(model, thread, before) {
				return
			}
		}
		verdict = "yes"
		for b := range ops {
			for a := range b {
				if ops[a].thread != ops[b].thread && ops.conflict(a, b) && before[b]>>a&1 == 0 && before[a]>>b&1 == 0 {
					verdict = "yes data-race"
				}
			}
		}
	})
	return verdict
}

func TestUPCTracesAgreeWithDefinitions(t *testing.T) {
	models, seen := loadUPC(t), map[string]int{}
	for seed := range *upcSeeds {
		ops, text := randomTrace(seed)
		for i, model := range models {
			want := ops.verdict(upcNames[i])
			seen[want]++
			if got := upcVerdict(checkUPC(t, model, text)); got != want {
				t.Fatalf("seed %d under %s: got %q, want %q\n%s", seed, upcNames[i], got, want, text)
			}
		}
	}
	if t.Log(seen); len(seen) != 3 {
		t.Error("the traces do not show each of the three verdicts")
	}
}
