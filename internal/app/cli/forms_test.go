package cli

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"runtime"
	"strings"
	"testing"

	"github.com/rogpeppe/go-internal/txtar"
	"golang.org/x/text/encoding"
	"golang.org/x/text/encoding/charmap"
	"golang.org/x/text/encoding/japanese"
	"golang.org/x/text/encoding/unicode"
)

// A form rewrites the file of a name as someone might save it.
type form func(name, text string) string

func replacing(pairs ...string) form {
	return func(_, text string) string { return strings.NewReplacer(pairs...).Replace(text) }
}

func surrounded(before, after string) form {
	return func(_, text string) string { return before + text + after }
}

// encoded puts a note in the comments, and saves the file with CRLF.
func encoded(in encoding.Encoding, note string) form {
	return func(name, text string) string {
		saved, err := in.NewEncoder().String(replacing("note", note, "\n", "\r\n")(name, text))
		if err != nil {
			panic(err)
		}
		return saved
	}
}

// in applies a form to the files with some extensions.
func in(extensions string, f form) form {
	return func(name, text string) string {
		if ext := filepath.Ext(name); ext != "" && strings.Contains(extensions+" ", ext+" ") {
			return f(name, text)
		}
		return text
	}
}

func firstWord(change func(string) string) form {
	return in(".litmus", func(_, text string) string {
		word, rest, _ := strings.Cut(text, " ")
		return change(word) + " " + rest
	})
}

const sources = ".litmus .cu .cl .h .cat .bell"

var forms = map[string]form{
	"clean":              surrounded("", ""),
	"byte-order mark":    surrounded("\ufeff", ""),
	"UTF-16LE":           encoded(unicode.UTF16(unicode.LittleEndian, unicode.UseBOM), "注釈 𝛼"),
	"UTF-16BE":           encoded(unicode.UTF16(unicode.BigEndian, unicode.UseBOM), "注釈 𝛼"),
	"UTF-16 unmarked":    encoded(unicode.UTF16(unicode.LittleEndian, unicode.IgnoreBOM), "注釈"),
	"Windows-1252":       encoded(charmap.Windows1252, "café “é”…"),
	"Windows-1251":       encoded(charmap.Windows1251, "примечание"),
	"Shift JIS":          encoded(japanese.ShiftJIS, "可能"), // its last byte is a backslash
	"other scripts":      replacing("note", "ملاحظة 注释 (po∗) “🙂"),
	"CRLF":               replacing("\n", "\r\n"),
	"CR":                 replacing("\n", "\r"),
	"tabs":               replacing("  ", "\t", " = ", "\t=\t", " t\n", "\tt\n", ": ", ":\t"),
	"trailing blanks":    replacing("\n", " \t\n"),
	"no final newline":   func(_, text string) string { return strings.TrimSuffix(text, "\n") },
	"blank lines":        surrounded("\n \n\t\n  ", "\n\n\f\n"),
	"Ctrl-Z":             surrounded("", "\x1a\r\n"),
	"line comment first": in(sources, surrounded("// Copyright\n", "")),
	"C comment first":    in(sources, surrounded("/* Copyright\n */\n", "")),
	"ML comment first":   in(".litmus .cat .bell", surrounded("(* Copyright\n *)\n", "")),
	"lower case":         firstWord(strings.ToLower),
	"upper case":         firstWord(strings.ToUpper),
	"no-break spaces":    replacing(" ", "\u00a0"),
	"no width":           replacing(" ", "\u200b \u200e", "flag", "fl\u00adag", "\n", "\u2060\n"),
	"connectives":        in(".litmus .cu .cl .h", replacing(`/\`, "∧", `\/`, "∨", "&&", "∧", "||", "∨", "~", "¬", "!(", "¬(")),
	"comparisons":        replacing("!=", "≠", "<=", "≤", ">=", "≥"),
	"minus":              replacing("-1", "−1"),
	"dash":               replacing("-1", "–1"),
	"typeset":            replacing("fl", "ﬂ", "~", "∼", " * ", " ∗ ", "int*", "int∗"),
	"curly quotes":       replacing(`"a `, "“a ", `"my`, "“my", `"cos`, "“cos", `("`, "(“", `"`, "”", "'", "‘"),
	"relations":          in(".cat", replacing("|", "∪", "&", "∩", " * ", " × ", "^-1", "⁻¹", ")+", ")⁺", "~", "¬")),
}

// lakmusIn runs the command, and returns what it printed and its exit status.
func lakmusIn(t *testing.T, dir, stdin string, args ...string) (stdout, stderr string, status int) {
	t.Helper()
	var out, diagnostics bytes.Buffer
	cmd := exec.CommandContext(t.Context(), "lakmus", args...)
	cmd.Dir, cmd.Stdin, cmd.Stdout, cmd.Stderr = dir, strings.NewReader(stdin), &out, &diagnostics
	status = exitCode(cmd.Run())
	return out.String(), diagnostics.String(), status
}

// answers runs check, and returns the name, verdict, flags and states of each test.
func answers(t *testing.T, dir, stdin string, args ...string) string {
	t.Helper()
	stdout, stderr, status := lakmusIn(t, dir, stdin, append([]string{"check", "--json", "-j1"}, args...)...)
	if status != 0 || stderr != "" {
		t.Errorf("check %q exits with %d:\n%s", args, status, stderr)
	}
	var all string
	for line := range strings.Lines(stdout) {
		var r struct {
			Test   string
			Holds  bool
			Flags  []string
			States json.RawMessage
		}
		must(t, json.Unmarshal([]byte(line), &r))
		all += fmt.Sprintf("%s %v %v %s\n", r.Test, r.Holds, r.Flags, r.States)
	}
	return all
}

func TestSavedForms(t *testing.T) {
	const (
		test   = `t true [] [{"0:r0":-1,"flag":6,"x":-1}]` + "\n"
		trace  = `t true [] [{"1:r0":-1}]` + "\n"
		kernel = `t true [] [{"flag[0]":6,"flag[1]":0}]` + "\n"
		lisa   = `t false [annotated] [{"0:r0":0,"1:r0":1},{"0:r0":1,"1:r0":-1},{"0:r0":1,"1:r0":1}]` + "\n"
	)
	clean, err := txtar.ParseFile("testdata/forms/clean.txtar")
	must(t, err)
	for name, rewrite := range forms {
		t.Run(name, func(t *testing.T) {
			dir, saved := filepath.Join(t.TempDir(), "my tests (é)"), map[string]string{}
			must(t, os.Mkdir(dir, 0o700))
			for _, file := range clean.Files {
				saved[file.Name] = rewrite(file.Name, string(file.Data))
				must(t, os.WriteFile(filepath.Join(dir, file.Name), []byte(saved[file.Name]), 0o600))
			}
			for _, c := range []struct{ got, want string }{
				{answers(t, "", "", filepath.Join(dir, "@all")), strings.Repeat(test, 6) + trace + kernel + kernel},
				{answers(t, dir, saved["lisa.litmus"], "-m", "model.cat", "--bell", "model.bell", "lisa.litmus", "-"), lisa + lisa},
				{answers(t, dir, saved["kernel.cu"], "-"), kernel},
				{answers(t, dir, saved["kernel.cl"], "-"), kernel},
			} {
				if c.got != c.want {
					t.Errorf("got\n%swant\n%s", c.got, c.want)
				}
			}
		})
	}
}

// A shell on Windows saves the output of a shard with a mark, or in UTF-16.
func TestSavedShards(t *testing.T) {
	const test = "examples/store-buffering.litmus"
	want, _, _ := lakmusIn(t, repository, "", "check", "--json", test)
	part, _, _ := lakmusIn(t, repository, "", "check", "--json", "--shard", "0/1", test)
	for _, name := range []string{"byte-order mark", "UTF-16LE", "UTF-16BE", "CRLF"} {
		if got, stderr, _ := lakmusIn(t, "", forms[name]("", part), "merge", "--json", "-"); got != want || want == "" {
			t.Errorf("%s: got %s%s, want %s", name, got, stderr, want)
		}
	}
}

func TestWhatIsNoTest(t *testing.T) {
	dir := t.TempDir()
	files := map[string]string{
		"empty.litmus": "", "blank.cu": "\ufeff \r\n", "empty.cat": "\n", "model.cat": "acyclic po", "a.out": "\x7fELF\x02\x01\x00\x00",
		"t.litmus": "C t\nP0 (int* x) { *x = 1; }", "prose.txt": "Dear all,", "@empty": "# nothing\n",
	}
	cases := map[string]string{
		"empty.litmus":             "empty.litmus:1:1: the file is empty",
		"blank.cu":                 "blank.cu:1:1: the file is empty",
		"-":                        "-:1:1: the file is empty",
		"-m empty.cat t.litmus":    "empty.cat:1:1: the file is empty",
		"--bell blank.cu t.litmus": "blank.cu:1:1: the file is empty",
		"model.cat":                "this is a model, not a test",
		"a.out":                    "a.out:1:1: this is a binary file, not text",
		"-m a.out t.litmus":        "a.out:1:1: this is a binary file, not text",
		"--bell a.out t.litmus":    "a.out:1:1: this is a binary file, not text",
		"prose.txt":                `unknown dialect "Dear"`,
		"folder":                   "folder has no .litmus, .cu or .cl file",
		"@empty":                   "@empty has no .litmus, .cu or .cl file",
	}
	for i, name := range strings.Fields("AArch64 ARM ASL BPF C++ CPP Java MIPS PPC RISCV RISC-V X86 X86_64 x86-64") {
		files[fmt.Sprint(i)], cases[fmt.Sprint(i)] = name+" MP\n{ }\n", "the "+name+" dialect is not supported"
	}
	for name, text := range files {
		must(t, os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600))
	}
	must(t, os.Mkdir(filepath.Join(dir, "folder"), 0o700))
	if runtime.GOOS != "windows" {
		must(t, os.Symlink("loop.litmus", filepath.Join(dir, "loop.litmus")))
		must(t, os.Symlink("..", filepath.Join(dir, "folder", "up")))
		cases["loop.litmus"] = "loop.litmus: too many levels of symbolic links"
	}
	if os.Getuid() > 0 { // root reads everything
		must(t, os.WriteFile(filepath.Join(dir, "secret.litmus"), nil, 0))
		cases["secret.litmus"] = "secret.litmus: permission denied"
	}
	for args, want := range cases {
		if _, stderr, status := lakmusIn(t, dir, "", strings.Fields("check "+args)...); status != 2 || !strings.Contains(stderr, want) {
			t.Errorf("check %s exits with %d and says %q, want 2 and %q", args, status, stderr, want)
		}
	}
}
