package main

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/testkit/family"
)

// An answer has the facts that a checker gave for one test, under the names of Lakmus's JSON.
type answer map[string]string

// herdModels are herd7's files for our models.
var herdModels = map[string]string{
	"rc11": "rc11.cat", "c11": "c11_orig.cat", "c11-partial": "c11_partialSC.cat", "c11-simplified": "c11_simp.cat",
}

func (b *bench) file(name, text string) string {
	path := filepath.Join(b.dir, name)
	b.check(os.WriteFile(path, []byte(text), 0o600))
	return path
}

func (b *bench) litmus(p family.Program) string { return b.file(p.Name+".litmus", p.Litmus()) }

func (b *bench) lakmus(flags string, files ...string) command {
	c := command{args: slices.Concat([]string{b.binary, "check"}, strings.Fields(flags), files), read: readHerdLog}
	if !strings.Contains(flags, "--format herd") {
		c.args, c.read = append(c.args, "--json"), readJSON
	}
	return c
}

func herd7(model string, files ...string) command {
	return command{args: append([]string{"herd7", "-model", herdModels[model]}, files...), read: readHerdLog}
}

// genmc runs GenMC on a program whose threads all differ to it, so that it visits every execution.
func (b *bench) genmc(p family.Program, threads int) command {
	return genmc(b.file(p.Name+".c", p.Pthreads()), threads)
}

func genmc(file string, threads int) command {
	const foundError = 42
	return command{
		args:     []string{"genmc", "-rc11", "-disable-estimation", fmt.Sprint("-nthreads=", threads), file},
		statuses: []int{foundError}, read: readGenMC,
	}
}

func readJSON(output string) []answer {
	var answers []answer
	for line := range strings.Lines(output) {
		var fields map[string]json.RawMessage
		if json.Unmarshal([]byte(line), &fields) != nil {
			return nil
		}
		a := answer{}
		for _, name := range []string{"file", "model", "holds", "racy", "executions", "terminates", "error"} {
			if value, ok := fields[name]; ok {
				a[name] = strings.Trim(string(value), `"`)
			}
		}
		answers = append(answers, a)
	}
	return answers
}

func readHerdLog(output string) []answer {
	var answers []answer
	var kind, states string
	racy := false
	for line := range strings.Lines(output) {
		switch words := strings.Fields(line); {
		case len(words) == 3 && words[0] == "Test":
			kind, states, racy = words[2], "", false
		case strings.HasSuffix(line, ";\n"):
			states += line
		case line == "Undef\n":
			racy = true
		case len(words) == 5 && words[0] == "Observation":
			positive, _ := strconv.Atoi(words[3])
			negative, _ := strconv.Atoi(words[4])
			holds := map[string]bool{"Allowed": positive > 0, "Forbidden": positive == 0, "Required": negative == 0}[kind]
			answers = append(answers, answer{
				"holds": fmt.Sprint(holds), "racy": fmt.Sprint(racy), "executions": fmt.Sprint(positive + negative), "states": states,
			})
		}
	}
	return answers
}

func readGenMC(output string) []answer {
	if strings.Contains(output, "Non-atomic race") {
		return []answer{{"racy": "true"}}
	}
	_, rest, _ := strings.Cut(output, "Number of complete executions explored:")
	if words := strings.Fields(rest); len(words) > 0 && strings.Contains(output, "No errors were detected") {
		return []answer{{"racy": "false", "executions": words[0]}}
	}
	return nil
}

// differences lists the facts that both answers have and disagree on.
func (a answer) differences(other answer) []string {
	var found []string
	for name, value := range a {
		if theirs, ok := other[name]; ok && theirs != value {
			found = append(found, fmt.Sprintf("%s is %.40q against %.40q", name, value, theirs))
		}
	}
	slices.Sort(found)
	return found
}

// agree makes it a fault of the run if two checkers that both answered say different things.
func (b *bench) agree(what string, ours, theirs measurement) {
	switch {
	case ours.lacking == "failed" || !ours.ok() && theirs.ok() && !ours.timedOut():
		b.check(fmt.Errorf("%s: Lakmus gave no answer", what))
	case !ours.ok() || !theirs.ok():
	case len(ours.answers) != len(theirs.answers):
		b.check(fmt.Errorf("%s: %d answers against %d", what, len(ours.answers), len(theirs.answers)))
	default:
		for i, a := range ours.answers {
			if found := a.differences(theirs.answers[i]); found != nil {
				b.check(fmt.Errorf("%s: answer %d differs: %s", what, i+1, strings.Join(found, ", ")))
			}
		}
	}
}
