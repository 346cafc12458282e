package lakmus

import (
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"testing"
)

// times repeats a text, with its number in place of each @ and the next in place of each $.
func times(n int, text string) string {
	if !strings.ContainsAny(text, "@$") {
		return strings.Repeat(text, n)
	}
	var all strings.Builder
	for i := range n {
		all.WriteString(strings.ReplaceAll(strings.ReplaceAll(text, "@", strconv.Itoa(i)), "$", strconv.Itoa(i+1)))
	}
	return all.String()
}

func nested(n int, open, inside, shut string) string { return times(n, open) + inside + times(n, shut) }

// An input is a test, a kernel or a model, and the files that it includes.
type input struct {
	name, text string
	beside     map[string]string
	options    Options
}

func litmus(text string) input { return input{name: "t.litmus", text: text} }

func thread(dialect, body string) input {
	return litmus(dialect + " t\nP0 (int* x) {\n" + body + "\n}")
}

func question(text string) input { return litmus("C t\n{ int a[5000]; }\nP0 (int* x) { }\n" + text) }

func table(dialect, rows string) input {
	place := map[string]string{"PTX": "@cta 0, gpu 0", "Vulkan": "@sg 0, wg 0, qf 0"}[dialect]
	return litmus(dialect + " t\n{ x = 0; }\nP0" + place + ";\n" + rows)
}

func kernel(before, body string) input {
	return input{name: "k.cu", text: before + "\n__global__ void k(int* x) {\n" + body + "\n}", options: Options{Grid: 1}}
}

func model(text string) input { return input{name: "m.cat", text: text} }

// including adds n files, named and filled as times would.
func (in input) including(n int, name, text string) input {
	in.beside = map[string]string{}
	for i := range n {
		number := strings.NewReplacer("@", strconv.Itoa(i), "$", strconv.Itoa(i+1))
		in.beside[number.Replace(name)] = number.Replace(text)
	}
	return in
}

func (in input) with(options Options) input {
	in.options = options
	return in
}

func (in input) run(t *testing.T) (*Result, error) {
	t.Helper()
	dir := t.TempDir()
	write := func(name, text string) {
		if err := os.WriteFile(filepath.Join(dir, name), []byte(text), 0o600); err != nil {
			t.Fatal(err)
		}
	}
	for name, text := range in.beside {
		write(name, text)
	}
	path := filepath.Join(dir, in.name)
	if filepath.Ext(in.name) != ".cat" {
		return Check(t.Context(), path, []byte(in.text), in.options)
	}
	write(in.name, in.text)
	m, err := LoadModel(path)
	if err != nil {
		return nil, err
	}
	return Check(t.Context(), "t.litmus", []byte(thread("C", "*x = 1;").text), Options{Model: m})
}

func (in input) wantRefusal(t *testing.T, want string) {
	t.Helper()
	in.options.Count = filepath.Ext(in.name) == ".cu" // or the SIMT engine would take what is too large for the other
	if _, err := in.run(t); err == nil || !strings.Contains(err.Error(), want) {
		t.Errorf("got %.200v, want %s", err, want)
	}
}

// pastLimits has, for each refusal, an input that earns it.
func pastLimits() map[string]input {
	doubling := "__device__ void f0(int* x) { %s }\n" + times(16, "__device__ void f$(int* x) { f@(x); f@(x); }\n")
	var ordered strings.Builder
	for i := range 46 * 46 {
		if from, to := i/46, i%46; from < to {
			fmt.Fprintf(&ordered, "ssw %d %d;", from, to)
		}
	}
	return map[string]input{
		"larger than the limit of 4 MiB":          litmus(times(4<<20+1, " ")),
		"the test has more than 1024 threads":     litmus("C t\n" + times(1025, "P@ () { }\n")),
		"launch must have from 1 to 1024 threads": kernel("", "").with(Options{Grid: 1 << 30, Block: 1 << 10}),
		"more than 4096 locations":                litmus("C t\n{" + times(4097, "x@ = 0;") + "}"),
		"size must be from 0 to 65536":            litmus("C t\n{ int a[65537]; }"),
		"more than 4096 registers":                table("PTX", times(4097, "mov r@, 1;")),
		"more than 65536 instructions":            table("Vulkan", times(65537, "mov r0, 1;")),
		"more than 4096 operations":               litmus("UPC t\nT0: " + times(4097, "RW(x,1);")),
		"more than 64 levels":                     table("LISA", "scopes: "+nested(65, "(a@ ", "P0", ")")),
		"more than 1024 pairs of threads":         litmus("Vulkan t\n{ } {" + ordered.String() + "}" + strings.ReplaceAll(times(45, "P@%sg 0, wg 0, qf 0|")+"P45%sg 0, wg 0, qf 0;", "%", "@")),
		"nested more than 1000 deep":              question("exists " + nested(1001, "(", "x = 1", ")")),
		"more than 65536 comparisons":             question("exists " + times(65536, `x = 1 \/ `) + "x = 1"),
		"looks at more than 4096 values":          question("locations [a]"),

		"the input has more than 500000 tokens":   kernel("#define A "+times(1000, ";"), times(501, "A ")),
		"code is nested more than 2000 deep":      thread("C", "*x = "+times(2001, "1 + ")+"1;"),
		"more than 2000 local types":              kernel("", times(2002, "typedef int t@;")),
		"expand to more than 2000000 tokens":      kernel("#define A0\n"+times(30, "#define A$ A@ A@\n"), "A30"),
		"macros are nested more than 256 deep":    kernel(times(300, "#define A@ A$\n"), "A0"),
		"more than 256 parameters":                kernel("#define F("+times(256, "a@, ")+"z)", ""),
		"a token of more than 16384 bytes":        kernel("#define P(a) a##a\n#define F(a) P(a)", nested(15, "F(", "a", ")")),
		"includes are nested more than 64 deep":   kernel(`#include "0.h"`, "").including(1, "0.h", `#include "0.h"`),
		"more than 4096 includes":                 kernel(times(4097, "#include \"0.h\"\n"), "").including(1, "0.h", ""),
		"calls are nested more than 64 deep":      kernel("__device__ void f() { f(); }", "f();"),
		"more than 200000 calls":                  kernel(fmt.Sprintf(doubling, ""), times(16, "f16(x);")),
		"each other more than 1024 deep":          kernel("const int c0 = 1;"+times(2000, "const int c$ = c@;"), "*x = c2000;"),
		"together more than 4000000 instructions": kernel("", times(5000, "*x = 1;")).with(Options{Block: 1024}),
		"more than 100000 instructions":           kernel(fmt.Sprintf(doubling, times(100, "*x = 1;")), "f10(x);"),
		"more than 100000 variables":              thread("C", times(100, "int a@[1024];")),
		"a has more than 1048576 cells":           kernel("__device__ int a[1 << 21];", "a[0] = 1;"),
		"s has more than 1048576 cells":           kernel("struct S { int a[1 << 20], b; }; __device__ S s;", "s.b = 1;"),
		"local variable has more than 1024 cell":  thread("C", "int a[1025];"),

		"more than 2048 events":             thread("C", times(2048, "*x = 1;")),
		"more than 2097152 steps to unfold": thread("C", "int r = 0;"+times(2, "for (int i@ = 0; i@ < 60; i@++)")+"{"+times(600, "r = 1;")+"}"),
		"more than 1048576 distinct values": thread("C", "int r = *x; for (int i = 0; i < 60; i++) {"+times(20, "r = r"+times(1000, " * r")+";")+"}"),
		"come to more than 16777216":        thread("C", "int c = *x;"+times(90, "int a@[1024];")+times(200, "if (c == @) c++;")),

		"the limit is 500000 tokens":                    model(times(125001, "let a = 0\n")),
		"the limit is 500 levels":                       model("empty " + nested(501, "(", "po", ")")),
		"nested too deeply: the limit is 50":            model(`include "0.cat"`).including(60, "@.cat", `include "$.cat"`),
		"a cycle: m.cat includes a.cat includes":        model(`include "a.cat"`).including(1, "a.cat", `include "m.cat"`),
		"the limit is 10000 levels":                     model("let rec f x = f (x; po) empty f po"),
		"the limit is 250000 levels":                    model("let rec f s = match s with {} -> 0 || e ++ rest -> f s end empty f W"),
		"the limit is 2000000 steps":                    model("let f0 x = x\n" + times(30, "let f$ x = f@ (f@ x)\n") + "empty f30 po"),
		"the limit is 200000 sets and relations":        model("empty po" + times(200000, ";po")),
		"the limit is 10000 axioms":                     model(times(10001, "flag ~empty po as f@\n")),
		"classes are nested too deeply: the limit is 8": model(nested(9, "forall c@ in classes(loc) do ", "empty c0", " end")),
	}
}

func TestLimits(t *testing.T) {
	page, err := os.ReadFile("docs/limits.md")
	if err != nil {
		t.Fatal(err)
	}
	documented := strings.ReplaceAll(string(page), ",", "")
	for want, in := range pastLimits() {
		t.Run(want, func(t *testing.T) {
			in.wantRefusal(t, want)
			if limit := regexp.MustCompile(`\d+\D*$`).FindString(want); limit != "" && !strings.Contains(documented, "| "+strings.Fields(limit)[0]+" ") {
				t.Error("docs/limits.md does not have this limit")
			}
		})
	}
}

func TestAMillion(t *testing.T) {
	const million, tokens, size = 1_000_000, "more than 500000 tokens", "larger than the limit"
	parentheses := func(inside string) string { return nested(million, "(", inside, ")") }
	for _, body := range []string{"*x = " + parentheses("1") + ";", "int r;" + times(million, "r=1;")} {
		for _, dialect := range []string{"C", "OPENCL", "CUDA", "UPC"} {
			thread(dialect, body).wantRefusal(t, tokens)
		}
		kernel("", body).wantRefusal(t, tokens)
		input{name: "k.cl", text: "kernel void k(global int* x) {" + body + "}"}.wantRefusal(t, tokens)
	}
	for _, dialect := range []string{"PTX", "Vulkan", "LISA"} {
		table(dialect, "exists "+parentheses("x = 1")).wantRefusal(t, "nested more than")
		table(dialect, times(million, "mov r0, 1;")).wantRefusal(t, size)
	}
	table("LISA", times(million, "f[];")).wantRefusal(t, "more than 65536 instructions")
	litmus("UPC t\nT0: RW"+parentheses("x,1")).wantRefusal(t, "expected a location")
	litmus("UPC t\nT0: "+times(million, "fence;")).wantRefusal(t, size)
	model("empty "+parentheses("po")).wantRefusal(t, "nested too deeply")
	model(times(million, "empty 0\n")).wantRefusal(t, size)
}

// Inputs that are large in one way get the right answer.
func TestLargeInputs(t *testing.T) {
	cases := "int r = 0; switch (*x + 299) {" + times(400, "case @: r = $; break;") + "} x[1] = r;"
	for name, in := range map[string]input{
		"a long switch":    kernel("// lakmus: forall (x[1] = 300)", cases),
		"many exits":       table("PTX", "mov r1, 0; ld.weak r0, x;"+times(400, "beq r0, $, L@;")+"add r1, r1, 1;"+times(400, "L@: add r1, r1, 1;")+"forall (0:r1 = 401)"),
		"many jumps back":  table("PTX", "S: ld.weak r0, x; goto L3000; L0: bne r0, 0, S; goto E;"+times(3000, "L$: goto L@;")+"E: st.weak x, 0; forall (x = 0)"),
		"many barriers":    kernel("// lakmus: forall (x[0] = 2)", "if (threadIdx.x) ++*x;"+times(100, "__syncthreads();")+"if (!threadIdx.x) ++*x;").with(Options{Block: 2}),
		"a long condition": question("forall " + times(20000, `x = $ \/ `) + "x = 0"),
		"a huge array":     kernel("__device__ int a[1 << 20]; // lakmus: forall (x[0] = 7)", "a[1000000] = 7; *x = a[1000000];"),
	} {
		if r, err := in.run(t); err != nil || r.Holds != Yes || r.Racy != No {
			t.Errorf("%s: got %+v, %v", name, r, err)
		}
	}
}
