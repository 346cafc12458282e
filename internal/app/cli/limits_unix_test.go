//go:build unix

package cli

import (
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/testkit/family"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// longRuns has a command for each phase in which much time or memory can go.
var longRuns = []string{
	"check -m sc --grid 1 --block 1024 own-cell.cu",
	"check --engine search --grid 1 --block 1024 own-cell.cu",
	"check --engine solver --grid 1 --block 1024 own-cell.cu",
	"check --engine search --termination --grid 1 --block 1024 own-cell.cu",
	"check -m ugpu --grid 1 --block 1024 own-cell.cu",
	"check --engine solver long-loop.cu",
	"check --count sb-40.litmus",
	"check sb-40.litmus",
	"explain --engine search --grid 1 --block 1024 own-cell.cu",
	"explain --engine search --format svg long-loop.cu",
	"fix --engine solver long-loop.cu",
	"fix --weaken --grid 12 examples/kernels/ticket-lock.cu",
	"fix --grid 12 examples/kernels/ticket-lock-broken.cu",
	"compare -m ptx -m sc --grid 1 --block 1024 own-cell.cu",
	"compare -m c11 -m c11-partial --events 8",
	"generate -m rc11 --events 8",
	"verify scramble.cu",
	"verify endless.cu",
	"check scramble.cu",
	"explain scramble.cu",
	"fix scramble.cu",
	"generate --sweep sweep-8.litmus",
	"generate --sweep sweep-6.litmus -o variants",
}

func longRunInputs(t *testing.T) string {
	dir := t.TempDir()
	must(t, copyFolders(dir, "examples"))
	must(t, os.CopyFS(dir, os.DirFS("testdata/limits")))
	must(t, os.WriteFile(filepath.Join(dir, "sb-40.litmus"), []byte(family.Make("sb", 40).Litmus()), 0o600))
	return dir
}

// runLimited runs a command on one thread. It may answer, give up or refuse, but not crash.
func runLimited(t *testing.T, dir, command string, meanwhile func(*os.Process)) (spent time.Duration, peak size) {
	t.Helper()
	cmd := exec.Command("lakmus", append(strings.Fields(command), "-j", "1")...)
	var stderr strings.Builder
	cmd.Dir, cmd.Stderr = dir, &stderr
	must(t, cmd.Start())
	defer time.AfterFunc(time.Minute, func() { _ = cmd.Process.Kill() }).Stop()
	meanwhile(cmd.Process)
	status := exitCode(cmd.Wait())
	if text := stderr.String(); status < 0 || strings.Contains(text, "goroutine") || status == 2 && !strings.Contains(text, "more than") && !strings.Contains(text, "too many") {
		t.Errorf("%s ends with status %d: %s", command, status, text)
	}
	if peak = size(cmd.ProcessState.SysUsage().(*syscall.Rusage).Maxrss); runtime.GOOS != "darwin" {
		peak <<= 10
	}
	return cmd.ProcessState.UserTime() + cmd.ProcessState.SystemTime(), peak
}

// Processor time does not depend on what else the machine does, as the clock's would.
func TestEveryPhaseEndsOnTime(t *testing.T) {
	testenv.Slow(t)
	dir := longRunInputs(t)
	for _, command := range longRuns {
		for _, limit := range []time.Duration{10 * time.Millisecond, 200 * time.Millisecond, time.Second} {
			if spent, _ := runLimited(t, dir, fmt.Sprint(command, " --timeout ", limit), func(*os.Process) {}); spent > limit+time.Second {
				t.Errorf("%s takes %s with --timeout %s", command, spent, limit)
			}
		}
	}
}

func TestEveryCommandEndsOnAnInterrupt(t *testing.T) {
	testenv.Slow(t)
	const wait = 700 * time.Millisecond
	dir := longRunInputs(t)
	for _, command := range longRuns {
		if spent, _ := runLimited(t, dir, command, func(p *os.Process) {
			time.Sleep(wait)
			_ = p.Signal(os.Interrupt) // it may have ended
		}); spent > wait+time.Second {
			t.Errorf("%s takes %s if it is interrupted after %s", command, spent, wait)
		}
	}
}

func TestEveryCommandKeepsToItsMemory(t *testing.T) {
	testenv.Slow(t)
	const limit size = 64 << 20
	dir := longRunInputs(t)
	for _, command := range longRuns {
		if _, peak := runLimited(t, dir, command+" --timeout 2s --memory 64M", func(*os.Process) {}); peak > limit+limit/4 {
			t.Errorf("%s takes %s with --memory %s", command, peak, limit)
		}
	}
}

// A limit on the size of files fails a write as a full disk does.
func TestAFailedWriteLeavesNothingAndNamesTheUsersFile(t *testing.T) {
	dir := longRunInputs(t)
	for command, named := range map[string]string{
		"generate --sweep examples/store-buffering.litmus -o out": "out/store-buffering",
		"fix examples/scoped-race.litmus -o out/fixed.litmus":     "out/fixed.litmus: ",
	} {
		must(t, os.MkdirAll(filepath.Join(dir, "out"), 0o700))
		cmd := exec.Command("sh", "-c", "ulimit -f 0; exec lakmus "+command)
		cmd.Dir = dir
		output, err := cmd.CombinedOutput()
		if text := string(output); exitCode(err) != 2 || !strings.Contains(text, named) || strings.Contains(text, ".lakmus-") {
			t.Errorf("%s: %v: %s", command, err, text)
		}
		if left, _ := os.ReadDir(filepath.Join(dir, "out")); len(left) > 0 {
			t.Errorf("%s leaves %v", command, left)
		}
	}
}
