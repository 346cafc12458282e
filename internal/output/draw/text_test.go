package draw

import (
	"encoding/xml"
	"errors"
	"io"
	"os/exec"
	"regexp"
	"slices"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// markup means something in each format. The test has it in its name, in a comment, and in an event's source.
const markup = `<b>&lt;"];\N'`

func markedUp(t *testing.T) *Picture {
	p := parse("t.litmus", `C t
(* </pre><script>alert(1)</script> *)
{}
P0 (int* x) { *x = /*`+markup+`*/ 1; }
P1 (int* x) { *x = /*`+"\u202e\uffff"+`*/ 2; }
exists (x=1)`)
	p.Name = markup
	return picture(t, p, "rc11")
}

// readXML returns the names of a document's elements, and its text.
func readXML(t *testing.T, document string) (names []string, text string) {
	t.Helper()
	for decoder := xml.NewDecoder(strings.NewReader(document)); ; {
		token, err := decoder.Token()
		if errors.Is(err, io.EOF) {
			slices.Sort(names)
			return slices.Compact(names), text
		}
		switch token := must(token, err).(type) {
		case xml.StartElement:
			names = append(names, token.Name.Local)
		case xml.CharData:
			text += string(token)
		}
	}
}

func TestTextStaysTextInSVG(t *testing.T) {
	names, text := readXML(t, markedUp(t).SVG())
	expect(t, "the elements", names, "[g path rect svg text title]")
	if !strings.Contains(text, markup+" has a data race") || !strings.Contains(text, "/*"+markup+"*/") || strings.Contains(text, "\u202e") {
		t.Errorf("the text is %q", text)
	}
}

func TestTextStaysTextInHTML(t *testing.T) {
	page := HTML(markedUp(t))
	var tags []string
	for _, match := range regexp.MustCompile(`</?(\w+)`).FindAllStringSubmatch(page, -1) {
		tags = append(tags, match[1])
	}
	slices.Sort(tags)
	expect(t, "the tags", slices.Compact(tags), "[a div figure g h1 html meta path pre rect section span style svg text title]")
	for _, want := range []string{"&lt;/pre&gt;&lt;script&gt;", "<h1>&lt;b&gt;&amp;lt;", `<a href="#test1-line4"`, `<span id="test1-line4"`} {
		if !strings.Contains(page, want) {
			t.Errorf("the page lacks %s", want)
		}
	}
}

func TestTextStaysTextInDOT(t *testing.T) {
	dot := markedUp(t).DOT()
	if outside := regexp.MustCompile(`"(\\.|[^"\\])*"`).ReplaceAllString(dot, ""); strings.ContainsAny(outside, `<&"'\`) {
		t.Errorf("some text is outside the strings of:\n%s", dot)
	}
	testenv.Need(t, "dot")
	if _, text := readXML(t, graphviz(t, dot)); !strings.Contains(text, markup+" has a data race") || !strings.Contains(text, "/*"+markup+"*/") {
		t.Errorf("Graphviz shows %q", text)
	}
}

func TestGraphvizDrawsEachKindOfFigure(t *testing.T) {
	testenv.Need(t, "dot")
	for _, c := range [][3]string{
		{"scoped-race.litmus", "opencl-scoped", "work-group 1"}, {"store-buffering.litmus", "sc", "fr"},
		{"kernels/block-scan-broken.cl", "opencl-scoped", "waits"}, {"machines/mp-stale.litmus", "hrf-machine", "Time goes down"},
	} {
		if _, text := readXML(t, graphviz(t, picture(t, example(c[0]), c[1]).DOT())); !strings.Contains(text, c[2]) {
			t.Errorf("%s lacks %q in %q", c[0], c[2], text)
		}
	}
}

func graphviz(t *testing.T, dot string) string {
	t.Helper()
	var warnings strings.Builder
	cmd := exec.Command("dot", "-Tsvg")
	cmd.Stdin, cmd.Stderr = strings.NewReader(dot), &warnings
	svg, err := cmd.Output()
	if err != nil || warnings.Len() > 0 {
		t.Fatalf("dot: %v %s in:\n%s", err, &warnings, dot)
	}
	return string(svg)
}

func TestElide(t *testing.T) {
	for text, want := range map[string]string{
		"short":                           "short",
		"store(flag, 1, release, device)": "store(flag, 1, …)",
		"f(g(aaaaaa, bbbbbbbbbbbbbb), c)": "f(g(aaaaaa, bbbbbbb…",
		"変数変数変数変数変数変数":                    "変数変数変数変数…",
	} {
		expect(t, text, sourceFont.elide(text, sourceFont.width(strings.Repeat("x", 20))+0.1), want)
	}
}
