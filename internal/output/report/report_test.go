package report

import (
	"bufio"
	"encoding/json"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/ir/outcome"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// launched has two work-groups of three work-items, and an assertion.
func launched(name string) *program.Program {
	p := &program.Program{Name: name, Dialect: program.OpenCL, Kernel: true, File: &source.File{Name: name + ".cl"}}
	for i := range 6 {
		thread := &program.Thread{Code: []program.Instr{&program.Assert{}}}
		thread.Place[program.WorkGroup], thread.Place[program.WorkItem] = i/3, i%3
		p.Threads = append(p.Threads, thread)
	}
	return p
}

func printed(format Format, r *Record) string {
	var text strings.Builder
	w := bufio.NewWriter(&text)
	printer := NewPrinter(w, format, Job{Files: []string{r.File}, Verdict: true})
	printer.Print([]*Record{r})
	printer.Close()
	_ = w.Flush()
	return text.String()
}

func TestAKernelsAnswerNamesItsLaunch(t *testing.T) {
	r := New("m", launched("sum"), &outcome.Result{
		Holds: outcome.No, AssertFails: outcome.Yes, Flags: []string{outcome.BarrierDivergence}, Incomplete: "the time ran out",
	})
	for format, want := range map[Format]string{
		Text: `It is not known whether sum has a data race under m.
An assertion can fail.
It raises barrier-divergence.
This answer is for a launch of 2 work-groups of 3 work-items.
Memory that no --arg describes holds zeros; lakmus verify covers every input.
The answer is incomplete: the time ran out.
`,
		JSON: `{"file":"sum.cl","test":"sum","model":"m","holds":false,"flags":["barrier-divergence"],"complete":false,` +
			`"incomplete":"the time ran out","launch":{"grid":2,"block":3},"inputs":"zeros"}` + "\n",
	} {
		if got := printed(format, r); got != want {
			t.Errorf("got:\n%swant:\n%s", got, want)
		}
	}
}

func TestNamesStayText(t *testing.T) {
	const name = "a\x1b[2J\"\\\n%dé"
	r := New("m", launched(name), &outcome.Result{})
	var decoded struct{ Test string }
	if err := json.Unmarshal([]byte(printed(JSON, r)), &decoded); err != nil || decoded.Test != name {
		t.Errorf("got %q, %v", decoded.Test, err)
	}
	if text := printed(Text, r); strings.Contains(text, "\x1b") || !strings.Contains(text, "%dé") {
		t.Errorf("got %q", text)
	}
}
