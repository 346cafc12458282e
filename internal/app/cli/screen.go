package cli

import (
	"fmt"
	"io"
	"os"
	"strings"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/term"
)

const (
	progressDelay    = 500 * time.Millisecond
	progressInterval = 100 * time.Millisecond
	progressBarWidth = 24
	eraseLine        = "\r\x1b[K"
)

// A screen keeps the progress line out of the way of all other output.
type screen struct {
	sync.Mutex
	showing bool
	midLine bool // the last output has no line end yet
}

type screenWriter struct {
	screen *screen
	file   *os.File
}

func (s *screen) writer(file *os.File) io.Writer { return screenWriter{s, file} }

func (w screenWriter) Write(data []byte) (int, error) {
	w.screen.Lock()
	defer w.screen.Unlock()
	w.screen.erase()
	w.screen.midLine = len(data) > 0 && data[len(data)-1] != '\n'
	return w.file.Write(data)
}

func (s *screen) erase() {
	if s.showing {
		fmt.Fprint(os.Stderr, eraseLine)
		s.showing = false
	}
}

func (s *screen) show(line string) {
	s.Lock()
	defer s.Unlock()
	if s.midLine {
		return
	}
	if width, _, err := term.GetSize(int(os.Stderr.Fd())); err == nil && width > 0 && len(line) >= width {
		line = line[:width-1]
	}
	fmt.Fprint(os.Stderr, eraseLine, line)
	s.showing = true
}

// A progress counts work, and shows the counts on a terminal once the work has taken a while.
type progress struct {
	done  atomic.Int64
	steps *atomic.Uint64 // for outcome.Options; nil if nobody is watching
	stop  func()         // erases the line
	doing atomic.Pointer[string]
}

// label says what is being done, where there is just one thing to do.
func (p *progress) label(doing string) { p.doing.Store(&doing) }

// blocks says how much of a launch has been checked.
func (p *progress) blocks(done, total int64) {
	p.label(fmt.Sprintf("%s %d of %d blocks", bar(done, total), done, total))
}

func bar(done, total int64) string {
	return fmt.Sprintf("[%-*s]", progressBarWidth, strings.Repeat("=", int(progressBarWidth*max(min(done, total), 0)/max(total, 1))))
}

// startProgress begins work on a number of things, such as "files". With a total
// of 0 it shows how many are done, and with 1 only the steps and the time.
func (a *app) startProgress(total int, things string) *progress {
	p := &progress{stop: func() {}}
	if !term.IsTerminal(int(os.Stderr.Fd())) || os.Getenv("TERM") == "dumb" {
		return p
	}
	p.steps = new(atomic.Uint64)
	start, stopped := time.Now(), make(chan struct{})
	var drawing sync.WaitGroup
	drawing.Go(func() {
		for wait := progressDelay; ; wait = progressInterval {
			select {
			case <-stopped:
				return
			case <-time.After(wait):
				a.screen.show(p.line(total, things, time.Since(start)))
			}
		}
	})
	p.stop = sync.OnceFunc(func() {
		close(stopped)
		drawing.Wait()
		a.screen.Lock()
		defer a.screen.Unlock()
		a.screen.erase()
	})
	return p
}

func (p *progress) line(total int, things string, elapsed time.Duration) string {
	done, line := int(p.done.Load()), "searching"
	switch doing := p.doing.Load(); {
	case doing != nil:
		line = *doing
	case total == 0:
		line = fmt.Sprint(done, " ", things)
	case total > 1:
		line = fmt.Sprintf("%s %d of %d %s", bar(int64(done), int64(total)), done, total, things)
	}
	if steps := p.steps.Load(); steps > 0 {
		line += fmt.Sprintf(", %d steps", steps)
	}
	return fmt.Sprint(line, ", ", elapsed.Truncate(time.Second))
}
