package hardware

import (
	"slices"
	"strconv"
	"strings"
)

// A listing is assembly or PTX as a control-flow graph, with the marks that the
// generator left in it.
type listing struct {
	lines  []instruction
	labels map[string]int
}

// An instruction is one line of a listing. A mark's mnemonic is its kind.
type instruction struct {
	mnemonic, operands string
	conditional        bool // it has a predicate, as in PTX
	mark               bool
	number             int // a mark's site or thread
}

func parseListing(text string) *listing {
	l := &listing{labels: map[string]int{}}
	for line := range strings.Lines(text) {
		words := strings.Fields(line)
		if i := slices.Index(words, "lakmus"); i > 0 && i+2 < len(words) && strings.Trim(words[i-1], "/*#;") == "" {
			number, _ := strconv.Atoi(words[i+2])
			l.lines = append(l.lines, instruction{mnemonic: words[i+1], mark: true, number: number})
			continue
		}
		for _, opener := range []string{"//", "# ", ";"} {
			line, _, _ = strings.Cut(line, opener)
		}
		words = strings.Fields(line)
		if len(words) > 0 && strings.HasSuffix(words[0], ":") {
			l.labels[strings.TrimSuffix(words[0], ":")] = len(l.lines)
			words = words[1:]
		}
		conditional := len(words) > 1 && words[0][0] == '@'
		if conditional {
			words = words[1:]
		}
		if len(words) > 0 && !strings.ContainsAny(words[0][:1], ".#{}") {
			l.lines = append(l.lines, instruction{mnemonic: words[0], operands: strings.Join(words[1:], " "), conditional: conditional})
		}
	}
	return l
}

// follow returns the instructions that can run after a line until the next mark,
// and the marks that can be next.
func (l *listing) follow(line int) (code, marks []instruction) {
	seen := map[int]bool{}
	for todo := []int{line + 1}; len(todo) > 0; {
		at := todo[len(todo)-1]
		todo = todo[:len(todo)-1]
		if at >= len(l.lines) || seen[at] {
			continue
		}
		seen[at] = true
		in := l.lines[at]
		if in.mark {
			marks = append(marks, in)
			continue
		}
		code = append(code, in)
		target, named := l.labels[in.operands[strings.LastIndexAny(in.operands, " ,")+1:]]
		if named && !slices.Contains([]string{"call", "callq", "bl", "adr", "adrp"}, in.mnemonic) {
			todo = append(todo, target)
		}
		if in.conditional || !slices.Contains([]string{"jmp", "jmpq", "ret", "retq", "b", "br", "bra", "bra.uni"}, in.mnemonic) {
			todo = append(todo, at+1)
		}
	}
	return code, marks
}
