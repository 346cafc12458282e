package library

import (
	"embed"
	"slices"
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/preprocess"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

//go:embed include
var includes embed.FS

// Macros defines those of <limits.h>, <float.h> and <math.h>.
//
//go:embed include/macros.h
var Macros string

// A header is built in. Parsing them all would take longer than most kernels do, so one is
// read only for a file that has a word which could lead to it.
type header struct {
	file   *source.File
	needed func(word string) bool
	tokens func() []token.Token
}

func usesAtomics(word string) bool {
	return word == "atomic" || word == "atomic_ref" || strings.HasPrefix(word, "memory_order") || strings.HasPrefix(word, "thread_scope")
}

func usesGroups(word string) bool { return word == "cooperative_groups" }

var headers = [...]*header{
	newHeader("base.h", func(string) bool { return true }),
	newHeader("std.h", func(word string) bool { return word == "std" || usesAtomics(word) || usesGroups(word) }),
	// The arguments of a template may come from the command line.
	newHeader("half.h", func(word string) bool {
		return word == "template" || strings.Contains(word, "half") || strings.Contains(word, "bfloat")
	}),
	newHeader("atomic.h", usesAtomics),
	newHeader("groups.h", usesGroups),
	newHeader("pipeline.h", func(word string) bool { return strings.HasPrefix(word, "__pipeline") }),
}

func newHeader(name string, needed func(string) bool) *header {
	file := &source.File{Name: "<built-in>/" + name}
	return &header{file, needed, sync.OnceValue(func() []token.Token {
		data, err := includes.ReadFile("include/" + name)
		if err != nil {
			panic(err)
		}
		file.Text = string(data)
		text, err := preprocess.Run(file, preprocess.Options{Prelude: &source.File{}, NoFiles: true})
		if err != nil {
			panic(err)
		}
		return text.Tokens
	})}
}

// IsHeader tells whether a file is one of the built-in headers.
func IsHeader(file *source.File) bool {
	return slices.ContainsFunc(headers[:], func(h *header) bool { return h.file == file })
}

// Headers returns the tokens of the built-in headers that a file may need.
func (lang *Language) Headers(file []token.Token) (needed [][]token.Token) {
	for _, h := range headers {
		if lang.IsCPlusPlus() && slices.ContainsFunc(file, func(t token.Token) bool { return t.Kind == token.Word && h.needed(t.Text) }) {
			needed = append(needed, h.tokens())
		}
	}
	return needed
}
