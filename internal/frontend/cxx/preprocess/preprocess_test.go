package preprocess

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// preprocess takes a condition as true unless it starts with 0.
func preprocess(file *source.File, noFiles bool) (string, error) {
	result, err := Run(file, Options{Prelude: &source.File{}, NoFiles: noFiles, Evaluate: func(line []token.Token) (int64, error) {
		return program.Truth(line[0].Text != "0L"), nil
	}})
	if err != nil {
		return "", err
	}
	tokens := result.Tokens
	texts := make([]string, len(tokens))
	for i, t := range tokens {
		texts[i] = t.Text
	}
	return strings.TrimSpace(strings.Join(texts, " ")), err
}

var expansions = [][2]string{
	{"#define A A + B\n#define B A\nA", "A + A"},
	{"#define F(x) x\nF F(F)(1) F(F(2))", "F F ( 1 ) 2"},
	{"#define F(x) [x]\n#define G F\nG\n((a, b))", "[ ( a , b ) ]"},
	{"#define N 1\n#define S(x) #x\n#define X(x) S(x)\nS(N + 1) X(N)", `"N + 1" "1"`},
	{"#define C(a, b, c) x a##b##c\nC(p,,q) C(,,) C(,p,q)", "x pq x x pq"},
	{"#define P(f, ...) g(f, ##__VA_ARGS__)\nP(1) P(1, 2, 3)", "g ( 1 ) g ( 1 , 2 , 3 )"},
	{"#define L 1 \\\r\n 2 // 3\n#undef M\nL __LINE__", "1 2 4"},
	{"#if 0\n#if 1\ndon't\n#else\nb\n#endif\n#elif defined X\nc\n#else\nd\n#endif", "d"},
	{"#define X\n#ifndef X\na\n#elif defined(X)\nb\n#else\nc\n#endif", "b"},
}

func TestExpansion(t *testing.T) {
	for _, c := range expansions {
		if got, err := preprocess(&source.File{Text: c[0]}, true); err != nil || got != c[1] {
			t.Errorf("%s\ngot %q, %v; want %q", c[0], got, err, c[1])
		}
	}
}

func TestHeaderThatIncludesItself(t *testing.T) {
	file := &source.File{Name: filepath.Join(t.TempDir(), "loop.h"), Text: `#include "loop.h"`}
	if err := os.WriteFile(file.Name, []byte(file.Text), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := preprocess(file, false); err == nil || !strings.Contains(err.Error(), "nested more than") {
		t.Errorf("got %v", err)
	}
}

func FuzzRun(f *testing.F) {
	for _, c := range expansions {
		f.Add(c[0])
	}
	f.Fuzz(func(_ *testing.T, text string) {
		if _, err := preprocess(&source.File{Text: text}, true); err != nil {
			_ = err.Error()
		}
	})
}
