package web

import (
	"strings"
	"testing"

	"github.com/chromedp/cdproto/emulation"
	"github.com/chromedp/chromedp"
	"github.com/chromedp/chromedp/kb"
)

// TestPage drives the page in one browser. "-screenshots DIR" saves what it looks like on the way.
func TestPage(t *testing.T) {
	tab, s := launch(t), start(t, DefaultTimeout)
	for _, c := range []struct {
		name          string
		width, height int64
		drive         func(*browser)
	}{
		{"from an example to a link", 1440, 900, fromExampleToLink},
		{"a model of one's own", 1440, 900, ownModelAndStates},
		{"by keyboard", 1100, 800, byKeyboard},
		{"on a narrow screen", 390, 800, onNarrowScreen},
		{"text stays text", 1440, 900, textStaysText},
	} {
		t.Run(c.name, func(t *testing.T) {
			b := &browser{t, tab.ctx}
			defer b.logPageIfFailed()
			b.do(chromedp.EmulateViewport(c.width, c.height))
			b.open(s.url("/"))
			b.see("#verdict", "scoped-race has a data race")
			c.drive(b)
		})
	}
}

func (b *browser) openExample(path string) {
	b.t.Helper()
	b.click("#open-gallery")
	b.click(`#gallery [name="` + path + `"]`)
}

// labelsAreApart measures the picture's text as the browser sets it.
func (b *browser) labelsAreApart() {
	b.t.Helper()
	expect(b.t, "labels that overlap", b.evaluate(`(() => {
		const labels = [...document.querySelectorAll("figure text")].map((e) => ({ text: e.textContent, r: e.getBoundingClientRect() }));
		const apart = (a, b) => a.right <= b.left || b.right <= a.left || a.bottom <= b.top + 1 || b.bottom <= a.top + 1;
		const pairs = labels.flatMap((a, i) => labels.slice(0, i).filter((b) => !apart(a.r, b.r)).map((b) => [a.text, b.text]));
		return labels.length > 8 && JSON.stringify(pairs);
	})()`), "[]")
}

func fromExampleToLink(b *browser) {
	b.screenshot("start")
	b.click("#open-gallery")
	b.see("#gallery", "CUDA and OpenCL kernels")
	b.screenshot("gallery")
	b.click(`#gallery [name="kernels/last-block-reduction-broken.cu"]`)
	b.see("#verdict", "reduce has a data race under ptx")
	b.labelsAreApart()
	b.screenshot("kernel")

	b.awaitLink(func(q question) bool { return q.Name == "last-block-reduction-broken.cu" })
	b.do(chromedp.Evaluate[chromedp.Void]("history.back()"))
	b.see("#verdict", "scoped-race has a data race under opencl-scoped")

	// An event leads to its line, where a mistake is typed and mended.
	b.click(`figure [data-line="7"]`)
	b.press("*dta = 7; ")
	b.see("#problems", "did you mean data?")
	b.see("#test-panel .cm-lintRange-error", "dta")
	b.screenshot("error")
	b.click("#problems button")
	b.press(kb.ArrowRight + "a")
	b.see("figure", "W data=7")
	b.see("figure", "race")
	b.see(".line-involved", "seen = *data;")
	b.see("#models tr.chosen", "opencl-scoped")
	b.labelsAreApart()

	b.click("#fix")
	b.see("#repair", "Fixed by 2 edits")
	b.see(".line-repaired", "memory_scope_device")
	b.see("#verdict", "has no data race")
	b.screenshot("fixed")
	b.click("#undo")
	b.see("#verdict", "has a data race")
	b.awaitLink(func(q question) bool { return !strings.Contains(q.Test, "memory_scope_device") })
	b.click("#fix")
	b.see("#verdict", "has no data race")

	b.awaitLink(func(q question) bool { return strings.Contains(q.Test, "memory_scope_device") })
	b.open(b.evaluate("location.href"))
	b.see("#test-panel", "*data = 7;")
	b.see("#test-panel", "memory_scope_device")
	b.see("#verdict", "scoped-race has no data race")
}

func ownModelAndStates(b *browser) {
	b.openExample("store-buffering.litmus")
	b.see("#verdict", "store-buffering has no data race under rc11")
	b.click(`#outcomes [name="1 1"]`)
	b.see(".headline", "can end with 0:r0=1, 1:r0=1 under rc11")
	b.click(`#models [name="sc"]`)
	b.see("#verdict", "The outcome is forbidden")
	b.click(`#outcomes .forbidden [name="0 0"]`)
	b.see("figure", "forbids this cycle")
	b.labelsAreApart()

	b.click("#cat-tab")
	b.see("#cat-panel", "acyclic")
	b.screenshot("model")
	b.click("#cat-panel .cm-content")
	b.press("a", chromedp.ModifierCtrl)
	b.press("acyclic po | rff")
	b.see("#cat-panel .cm-lintRange-error", "rff")
	b.press(kb.Backspace)
	b.see("#verdict", "The outcome is allowed")
	b.awaitLink(func(q question) bool { return q.Cat == "acyclic po | rf" })
	b.open(b.evaluate("location.href"))
	b.see("#models tr.chosen", "my-model")
	b.click("#cat-tab")
	b.see("#cat-panel", "acyclic po | rf")
	b.click("#discard")
	b.see("#verdict", "under rc11")
	b.see("#cat-tab", "rc11")
}

func byKeyboard(b *browser) {
	b.tabTo("#open-gallery")
	b.enter()
	b.press("store-buffering")
	b.enter()
	b.see("#verdict", "store-buffering has no data race")
	b.tabTo(`#models [name="sc"]`)
	b.enter()
	b.see("#verdict", "under sc")
	expect(b.t, "the focus", b.evaluate("document.activeElement.name"), "sc")
	b.tabTo(`figure [data-line="12"]`)
	b.see(".line-pointed", "atomic_store_explicit(y")
	must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{Features: []*emulation.MediaFeature{{Name: "prefers-color-scheme", Value: "dark"}}}))
	b.screenshot("dark")
	must(chromedp.Call(b.ctx, emulation.SetEmulatedMedia, emulation.SetEmulatedMediaParams{}))
	b.enter()
	b.see("figure .pointed", "W y=1")
	expect(b.t, "the focus", b.evaluate("document.activeElement.ariaLabel"), "The test")
}

func onNarrowScreen(b *browser) {
	fits := func() {
		expect(b.t, "the page fits", b.evaluate("document.documentElement.scrollWidth <= innerWidth"), "true")
	}
	fits()
	b.screenshot("narrow")
	b.openExample("kernels/block-scan-broken.cl")
	b.see("#explanation", "barrier divergence")
	b.click("#comparison > summary")
	b.see("#models", "opencl-scoped")
	fits()
	b.screenshot("narrow-models")
}

func textStaysText(b *browser) {
	const markup = "<img/src=x/onerror=alert(1)>"
	b.click("#test-panel .cm-content")
	b.press("a", chromedp.ModifierCtrl)
	b.press("C " + markup + kb.Enter + "{} P0 (int* x) { *x = /*<img>*/ 1; } P1 (int* x) { *x = 2; }")
	for _, selector := range []string{"#verdict", ".headline"} {
		b.see(selector, markup+" has a data race")
	}
	b.see("figure", "/*<img>*/")
	expect(b.t, "images", b.evaluate(`document.querySelector("main img:not(.cm-widgetBuffer)")`), "null")

	b.awaitLink(func(q question) bool { return strings.Contains(q.Test, "*x = 2; }") })
	b.do(chromedp.Evaluate[chromedp.Void]("location.hash = location.hash.slice(0, 40)"))
	b.see("#verdict", "This link is damaged")
}
