package main

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/testkit/family"
)

// A curve is a checker in the plot. Its dashes tell it apart without colour.
type curve struct {
	label, colour, dashes string
	scoped                bool // whether it takes programs with work-groups
	run                   func(family.Program) command
}

// The plot is a grid of panels with logarithmic axes. Lengths are in pixels.
const (
	panelsInRow             = 4
	panelWidth, panelHeight = 180, 170
	panelGapX, panelGapY    = 55, 65
	legendHeight            = 65
	shortestShown           = time.Millisecond
)

func (b *bench) plot() table {
	curves := []curve{
		{"Lakmus --verdict", "#0072b2", "none", true, func(p family.Program) command { return b.lakmus("--verdict", b.litmus(p)) }},
		{"Lakmus --count", "#009e73", "9 3", true, func(p family.Program) command { return b.lakmus("-j 2 --count", b.litmus(p)) }},
		{"GenMC", "#d55e00", "4 4", false, func(p family.Program) command { return b.genmc(p, 2) }},
		{"herd7", "#555555", "1 3", false, func(p family.Program) command { return herd7("rc11", b.litmus(p)) }},
	}
	families := family.All()
	rows := (len(families) + panelsInRow - 1) / panelsInRow
	var svg strings.Builder
	fmt.Fprintf(&svg, `<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 %d %d" font-family="sans-serif" font-size="12">`+"\n",
		panelsInRow*(panelWidth+panelGapX)+20, legendHeight+rows*(panelHeight+panelGapY)-20)
	svg.WriteString(`<title>Time against N for each family</title><rect width="100%" height="100%" fill="white"/>` + "\n")
	for i, c := range curves {
		x := panelGapX + i*(panelWidth+panelGapX)
		fmt.Fprintf(&svg, `<path d="M%d 20h36" %s/><text x="%d" y="24">%s</text>`+"\n", x, c.stroke(), x+44, c.label)
	}
	for i, f := range families {
		fmt.Fprintf(&svg, `<g transform="translate(%d %d)">`+"\n",
			panelGapX+i%panelsInRow*(panelWidth+panelGapX), legendHeight+i/panelsInRow*(panelHeight+panelGapY))
		b.drawAxes(&svg, f.Name)
		b.drawCurves(&svg, f, curves)
		svg.WriteString("</g>\n")
	}
	svg.WriteString("</svg>\n")
	b.check(os.WriteFile(filepath.Join(filepath.Dir(b.page), b.plotFile), []byte(svg.String()), 0o644))
	return table{caption: fmt.Sprintf("![Time against N for each family](%s)\n\nA curve ends where the next size would take more than %s, or at one of Lakmus's limits. "+
		"GenMC and `--count` have two threads. The peers run the families without work-groups, and herd7 only those without loops. GenMC's symmetry reduction is off here and Lakmus's is on, so on `ainc`, `writers` and `ticket` the curves are not like for like.",
		b.plotFile, duration(b.seriesLimit))}
}

func (c curve) stroke() string {
	return fmt.Sprintf(`fill="none" stroke="%s" stroke-width="2" stroke-linecap="round" stroke-dasharray="%s"`, c.colour, c.dashes)
}

func plotX(n int) float64 { return panelWidth * math.Log(float64(n)/2) / math.Log(maxSize/2) }

func (b *bench) plotY(d time.Duration) float64 {
	height := func(d time.Duration) float64 {
		return math.Log(float64(max(d, shortestShown)) / float64(shortestShown))
	}
	return panelHeight * (1 - height(d)/height(b.seriesLimit))
}

func (b *bench) drawAxes(svg *strings.Builder, title string) {
	fmt.Fprintf(svg, `<text y="-10" font-size="14" font-weight="bold">%s N</text>`+"\n", title)
	for d := shortestShown; d <= b.seriesLimit; d *= 10 {
		fmt.Fprintf(svg, `<path d="M0 %.1fh%d" stroke="#ddd"/><text x="-6" y="%.1f" text-anchor="end">%s</text>`+"\n",
			b.plotY(d), panelWidth, b.plotY(d)+4, d)
	}
	for _, n := range []int{2, 5, 10, 30, 100, maxSize} {
		fmt.Fprintf(svg, `<path d="M%.1f 0v%d" stroke="#ddd"/><text x="%.1[1]f" y="%[3]d" text-anchor="middle">%d</text>`+"\n",
			plotX(n), panelHeight, panelHeight+16, n)
	}
}

func (b *bench) drawCurves(svg *strings.Builder, f family.Family, curves []curve) {
	smallest := f.Member(2)
	ours := map[int]measurement{} // by N, for the later curves to agree with
	for _, c := range curves {
		// herd7 unrolls a spin loop, and so answers another question.
		if smallest.Scoped() && !c.scoped || c.label == "herd7" && strings.Contains(smallest.Litmus(), "while") {
			continue
		}
		points, _ := b.series(f, b.seriesLimit, 0.2, c.run)
		var path strings.Builder
		for _, p := range points {
			fmt.Fprintf(&path, "%.1f,%.1f ", plotX(p.n), b.plotY(p.time))
			if m, ok := ours[p.n]; ok {
				b.agree(fmt.Sprintf("%s-%d beside %s", f.Name, p.n, c.label), m, p.measurement)
			}
			if c.scoped {
				ours[p.n] = p.measurement
			}
		}
		fmt.Fprintf(svg, `<polyline points="%s" %s/>`+"\n", strings.TrimSpace(path.String()), c.stroke())
	}
}
