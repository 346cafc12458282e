package library

import (
	_ "embed"
	"slices"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/preprocess"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/source"
)

var (
	//go:embed include/std.h
	stdHeader string
	//go:embed include/vectors.h
	vectorsHeader string
	//go:embed include/atomic.h
	atomicHeader string
	//go:embed include/groups.h
	groupsHeader string
	//go:embed include/pipeline.h
	pipelineHeader string

	// Macros defines those of <limits.h>, <float.h> and <math.h>.
	//go:embed include/macros.h
	Macros string

	headers = []*source.File{
		{Name: "<type_traits>", Text: stdHeader}, {Name: "<vector_types.h>", Text: vectorsHeader},
		{Name: "<cuda/atomic>", Text: atomicHeader}, {Name: "<cooperative_groups.h>", Text: groupsHeader},
		{Name: "<cuda_pipeline.h>", Text: pipelineHeader},
	}
)

// IsHeader tells whether a file is one of the built-in headers.
func IsHeader(file *source.File) bool { return slices.Contains(headers, file) }

// Headers returns the tokens of the built-in headers.
func (lang *Language) Headers() [][]token.Token {
	if !lang.IsCPlusPlus() {
		return nil
	}
	return preprocessedHeaders()
}

var preprocessedHeaders = sync.OnceValue(func() (all [][]token.Token) {
	for _, header := range headers {
		text, err := preprocess.Run(header, preprocess.Options{Prelude: &source.File{}, NoFiles: true})
		if err != nil {
			panic(err)
		}
		all = append(all, text.Tokens)
	}
	return all
})
