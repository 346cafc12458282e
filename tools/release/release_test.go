package main

import (
	"archive/zip"
	"bufio"
	"bytes"
	"debug/elf"
	"encoding/json"
	"errors"
	"io"
	"io/fs"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

const maxBinarySize = 20e6

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

// expect runs a program in a folder. It must succeed and print some text.
func expect(t *testing.T, dir, text string, args ...string) {
	t.Helper()
	cmd := exec.Command(args[0], args[1:]...)
	cmd.Dir = dir
	if output, err := cmd.CombinedOutput(); err != nil || !strings.Contains(string(output), text) {
		t.Fatalf("%v: %v, want %q in:\n%s", args, err, text, output)
	}
}

// use tries an installed binary from a folder that has nothing but one test.
func use(t *testing.T, binary string) {
	t.Helper()
	dir := t.TempDir()
	test, err := os.ReadFile("../../examples/scoped-race.litmus")
	must(t, err)
	must(t, os.WriteFile(filepath.Join(dir, "test.litmus"), test, 0o600))
	expect(t, dir, "has a data race under opencl-scoped", binary, "check", "test.litmus")
	expect(t, dir, "acyclic", binary, "models", "rc11")
	expect(t, dir, "the threads are in different work-groups", binary, "explain", "test.litmus")
	expect(t, dir, ">race</text>", binary, "explain", "--format", "svg", "test.litmus")
	serve(t, dir, binary, string(test))
}

// serve starts the server on a free port, and asks it for what the page would.
func serve(t *testing.T, dir, binary, test string) {
	t.Helper()
	cmd := exec.Command(binary, "serve", "--addr", "127.0.0.1:0")
	cmd.Dir = dir
	stdout, err := cmd.StdoutPipe()
	must(t, err)
	must(t, cmd.Start())
	defer func() {
		must(t, cmd.Process.Signal(os.Interrupt))
		must(t, cmd.Wait())
	}()
	first, err := bufio.NewReader(stdout).ReadString('\n')
	must(t, err)
	url := strings.TrimSpace(first[strings.LastIndexByte(first, ' '):])

	has := func(text string, response *http.Response, err error) {
		must(t, err)
		body, err := io.ReadAll(response.Body)
		if err = errors.Join(err, response.Body.Close()); err != nil || !bytes.Contains(body, []byte(text)) {
			t.Errorf("%s: %v, want %q in:\n%.500s", response.Request.URL, err, text, body)
		}
	}
	for path, text := range map[string]string{
		"": "<title>Lakmus", "page.js": "cm-editor", "notices.txt": "@codemirror/view", "examples/scoped-race.litmus": "OPENCL",
	} {
		response, err := http.Get(url + path)
		has(text, response, err)
	}
	question, err := json.Marshal(map[string]string{"test": test})
	must(t, err)
	response, err := http.Post(url+"api/check", "application/json", bytes.NewReader(question))
	has("has a data race under opencl-scoped", response, err)
}

func TestInstallFromPackages(t *testing.T) {
	testenv.Slow(t)
	testenv.Need(t, "dpkg-deb", "tar")
	out := t.TempDir()
	r := release{root: "../..", out: out, version: "v1.2.0-rc.1"}
	must(t, r.build([]string{"linux/" + runtime.GOARCH}))
	expect(t, out, "OK", "sha256sum", "--check", "SHA256SUMS")

	deb := "lakmus_1.2.0~rc.1_" + runtime.GOARCH + ".deb"
	expect(t, out, "1.2.0~rc.1", "dpkg-deb", "--field", deb, "Version")
	expect(t, out, "", "dpkg-deb", "--extract", deb, "root")
	expect(t, out, "verdict", "zcat", "root/usr/share/man/man1/lakmus-check.1.gz")
	expect(t, out, "", "bash", "-n", "root/usr/share/bash-completion/completions/lakmus")

	folder := "lakmus_1.2.0-rc.1_linux_" + runtime.GOARCH
	expect(t, out, "", "tar", "xf", folder+".tar.gz")
	for _, binary := range []string{filepath.Join(out, "root/usr/bin/lakmus"), filepath.Join(out, folder, "lakmus")} {
		expect(t, out, "lakmus version v1.2.0-rc.1\n", binary, "--version")
		use(t, binary)
		data, err := os.ReadFile(binary)
		must(t, err)
		program, err := elf.NewFile(bytes.NewReader(data))
		must(t, err)
		if program.Section(".interp") != nil || len(data) > maxBinarySize {
			t.Errorf("%s is not static, or too large at %d bytes", binary, len(data))
		}
	}
}

func TestInstallFromAClone(t *testing.T) {
	testenv.Slow(t)
	testenv.Need(t, "git")
	origin, err := filepath.Abs("../..")
	must(t, err)
	dir := t.TempDir()
	clone := filepath.Join(dir, "clone")
	expect(t, dir, "", "git", "clone", "--quiet", "file://"+origin, clone)
	t.Setenv("GOBIN", dir)
	expect(t, clone, "", "go", "install", "./cmd/lakmus")
	must(t, os.RemoveAll(clone))
	use(t, filepath.Join(dir, "lakmus"))
}

func TestZipHasTheSharedFiles(t *testing.T) {
	r := release{root: "../..", version: "1.0.0"}
	must(t, r.identify())
	files, err := r.sharedFiles()
	must(t, err)
	data, err := r.zip(under("top", files))
	must(t, err)
	archive, err := zip.NewReader(bytes.NewReader(data), int64(len(data)))
	must(t, err)
	for name, text := range map[string]string{
		"LICENSE": "MIT", "man/lakmus.1": "Lakmus 1.0.0", "completions/lakmus.ps1": "lakmus", "examples/scoped-race.litmus": "OPENCL",
	} {
		if content, err := fs.ReadFile(archive, "top/"+name); !bytes.Contains(content, []byte(text)) {
			t.Errorf("%s lacks %q: %v", name, text, err)
		}
	}
}
