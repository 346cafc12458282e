package cxx_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/source"
)

// refusal returns the error for a text, with its hint, and the line that it points at.
func refusal(name, text string) (message, line string) {
	_, err := frontend.Parse(&source.File{Name: name, Text: text}, frontend.Options{NoFiles: true})
	if failure := (*source.Error)(nil); errors.As(err, &failure) {
		return failure.Message + "; " + failure.Hint, failure.Span.WholeLine().Text()
	}
	return fmt.Sprint(err), ""
}

// Each file holds inputs between lines of ---, which mark the expected message with ### on its line.
func TestErrors(t *testing.T) {
	paths, _ := filepath.Glob("testdata/errors.*")
	for _, path := range paths {
		data, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		for text := range strings.SplitSeq(string(data), "\n---\n") {
			_, want, _ := strings.Cut(text, "### ")
			want, _, _ = strings.Cut(want, "\n")
			if got, line := refusal(path, text); !strings.Contains(got, want) || !strings.Contains(line, "### ") {
				t.Errorf("%s\ngot %q at %q", text, got, line)
			}
		}
	}
}

func TestLimits(t *testing.T) {
	doubling, calls := "#define M0 x x\n", "__device__ void f0() {}\n"
	members := "struct S0 {};\n"
	for i := 1; i < 40; i++ {
		members += fmt.Sprintf("struct S%d { S%d a, b; };\n", i, i-1)
		doubling += fmt.Sprintf("#define M%d M%d M%[2]d\n", i, i-1)
		calls += fmt.Sprintf("__device__ void f%d() { f%d(); f%[2]d(); }\n", i, i-1)
	}
	in := func(body string) string { return "__global__ void k(int* p) { " + body + " }" }
	for _, c := range [][2]string{
		{in("*p = " + strings.Repeat("(", 1e6)), "more than 500000 tokens"},
		{in("*p = " + strings.Repeat("(", 1e4) + "1" + strings.Repeat(")", 1e4) + ";"), "nested more than"},
		{in("*p = 1" + strings.Repeat("+1", 1e4) + ";"), "nested more than"},
		{in(strings.Repeat("{", 1e4) + strings.Repeat("}", 1e4)), "nested more than"},
		{in(strings.Repeat("++*p;", 6e4)), "a thread has more than"},
		{strings.Repeat("namespace a {", 1e4), "nested more than"},
		{doubling + "M39", "tokens"},
		{"struct S { __device__ S() {} __device__ S(S, int = 0) {} };" + in("S a, b = a;"), "once its calls are inlined"},
		{members + in("S39 s;"), "more than 16384 members"},
		{"template <int N> struct S { S<N + 1> next; };" + in("S<0> s;"), "more than 256 deep"},
		{"constexpr int spin() { for (;;) {} }" + in("int a[spin()];"), "more than 5000000 steps"},
		{calls + in("f39();"), "calls"},
	} {
		if got, _ := refusal("k.cu", c[0]); !strings.Contains(got, c[1]) {
			t.Errorf("%.60s: got %q, want %q", c[0], got, c[1])
		}
	}
}
