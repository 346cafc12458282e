package edit

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

// ResizeBlock finds the constant with which a kernel's source fixes the size of a block: one that
// has that value, and bounds a launch or sizes a shared array. It returns the pieces that give it
// another value, and says what they do. If there is no such constant, it returns none.
func ResizeBlock(files []*source.File, from, to int) (pieces []Piece, what string) {
	var tokens []token.Token
	for _, file := range files {
		scanned, _, _ := token.Scan(file) // what cannot be scanned has no tokens
		tokens = append(tokens, scanned...)
	}
	p := &passage{tokens: tokens}
	var sizes []string
	for i := range tokens {
		switch p.text(i) {
		case "__launch_bounds__", "reqd_work_group_size":
			sizes = append(sizes, p.text(i+2))
		case "__shared__", "__local", "local":
			for j := i; p.text(j) != "" && !strings.Contains(";,)", p.text(j)); j++ {
				if p.text(j) == "[" {
					sizes = append(sizes, p.text(j+1))
				}
			}
		}
	}
	for i := range tokens {
		if !p.isWord(i) || !slices.Contains(sizes, p.text(i)) {
			continue
		}
		value := i + 2
		if p.text(i-1) == "define" && p.text(value) != "" && tokens[value].LineStart {
			value--
		} else if p.text(i+1) != "=" || p.text(value+1) == "" || !strings.Contains(";,}", p.text(value+1)) {
			continue
		}
		if strings.TrimRight(p.text(value), "uU") == strconv.Itoa(from) {
			return []Piece{replace(tokens[value].Span, strconv.Itoa(to)+strings.TrimLeft(p.text(value), "0123456789"))}, fmt.Sprintf("%s = %d", p.text(i), to)
		}
	}
	return nil, ""
}
