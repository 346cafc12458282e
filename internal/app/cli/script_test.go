package cli

import (
	"errors"
	"flag"
	"os"
	"os/exec"
	"strconv"
	"testing"

	"github.com/rogpeppe/go-internal/testscript"

	"github.com/lakmus-project/lakmus/internal/testkit/family"
)

var update = flag.Bool("update", false, "rewrite the expected output in scripts and docs")

// TestMain puts lakmus on PATH for every test of this package.
func TestMain(m *testing.M) {
	testscript.Main(m, map[string]func(){"lakmus": func() { os.Exit(Main()) }})
}

// TestScripts runs testdata/script. Each script has a copy of examples/, and two more commands:
//
//	status N PROGRAM ARG...  runs a program that must exit with N
//	family NAME N            writes a benchmark program to NAME-N.litmus
func TestScripts(t *testing.T) {
	testscript.Run(t, testscript.Params{
		Dir:           "testdata/script",
		UpdateScripts: *update,
		Setup:         func(env *testscript.Env) error { return copyFolders(env.WorkDir, "examples") },
		Cmds: map[string]func(*testscript.TestScript, bool, []string){
			"status": func(ts *testscript.TestScript, _ bool, args []string) {
				if got := strconv.Itoa(exitCode(ts.Exec(args[1], args[2:]...))); got != args[0] {
					ts.Fatalf("the exit status is %s, want %s", got, args[0])
				}
			},
			"family": func(ts *testscript.TestScript, _ bool, args []string) {
				n, err := strconv.Atoi(args[1])
				ts.Check(err)
				p := family.Make(args[0], n)
				ts.Check(os.WriteFile(ts.MkAbs(p.Name+".litmus"), []byte(p.Litmus()), 0o600))
			},
		},
	})
}

const repository = "../../../"

func copyFolders(to string, folders ...string) error {
	for _, folder := range folders {
		if err := os.CopyFS(to+"/"+folder, os.DirFS(repository+folder)); err != nil {
			return err
		}
	}
	return nil
}

// exitCode is -1 for a program that did not start, or was killed.
func exitCode(err error) int {
	if exit, ok := errors.AsType[*exec.ExitError](err); ok {
		return exit.ExitCode()
	} else if err != nil {
		return -1
	}
	return 0
}

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}
