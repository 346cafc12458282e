package cli

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// sarifResults runs a command line, and lists each result of its log as "RULE LEVEL URI:LINE:COLUMN...".
func (sh *shell) sarifResults(line string) string {
	var log struct {
		Version string
		Runs    []struct {
			Results []struct {
				RuleID, Level string
				Locations     []struct {
					PhysicalLocation struct {
						ArtifactLocation struct{ URI string }
						Region           struct{ StartLine, StartColumn int }
					}
				}
			}
		}
	}
	output := sh.run("{ " + line + "; } 2>/dev/null")
	if err := json.Unmarshal([]byte(output), &log); err != nil || log.Version != "2.1.0" || len(log.Runs) != 1 || log.Runs[0].Results == nil {
		sh.t.Fatalf("%s prints %s", line, output)
	}
	var results []string
	for _, r := range log.Runs[0].Results {
		text := r.RuleID + " " + r.Level
		for _, l := range r.Locations {
			at := l.PhysicalLocation
			text += fmt.Sprintf(" %s:%d:%d", at.ArtifactLocation.URI, at.Region.StartLine, at.Region.StartColumn)
		}
		results = append(results, text)
	}
	return strings.Join(results, "; ")
}

func TestSARIF(t *testing.T) {
	testenv.Need(t, "sh")
	sh := newShell(t)
	for name, text := range map[string]string{
		"a b#.cu":      "// lakmus: grid 2, block 1\n#include \"put.h\"\n__global__ void k(int* x) {\n  put(x);\n  assert(blockIdx.x == 0);\n}\n",
		"put.h":        "__device__ void put(int* x) {\n  /* é */ *x = 1;\n}\n",
		"wait.litmus":  "C wait\n{}\nP0 (atomic_int* x) {\n  while (atomic_load(x) == 0) {}\n}\n",
		"loop.litmus":  "C loop\n{}\nP0 (atomic_int* x) { while (atomic_fetch_add(x, 1) < 100) {} }\n",
		"wrong.litmus": "C wrong\n{}\nP0 (int* x) { *y = 1; }\n",
	} {
		must(t, os.WriteFile(filepath.Join(sh.dir, name), []byte(text), 0o600))
	}
	// The data races, and so does the flag, whose scopes are too narrow.
	const race = "race error examples/scoped-race.litmus:7:3 examples/scoped-race.litmus:15:12; " +
		"race error examples/scoped-race.litmus:8:3 examples/scoped-race.litmus:13:15"
	for arguments, want := range map[string]string{
		"./examples/scoped-race.litmus":          race,
		"examples/store-buffering.litmus":        "",
		"-m sc examples/store-buffering.litmus":  "false-condition error examples/store-buffering.litmus:16:1",
		"'a b#.cu'":                              "race error put.h:2:11 put.h:2:11; failed-assertion error a%20b%23.cu:5:3",
		"examples/kernels/block-scan-broken.cl":  "barrier-divergence error examples/kernels/block-scan-broken.cl:11:9; vacuous-condition warning examples/kernels/block-scan-broken.cl:5:12",
		"--termination wait.litmus":              "stuck-thread error wait.litmus:4:3",
		"--termination -m ugpu wait.litmus":      "stuck-thread error wait.litmus:4:10",
		"loop.litmus":                            "incomplete-answer warning loop.litmus:1:0",
		"-m sc -m rc11 wrong.litmus none.litmus": "bad-input error wrong.litmus:3:16; bad-input error none.litmus:1:0",
	} {
		if got := sh.sarifResults("lakmus check --format sarif " + arguments); got != want {
			t.Errorf("%s:\n got %s\nwant %s", arguments, got, want)
		}
	}

	merge := "for i in 0 1; do lakmus check --format %s --shard $i/2 examples/scoped-race.litmus > $i.json; done; lakmus merge --format sarif 0.json 1.json"
	if got := sh.sarifResults(fmt.Sprintf(merge, "sarif")); got != race {
		t.Errorf("shards give %s", got)
	}
	if got := sh.run(fmt.Sprintf(merge, "json")); !strings.Contains(got, "needs a run with --format sarif") {
		t.Errorf("shards without places give %s", got)
	}

	workflow, err := os.ReadFile(repository + "contrib/github-code-scanning.yml")
	must(t, err)
	step := regexp.MustCompile(`lakmus check .*`).Find(workflow)
	if got := sh.sarifResults(fmt.Sprintf("KERNELS=examples/scoped-race.litmus; %s || cat lakmus.sarif", step)); got != race {
		t.Errorf("the workflow's check gives %s", got)
	}
}
