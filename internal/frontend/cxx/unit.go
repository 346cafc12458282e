package cxx

import (
	"context"
	"errors"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/codegen"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/library"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/preprocess"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/sema"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// ReadOptions say how to preprocess a kernel file.
type ReadOptions struct {
	Defines     map[string]string
	IncludeDirs []string
	NoFiles     bool                                    // never read the disk
	ReadHeader  func(path string) (*source.File, error) // nil for source.Read
	Arch        int                                     // 90 for sm_90; 0 for the default, 80
}

// A Unit is a kernel file that has been parsed. Its kernels are lowered on demand, one at a time.
type Unit struct {
	File     *source.File
	Language program.Dialect
	Kernels  []*Kernel     // in the order of the text
	Comments []source.Span // without their markers; only those of File that no #if leaves out
	// Warnings name the headers that were not found, and so were read as empty.
	Warnings []*source.Error

	mutex   sync.Mutex // guards program, which works out declarations as they are used
	text    *preprocess.Result
	syntax  *syntax.File
	program *codegen.Program
}

// A Kernel is a kernel's definition, or that of a template.
type Kernel struct {
	Name string       // with its namespaces
	Site *kernel.Site // of its name
	Span source.Span  // from its first word to its closing brace

	TemplateParams []string // their names; nil unless it is a template
	// Instances are those that the file instantiates, specialises or launches, as Lower takes them.
	Instances []string
	Launches  []Launch

	function  *sema.Function
	unread    *source.Error // why it could not be parsed
	instances map[string]*sema.Instance
}

// A Launch is a kernel<<<…>>> in the file.
type Launch struct {
	Span        source.Span
	Instance    string     // as Lower takes it; the bare name if the template's arguments are not known
	Grid, Block kernel.Dim // zero if not a constant
	SharedBytes int64      // kernel.Unbounded if not a constant
}

// LowerOptions say more about the kernel that is wanted.
type LowerOptions struct {
	// TemplateArgs gives template parameters by name, as in T=int. Other entries are ignored.
	TemplateArgs map[string]string
	// Mentions are words. Each that names a variable of the file is among the kernel's, used or not.
	Mentions []string
	// CheckSubscripts adds an Assert named "out-of-bounds" for an index that leaves an
	// array, even if it stays within the variable that the array is a part of.
	CheckSubscripts bool
	// RefuseLate makes a statement that is not supported an Unsupported instruction, in place
	// of an error. The kernel is then refused only if a thread gets there.
	RefuseLate bool
}

// IsUnsupported tells whether an error is no plain mistake, so that a compiler may do better.
func IsUnsupported(err error) bool {
	var failure *source.Error
	return errors.As(err, &failure) && failure.Unsupported
}

// Read preprocesses and parses a CUDA, HIP or OpenCL C file.
func Read(ctx context.Context, file *source.File, language program.Dialect, opts ReadOptions) (*Unit, error) {
	text, err := preprocess.Run(file, preprocess.Options{
		Prelude: predefined(file, language, opts), IncludeDirs: opts.IncludeDirs, NoFiles: opts.NoFiles, Read: opts.ReadHeader, Evaluate: evaluate,
	})
	if err != nil {
		return nil, err
	}
	lang := library.Of(language)
	u := &Unit{File: file, Language: language, Comments: text.Comments, Warnings: text.Warnings, text: text}
	if u.syntax, err = syntax.ParseKernels(lang.Headers(text.Tokens), text.Tokens, lang); err != nil {
		return nil, err
	}
	if u.program, err = codegen.NewProgram(ctx, u.syntax, lang); err != nil {
		return nil, err
	}
	if err := u.program.Do(ctx, func() { u.Kernels = survey(u.program) }); err != nil {
		return nil, err
	}
	return u, nil
}

// Lower returns a kernel by a name such as "k" or "k<float, 128>". The name may be
// empty if the file has one kernel.
func (u *Unit) Lower(ctx context.Context, name string, opts LowerOptions) (k *kernel.Kernel, err error) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	err = u.program.Do(ctx, func() {
		k = u.program.Kernel(u.instance(u.find(name), name, opts.TemplateArgs), codegen.Options{
			Mentions: opts.Mentions, CheckSubscripts: opts.CheckSubscripts, RefuseLate: opts.RefuseLate,
		})
	})
	return k, err
}
