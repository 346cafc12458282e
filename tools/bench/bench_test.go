package main

import (
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
)

func TestReadersGiveComparableAnswers(t *testing.T) {
	ours := readJSON(`{"file":"a","holds":true,"racy":false,"executions":4}` + "\n")
	herd := readHerdLog("Test a Forbidden\nStates 1\n[x]=1;\nOk\nObservation a Never 0 4\n\n")
	genmc := readGenMC("No errors were detected.\nNumber of complete executions explored: 5\n")
	if want := []answer{{"holds": "true", "racy": "false", "executions": "4", "states": "[x]=1;\n"}}; !reflect.DeepEqual(herd, want) {
		t.Errorf("got %v, want %v", herd, want)
	}
	var b bench
	b.agree("herd7", measurement{answers: ours}, measurement{answers: herd})
	b.agree("no peer", measurement{answers: ours}, measurement{lacking: absent})
	b.agree("genmc", measurement{answers: ours}, measurement{answers: genmc})
	if len(b.faults) != 1 || !strings.Contains(b.faults[0].Error(), `genmc: answer 1 differs: executions is "4" against "5"`) {
		t.Errorf("got %v", b.faults)
	}
}

func TestRewritePageKeepsTheProse(t *testing.T) {
	path := filepath.Join(t.TempDir(), "page.md")
	if err := os.WriteFile(path, []byte("before\n<!-- bench:a -->\nold\n<!-- /bench:a -->\nafter\n"), 0o600); err != nil {
		t.Fatal(err)
	}
	for _, name := range []string{"a", "b", "b"} {
		if err := rewritePage(path, section{name: name, title: "Title"}, "new\n"); err != nil {
			t.Fatal(err)
		}
	}
	const want = "before\n<!-- bench:a -->\nnew\n<!-- /bench:a -->\nafter\n\n## Title\n\n<!-- bench:b -->\nnew\n<!-- /bench:b -->\n"
	if got, _ := os.ReadFile(path); string(got) != want {
		t.Errorf("got:\n%s", got)
	}
}
