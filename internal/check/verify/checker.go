// Package verify answers for a kernel file at its real launches. A Checker picks
// the reader and the engine, so that commands, the page and the Go API need know neither.
package verify

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/engine/simt"
	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/model/catalog"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Checker verifies kernels. It is safe for concurrent use.
type Checker struct {
	ReadOptions
	Launch *launch.Spec // what the flags say; it goes before comments
	// WholeFile reads comments as check, explain and fix do: each is about the whole
	// file, one kernel is launched, and buffers hold zeros by default.
	WholeFile bool

	Catalog *catalog.Catalog
	Locate  Locator  // needed to verify under a model that has no simt declaration
	Allow   []string // kinds of fault that do not count

	Scheduler       Scheduler
	Unroll, Workers int
	Memory          int64                          // in bytes; 0 is no bound
	Progress        func(blocksDone, blocks int64) // may be nil
}

// A Target is one launch of one kernel.
type Target struct {
	File *source.File
	Name string
	Err  error // if the kernel cannot be read, or the launch does not fit it

	Kernel *kernel.Kernel
	Reader string // "built-in", "ptx", or a compiler and its version
	Arch   string // empty for OpenCL
	Spec   *launch.Spec
	*launch.Bound

	Sources *Sources
	// Choice is what the flags must add to pick this launch among those of the file.
	Choice *launch.Spec

	entry    *entry
	instance string // the name that the reader is asked for
	host     hostLaunch
	readers  *readers
}

// An Answer is what one model says of one target.
type Answer struct {
	simt.Result
	Model string
	// ExcludedBy has, by the keys of faults, the --arg that Suggest has found.
	ExcludedBy map[string]string
	// Remedies are what Suggest has found for a hang.
	Remedies Remedies
}

// Check looks for every kind of fault in a target. An empty name is the usual model of its language.
// A ctx that ends is no error: the answer then has a gap.
func (c *Checker) Check(ctx context.Context, t *Target, model string, observe ...fault.Place) (*Answer, error) {
	if t.Err != nil {
		return nil, t.Err
	}
	model = cmp.Or(model, catalog.DefaultFor(t.Kernel.Language))
	rules, err := c.RulesOf(model, t.Kernel.Language)
	if err != nil {
		return nil, err
	}
	if rules == nil {
		return c.checkAxiomatically(ctx, t, model)
	}
	result, err := simt.Verify(ctx, t.Kernel, t.Launch, simt.Options{
		Rules: *rules, Workers: c.Workers, Unroll: c.Unroll, MaxMemory: c.Memory,
		Progress: c.Progress, Observe: observe, Resident: t.Resident, Scheduler: c.Scheduler,
		Allow: func(f *fault.Fault) bool { return c.allows(t, f) },
	})
	if _, refused := errors.AsType[*simt.Refusal](err); refused && t.Reader == builtinReader && t.readers.canCompile() {
		if t.Err = c.load(ctx, t, true); t.Err != nil {
			return nil, t.Err
		}
		return c.Check(ctx, t, model, observe...)
	}
	if err != nil {
		return nil, t.locate(err)
	}
	result.Assumptions = append(result.Assumptions, c.progressAssumptions(t)...)
	return &Answer{Result: *result, Model: model}, nil
}

// allows tells whether a flag, or a comment on one of its lines, says that a fault does not count.
func (c *Checker) allows(t *Target, f *fault.Fault) bool {
	covers := func(kind string) bool {
		return kind == string(f.Kind) || kind == launch.SameValue && f.SameValue || kind == launch.UnusedRead && f.UnusedRead
	}
	// Compilers emit such races on purpose, and the author of a .ptx file is a compiler.
	if slices.ContainsFunc(c.Allow, covers) || t.Reader == ptxReader && (f.SameValue || f.UnusedRead) {
		return true
	}
	for _, event := range f.Events {
		for site := event.Instr.Site; site != nil; site = site.Caller {
			if slices.ContainsFunc(t.Sources.ignoredAt(site), covers) {
				return true
			}
		}
	}
	return false
}

// locate gives an engine's error its place in the source, and a hint.
func (t *Target) locate(err error) error {
	if refusal, ok := errors.AsType[*simt.Refusal](err); ok {
		if at := t.Sources.Span(refusal.Site.InUserCode()); at.File != nil {
			if refusal.Site != nil && refusal.Site.Refusal != nil {
				return refusal.Site.Refusal
			}
			return source.Unsupportedf(at, "%s is not supported", refusal.What)
		}
		return err
	}
	if missing, ok := errors.AsType[*simt.MissingArguments](err); ok {
		var flags []string
		for _, name := range missing.Names {
			if flag := name + "=V"; strings.ContainsAny(name, "#[") {
				flags = append(flags, "--arg '"+flag+"'")
			} else {
				flags = append(flags, "--arg "+flag)
			}
		}
		return source.Errorf(t.Declaration(), "%v", err).WithHint("write %s, or // lakmus: arg %s=V", strings.Join(flags, " "), missing.Names[0])
	}
	if _, ok := errors.AsType[*source.Error](err); !ok {
		return source.Errorf(t.Declaration(), "%v", err)
	}
	return err
}

// Declaration returns where the kernel is declared, or else the start of its file.
func (t *Target) Declaration() source.Span {
	if t.Kernel == nil {
		return t.File.Span(0, 0)
	}
	return cmp.Or(t.Sources.Span(t.Kernel.Site), t.File.Span(0, 0))
}

// RulesOf returns what a model lets the SIMT engine assume of kernels in a language, or nil if it declares nothing.
func (c *Checker) RulesOf(model string, language program.Dialect) (*simt.Rules, error) {
	declared, err := c.Catalog.SIMT(model, language)
	if declared == nil || err != nil {
		return nil, err
	}
	return &simt.Rules{EqualScopes: declared.EqualScopes}, nil
}
