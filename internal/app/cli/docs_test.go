package cli

// The commands that the docs show are run here, so a page is tested by being written.
//
//   - In a block fenced as "console", a line that starts with "$ " is a command for sh,
//     and the lines up to the next are its output and diagnostics. A backslash continues
//     a command. "echo $?" shows the last exit status, which is not checked otherwise.
//   - A line of "..." stands for any lines, and "..." within a line for any text.
//   - Each page runs in a folder of its own, with a copy of examples/, models/ and contrib/.
//     "go run ./cmd/lakmus" is run as lakmus.
//   - <!-- file: NAME --> on the line before any fenced block writes the block to that file.
//   - <!-- needs: PROGRAM... --> on the line before a block skips it where one is not on PATH.
//   - Blocks of other kinds, such as "sh", are not run.
//
// "go test ./internal/app/cli -run Docs/PAGE -update" writes the real output where it differs.

import (
	"bufio"
	"context"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

func TestDocs(t *testing.T) {
	testenv.Need(t, "sh")
	for _, pattern := range []string{"*.md", "docs/*.md", "docs/*/*.md", "examples/*.md"} {
		pages, err := filepath.Glob(repository + pattern)
		must(t, err)
		for _, page := range pages {
			t.Run(filepath.Base(page), func(t *testing.T) {
				t.Parallel()
				testPage(t, page)
			})
		}
	}
}

func testPage(t *testing.T, path string) {
	data, err := os.ReadFile(path)
	must(t, err)
	sh := newShell(t)
	block := regexp.MustCompile("(?ms)^(?:<!-- (file|needs): ([^\n]*) -->\n)?```(\\w*)\n(.*?)^```$")
	page := block.ReplaceAllStringFunc(string(data), func(text string) string {
		match := block.FindStringSubmatch(text)
		directive, argument, kind, body := match[1], match[2], match[3], match[4]
		switch {
		case directive == "file":
			file := filepath.Join(sh.dir, argument)
			must(t, os.MkdirAll(filepath.Dir(file), 0o700))
			must(t, os.WriteFile(file, []byte(body), 0o600))
		case kind == "console" && onPath(strings.Fields(argument)):
			return strings.TrimSuffix(text, body+"```") + sh.replay(body) + "```"
		}
		return text
	})
	if *update && page != string(data) {
		must(t, os.WriteFile(path, []byte(page), 0o600))
	}
}

func onPath(programs []string) bool {
	return !slices.ContainsFunc(programs, func(program string) bool {
		_, err := exec.LookPath(program)
		return err != nil
	})
}

// A shell runs one command after another in a folder of its own.
type shell struct {
	t      *testing.T
	dir    string
	status int
}

func newShell(t *testing.T) *shell {
	sh := &shell{t: t, dir: t.TempDir()}
	must(t, copyFolders(sh.dir, "examples", "models", "contrib"))
	return sh
}

func (sh *shell) command(line string) *exec.Cmd {
	ctx, cancel := context.WithTimeout(sh.t.Context(), 2*time.Minute)
	sh.t.Cleanup(cancel)
	line = strings.ReplaceAll(line, "go run ./cmd/lakmus", "lakmus")
	cmd := exec.CommandContext(ctx, "sh", "-c", fmt.Sprintf("(exit %d); %s", sh.status, line))
	cmd.Dir, cmd.WaitDelay = sh.dir, time.Second
	return cmd
}

func (sh *shell) run(line string) string {
	output, err := sh.command(line).CombinedOutput()
	sh.status = exitCode(err) & 0xff
	return string(output)
}

// replay runs a console block, and returns it with the real output where the shown one is wrong.
func (sh *shell) replay(block string) string {
	var replayed strings.Builder
	for _, step := range strings.Split("\n"+strings.TrimSuffix(block, "\n"), "\n$ ")[1:] {
		line := regexp.MustCompile(`^(.*\\\n)*.*\n`).FindString(step + "\n")
		shown, got := (step + "\n")[len(line):], sh.run(line)
		if !matches(shown, got) {
			if !*update {
				sh.t.Errorf("$ %sprints:\n%s\nbut the page shows:\n%s", line, got, shown)
			}
			shown = strings.TrimRight(got, "\n")
			if shown != "" {
				shown += "\n"
			}
		}
		replayed.WriteString("$ " + line + shown)
	}
	return replayed.String()
}

// matches ignores blanks at the ends of lines and empty lines at the end.
func matches(shown, got string) bool {
	trim := func(text string) string {
		return regexp.MustCompile(`(?m)[ \t]+$`).ReplaceAllString(strings.TrimRight(text, " \t\n"), "") + "\n"
	}
	pattern := ""
	for line := range strings.Lines(trim(shown)) {
		if strings.TrimSpace(line) == "..." {
			pattern += `(?:.*\n)*`
		} else {
			pattern += strings.ReplaceAll(regexp.QuoteMeta(line), `\.\.\.`, ".*")
		}
	}
	return regexp.MustCompile("^" + pattern + "$").MatchString(trim(got))
}

func TestMatches(t *testing.T) {
	for shown, want := range map[string]bool{
		"a 1\nb\nc\n": true, "a ...\n...\n": true, "...\nc\n\n": true, "a 1\n...\nb\nc\n": true,
		"": false, "a 1\nb\n": false, "a ...\nc\n": false, "a .\nb\nc\n": false,
	} {
		if matches(shown, "a 1 \nb\nc\n") != want {
			t.Errorf("%q: want %v", shown, want)
		}
	}
}

// TestHelpExamples runs each line of each command's example, which must exit with 0.
// A line that ends in "# needs PROGRAM" is left out where that is not on PATH.
func TestHelpExamples(t *testing.T) {
	testenv.Need(t, "sh")
	root := Root()
	for _, cmd := range append(root.Commands(), root) {
		t.Run(cmd.Name(), func(t *testing.T) {
			t.Parallel()
			sh := newShell(t)
			help := sh.run(cmd.CommandPath() + " --help")
			if !strings.Contains(cmd.Example, cmd.CommandPath()) || !strings.Contains(help, cmd.Example) {
				t.Fatalf("the help has no example:\n%s", help)
			}
			for line := range strings.Lines(cmd.Example) {
				switch _, needs, _ := strings.Cut(line, "# needs "); {
				case !onPath(strings.Fields(needs)):
				case strings.Contains(line, "lakmus serve"):
					sh.startAndStop(line)
				default:
					if output := sh.run(line); sh.status != 0 {
						t.Errorf("%s exits with %d:\n%s", line, sh.status, output)
					}
				}
			}
		})
	}
}

// startAndStop checks that a server gets as far as printing its address. It takes any free port.
func (sh *shell) startAndStop(line string) {
	line, _, _ = strings.Cut(strings.TrimSpace(line), "#")
	cmd := sh.command("exec " + line + " --addr 127.0.0.1:0")
	stdout, err := cmd.StdoutPipe()
	must(sh.t, err)
	must(sh.t, cmd.Start())
	if first, _ := bufio.NewReader(stdout).ReadString('\n'); !strings.Contains(first, "http://") {
		sh.t.Errorf("%s prints %q first", line, first)
	}
	_ = cmd.Process.Kill()
	_ = cmd.Wait()
}
