package main

import (
	"math"
	"os"
	"path/filepath"
	"reflect"
	"strings"
	"testing"
	"time"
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

func TestLaunchAnswersAreCompared(t *testing.T) {
	peer := oclgrind("", "k.sim").read
	proved := measurement{answers: readVerification(`{"complete":true,"faults":[]}`)}
	faulty := measurement{answers: readVerification(`{"complete":true,"faults":[{"kind":"race"}]}`)}
	var b bench
	b.agree("both clean", proved, measurement{answers: peer("")})
	b.agree("both faulty", faulty, measurement{answers: peer("Read-write data race")})
	b.agree("missed", proved, measurement{answers: peer("Read-write data race")})
	if len(b.faults) != 1 || !strings.HasPrefix(b.faults[0].Error(), "missed: ") {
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

func TestClimbEndsNearTheLimit(t *testing.T) {
	for _, c := range []struct {
		name    string
		seconds func(n float64) float64
		largest int
	}{
		{"exponential", func(n float64) float64 { return math.Pow(2, n) / 1e6 }, 25},
		{"cubic", func(n float64) float64 { return n * n * n / 1e5 }, 181},
		{"a cliff", func(n float64) float64 { return 0.01 + 100*math.Floor(n/70) }, 69},
		{"linear", func(n float64) float64 { return n / 1000 }, maxSize},
	} {
		points, slow := climb(time.Minute, 0.5, func(n int) measurement {
			if seconds := c.seconds(float64(n)); seconds <= 60 {
				return measurement{time: time.Duration(seconds * float64(time.Second))}
			}
			return measurement{lacking: "> 60 s"}
		})
		if n := points[len(points)-1].n; n > c.largest || n < c.largest*5/6 || slow != (c.largest < maxSize) {
			t.Errorf("%s: ended at %d (for lack of time: %v), want about %d", c.name, n, slow, c.largest)
		}
	}
}
