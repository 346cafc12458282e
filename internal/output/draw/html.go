package draw

import (
	"fmt"
	"slices"
	"strings"
)

const pageStart = `<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; style-src 'unsafe-inline'">
<title>%s</title>
<style>
body { max-width: 1500px; margin: 24px auto; padding: 0 16px; background: #fff; color: #1c2028; font: 15px/1.45 ` + sansFonts + `; }
h1 { font-size: 20px; overflow-wrap: anywhere; }
section { display: flex; flex-wrap: wrap; align-items: flex-start; gap: 16px; margin-bottom: 48px; }
section > * { flex: 1 1 520px; min-width: 0; }
figure, pre { margin: 0 0 16px; overflow: auto; border: 1px solid #dcdfe6; border-radius: 6px; }
svg { display: block; max-width: 100%%; height: auto; margin: auto; }
svg a:is(:hover, :focus) > rect { fill: #ffeeb8; }
pre { padding: 10px; font: 12px/1.5 ` + monoFonts + `; }
.source { position: sticky; top: 16px; max-height: 92vh; white-space: pre-wrap; }
.source span { display: block; padding-left: 6ch; text-indent: -6ch; scroll-margin: 30vh; }
.source span::before { content: attr(data-line); display: inline-block; width: 4ch; margin-right: 2ch; color: #5d6575; text-align: right; text-indent: 0; }
.source .involved { background: #eceefc; font-weight: bold; }
.source :target { background: #ffeeb8; outline: 1px solid #8a5a00; }
</style>
`

// HTML returns one page, without scripts or other files, that has for each picture its
// text and the test's source. An event links to its line.
func HTML(pictures ...*Picture) string {
	var b strings.Builder
	title := "Lakmus"
	if len(pictures) == 1 {
		title = pictures[0].headline
	}
	fmt.Fprintf(&b, pageStart, escape(title))
	for i, p := range pictures {
		anchor := fmt.Sprintf("test%d-line", i+1)
		fmt.Fprintf(&b, "<h1>%s</h1>\n<section>\n<div>\n", escape(p.headline))
		if !p.Blank() {
			fmt.Fprintf(&b, "<figure>%s</figure>\n", p.Linked(anchor))
		}
		b.WriteString("<pre>")
		for line := range strings.Lines(p.text()) {
			b.WriteString(escape(strings.TrimSuffix(line, "\n")) + "\n")
		}
		b.WriteString("</pre>\n</div>\n<pre class=\"source\">")
		involved := p.lines()
		for k, line := range strings.Split(strings.TrimSuffix(p.file.Text, "\n"), "\n") {
			class := ""
			if slices.Contains(involved, k+1) {
				class = ` class="involved"`
			}
			fmt.Fprintf(&b, `<span id="%s%d" data-line="%[2]d"%s>%s</span>`, anchor, k+1, class, escape(strings.ReplaceAll(line, "\t", "    ")))
		}
		b.WriteString("</pre>\n</section>\n")
	}
	return b.String() + "</html>\n"
}
