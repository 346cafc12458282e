package sweep

import (
	"context"
	"fmt"
	"slices"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// fencesOf returns the fences that order memory, each once.
func fencesOf(p *program.Program) (fences []*program.Fence) {
	for _, thread := range p.Threads {
		for _, instr := range thread.Code {
			f, ok := instr.(*program.Fence)
			if ok && f.Order > program.Relaxed && !slices.ContainsFunc(fences, func(g *program.Fence) bool { return g.Span == f.Span }) {
				fences = append(fences, f)
			}
		}
	}
	return fences
}

func survey(ctx context.Context, p *program.Program, weaken bool) []*edit.Site {
	sites, _ := edit.Survey(edit.Request{
		Program: p, Files: []*source.File{p.File}, Weaken: weaken,
		Parse: func(pieces []edit.Piece) (*program.Program, error) {
			if ctx.Err() != nil {
				return nil, ctx.Err()
			}
			return reread(p, pieces...)
		},
	})
	return sites
}

// withFences gives a test that has none an SC fence before each access but the first of a thread.
func withFences(ctx context.Context, p *program.Program) (*program.Program, error) {
	if len(fencesOf(p)) > 0 {
		return p, nil
	}
	var pieces []edit.Piece
	for _, site := range survey(ctx, p, false) {
		if strongest := site.Settings[len(site.Settings)-1]; site.Kind == edit.AddFence && strongest.Scope != program.NoScope {
			pieces = append(pieces, strongest.Pieces...)
		}
	}
	p, err := reread(p, pieces...)
	if err != nil {
		return nil, err
	}
	// Around a branch there are several gaps between two accesses. The last will do.
	pieces = nil
	sites := survey(ctx, p, true)
	for _, thread := range p.Threads {
		var spare []edit.Piece
		begun := false
		for _, instr := range thread.Code {
			if f, ok := instr.(*program.Fence); ok {
				pieces, spare = append(pieces, spare...), removal(sites, f)
			} else if _, ok := instr.(program.Operation); ok {
				if !begun { // in a loop, even the first access has a gap before it
					pieces = append(pieces, spare...)
				}
				spare, begun = nil, true
			}
		}
		pieces = append(pieces, spare...)
	}
	return reread(p, pieces...)
}

// removal returns the pieces that take a fence out, or nil if it is not a statement of its own.
func removal(sites []*edit.Site, f *program.Fence) []edit.Piece {
	for _, site := range sites {
		for _, setting := range site.Settings {
			if setting.Strength == (edit.Strength{}) && site.At.Start < f.Span.End && f.Span.Start < site.At.End {
				return setting.Pieces
			}
		}
	}
	return nil
}

// fenceChoices returns, for each fence, none, one for the work-group and one for the device.
func fenceChoices(ctx context.Context, p *program.Program) (choices [][]variant) {
	sites := survey(ctx, p, true)
	for _, f := range fencesOf(p) {
		var variants []variant
		if pieces := removal(sites, f); pieces != nil {
			variants = append(variants, variant{[]string{"none"}, pieces})
		}
		for _, scope := range []program.Scope{program.WorkGroup, program.Device} {
			label, text := spell(p.Dialect, f.Order, scope)
			variants = append(variants, variant{[]string{label}, []edit.Piece{{At: f.Span, Text: text}}})
		}
		choices = append(choices, variants)
	}
	return choices
}

func spell(d program.Dialect, order program.Order, scope program.Scope) (label, text string) {
	pick := func(group, device string) string {
		return map[program.Scope]string{program.WorkGroup: group, program.Device: device}[scope]
	}
	switch d {
	case program.PTX:
		return pick("cta", "gpu"), "fence." + sketch.PTXQualifiers(order, scope)
	case program.CUDA:
		return pick("block", "gpu"), pick("__threadfence_block()", "__threadfence()")
	}
	return pick("wg", "dev"), fmt.Sprintf("atomic_work_item_fence(%s, memory_order_%s, %s)",
		sketch.OpenCLFlags(program.Global|program.Local), order, sketch.OpenCLScope(scope))
}
