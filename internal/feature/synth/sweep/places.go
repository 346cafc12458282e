package sweep

import (
	"fmt"
	"regexp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/feature/repair/edit"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A header is the parts of a thread's source that say where it and its locations are.
type header struct {
	place      source.Span // from the @, or where that would be
	parameters []source.Span
}

var (
	headerSyntax    = lazily(`^\w*((?:\s*@[\w\s,]*\w)?)(?:\s*\(([^)]*)\))?`)
	parameterSyntax = lazily(`[^,\s][^,]*`)
)

func headerOf(p *program.Program, thread *program.Thread) (h header) {
	start := thread.Span.Start
	at := headerSyntax().FindStringSubmatchIndex(p.File.Text[start:])
	h.place = p.File.Span(start+at[2], start+at[3])
	if at[4] < 0 || p.Dialect == program.PTX {
		return h
	}
	list := p.File.Span(start+at[4], start+at[5])
	for _, parameter := range parameterSyntax().FindAllStringIndex(list.Text(), -1) {
		h.parameters = append(h.parameters, p.File.Span(list.Start+parameter[0], list.Start+parameter[1]))
	}
	return h
}

// placement puts each thread in its work-group, on one device and in a sub-group of its own.
func placement(p *program.Program, groups []int) variant {
	format := map[program.Dialect]string{program.OpenCL: "@wg %d, dev 0", program.CUDA: "@block %d, gpu 0", program.PTX: "@cta %d, gpu 0"}[p.Dialect]
	var v variant
	for t, thread := range p.Threads {
		v.labels = append(v.labels, fmt.Sprint(groups[t]))
		v.pieces = append(v.pieces, edit.Piece{At: headerOf(p, thread).place, Text: fmt.Sprintf(format, groups[t])})
	}
	return v
}

// regionChoices returns, for each location, the regions that it can lie in. Only
// one that a single work-group names can be in that group's own memory.
func regionChoices(p *program.Program, groups []int) (choices [][]variant) {
	regions := []struct{ label, qualifier string }{{"global", "global "}, {"local", "local "}}
	if p.Dialect == program.CUDA {
		regions[0].qualifier, regions[1].label, regions[1].qualifier = "", "shared", "__shared__ "
	}
	qualifier := regexp.MustCompile(`\b(?:(?:__)?(?:global|local)|global_fga|__shared__)\s+`)
	for _, object := range p.Objects {
		declares := regexp.MustCompile(`\b` + regexp.QuoteMeta(object.Name) + `\s*(?:\[[^\]]*\]\s*)?(?:/\*.*\*/\s*)?$`)
		var declarations []source.Span
		var users []int
		for t, thread := range p.Threads {
			for _, parameter := range headerOf(p, thread).parameters {
				if declares.MatchString(parameter.Text()) {
					declarations, users = append(declarations, parameter), append(users, groups[t])
				}
			}
		}
		if len(users) == 0 {
			continue
		}
		var variants []variant
		for i, region := range regions {
			v := variant{labels: []string{region.label}}
			for _, at := range declarations {
				if i > 0 || !strings.Contains(at.Text(), "global_fga") { // that is global memory already
					v.pieces = append(v.pieces, edit.Piece{At: at, Text: region.qualifier + qualifier.ReplaceAllString(at.Text(), "")})
				}
			}
			if i == 0 || slices.Min(users) == slices.Max(users) {
				variants = append(variants, v)
			}
		}
		choices = append(choices, variants)
	}
	return choices
}
