package web

import (
	"compress/zlib"
	"context"
	"encoding/base64"
	"encoding/json"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/chromedp/cdproto/input"
	"github.com/chromedp/chromedp"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

var screenshots = flag.String("screenshots", "", "save pictures of the page in this `folder`")

// A browser is a tab of headless Chromium. Any error on its console fails the test.
//
// It finds and awaits elements by script. chromedp's Poll and selectors go by a copy of the
// page's state, which on a busy machine may still be of the document before a navigation.
type browser struct {
	t   *testing.T
	ctx context.Context
}

func launch(t *testing.T) *browser {
	testenv.Need(t, "chromium")
	options := append(slices.Clone(chromedp.DefaultExecAllocatorOptions[:]),
		chromedp.ExecPath(must(exec.LookPath("chromium"))), chromedp.DisableGPU,
		chromedp.Flag("disable-quic", true), chromedp.Flag("disable-component-update", true),
		chromedp.Flag("no-sandbox", os.Geteuid() == 0)) // as root it does not start otherwise
	ctx, stop := chromedp.NewExecAllocator(context.Background(), options...)
	ctx, closeTab := chromedp.NewContext(ctx)
	b := &browser{t, ctx}
	console, done := chromedp.Console(ctx), make(chan struct{})
	go func() {
		defer close(done)
		for message, err := range console {
			if err != nil {
				return
			}
			if message.IsException() || message.Type == "error" {
				t.Errorf("the console has: %s", message)
			}
		}
	}()
	t.Cleanup(func() {
		closeTab()
		stop()
		<-done
	})
	return b
}

// do gives each step far longer than it should take.
func (b *browser) do(steps ...chromedp.Action[chromedp.Void]) {
	b.t.Helper()
	ctx, cancel := context.WithTimeout(b.ctx, time.Minute)
	defer cancel()
	if err := chromedp.Do(ctx, steps...); err != nil {
		b.t.Fatal(err)
	}
}

func (b *browser) logPageIfFailed() {
	if b.t.Failed() {
		b.t.Logf("the page is at:\n%s", b.evaluate("document.body.innerText"))
	}
}

func (b *browser) evaluate(script string) string {
	return must(chromedp.Run(b.ctx, chromedp.Evaluate[string]("String("+script+")")))
}

// see waits until some element of a selector shows a text, and the page has all its answers.
func (b *browser) see(selector, text string) {
	b.t.Helper()
	script := fmt.Sprintf(`[...document.querySelectorAll(%q)].some((e) => e.checkVisibility() && e.textContent.includes(%q)) &&
		!document.querySelector("[aria-busy=true], .waiting:not([hidden])")`, selector, text)
	eventually(b.t, selector+" shows "+text, func() bool { return b.evaluate(script) == "true" })
}

// click waits until the pointer would hit the first element of a selector, and clicks its middle.
func (b *browser) click(selector string) {
	b.t.Helper()
	script := fmt.Sprintf(`((e) => {
		if (!e) return;
		e.scrollIntoView({ block: "nearest", inline: "nearest", behavior: "instant" });
		const r = e.getBoundingClientRect(), x = r.x + r.width / 2, y = r.y + r.height / 2;
		return e.contains(document.elementFromPoint(x, y)) && x + " " + y;
	})(document.querySelector(%q))`, selector)
	var x, y float64
	eventually(b.t, selector+" can be clicked", func() bool {
		_, err := fmt.Sscan(b.evaluate(script), &x, &y)
		return err == nil
	})
	b.do(chromedp.MouseClickXY(x, y))
}

func (b *browser) press(keys string, modifiers ...chromedp.Modifier) {
	b.t.Helper()
	b.do(chromedp.KeyEvent(keys, chromedp.KeyModifiers(modifiers...)))
}

// enter is one event, as from a keyboard. KeyEvent would type a line end wherever the key has moved the focus.
func (b *browser) enter() {
	must(chromedp.Call(b.ctx, input.DispatchKeyEvent, input.DispatchKeyEventParams{Type: "keyDown", Key: "Enter", Text: "\r", WindowsVirtualKeyCode: 13}))
}

// tabTo presses Tab until the focus is on an element of a selector.
func (b *browser) tabTo(selector string) {
	b.t.Helper()
	var visited []string
	for range 60 {
		if b.press("\t"); b.evaluate(fmt.Sprintf("document.activeElement.matches(%q)", selector)) == "true" {
			return
		}
		visited = append(visited, b.evaluate("document.activeElement.name || document.activeElement.id || document.activeElement.tagName"))
	}
	b.t.Fatalf("Tab leads to %v, and not to %s", visited, selector)
}

// awaitLink waits until the page's link, which is written in the background, has the right question.
func (b *browser) awaitLink(isRight func(question) bool) {
	b.t.Helper()
	eventually(b.t, "the link has the question", func() bool {
		packed, isLink := strings.CutPrefix(b.evaluate("location.hash"), "#v1:")
		if !isLink {
			return false
		}
		var q question
		inflated := must(zlib.NewReader(base64.NewDecoder(base64.RawURLEncoding, strings.NewReader(packed))))
		if err := json.NewDecoder(inflated).Decode(&q); err != nil {
			b.t.Fatal(err)
		}
		return isRight(q)
	})
}

// open loads a link in a fresh document, even if only its fragment is new.
func (b *browser) open(link string) {
	b.t.Helper()
	b.do(chromedp.Navigate("about:blank"), chromedp.Navigate(link))
}

func (b *browser) screenshot(name string) {
	if *screenshots == "" {
		return
	}
	if err := os.WriteFile(filepath.Join(*screenshots, name+".png"), must(chromedp.Run(b.ctx, chromedp.FullScreenshot(100))), 0o600); err != nil {
		b.t.Fatal(err)
	}
}
