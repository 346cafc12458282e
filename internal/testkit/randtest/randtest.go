// Package randtest writes random litmus tests, kernels and cat models, for property
// tests. The same seed always gives the same text. Each statement has a line of its
// own, so that Shrink can make a failing case small.
package randtest

import (
	"fmt"
	"math/rand/v2"
	"slices"
	"strings"
)

type dice struct{ *rand.Rand }

func newDice(seed, stream uint64) dice { return dice{rand.New(rand.NewPCG(seed, stream))} }

func (d dice) oneIn(n int) bool { return d.IntN(n) == 0 }

func (d dice) pick(choices ...string) string { return choices[d.IntN(len(choices))] }

// word picks one of some words.
func (d dice) word(words string) string { return d.pick(strings.Fields(words)...) }

// A form is a way to write something, and how likely it is.
type form struct {
	weight int
	write  func() string
}

// fill returns a form that writes a format, with fresh text for each operand.
func fill(weight int, format string, operands ...func() string) form {
	return form{weight, func() string {
		texts := make([]any, len(operands))
		for i, operand := range operands {
			texts[i] = operand()
		}
		return fmt.Sprintf(format, texts...)
	}}
}

// when returns a weight, or 0 if a form is not possible.
func when(possible bool, weight int) int {
	if possible {
		return weight
	}
	return 0
}

func (d dice) choose(forms ...form) string {
	var tickets []int
	for i, f := range forms {
		tickets = append(tickets, slices.Repeat([]int{i}, f.weight)...)
	}
	return forms[tickets[d.IntN(len(tickets))]].write()
}

func (d dice) words(words string) func() string { return func() string { return d.word(words) } }

// Shrink removes runs of lines from a text for as long as what is left still fails.
// It tries texts that are not well formed, of which fails must say false.
func Shrink(text string, fails func(string) bool) string {
	lines := strings.SplitAfter(text, "\n")
	for shrunk := true; shrunk; {
		shrunk = false
		for _, run := range []int{32, 8, 6, 5, 4, 3, 2, 1} {
			for i := len(lines) - run; i >= 0; i = min(i-1, len(lines)-run) {
				if shorter := slices.Concat(lines[:i], lines[i+run:]); fails(strings.Join(shorter, "")) {
					lines, shrunk = shorter, true
				}
			}
		}
	}
	return strings.Join(lines, "")
}
