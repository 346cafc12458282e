package main

import (
	"encoding/json"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strconv"
)

// launchSizes are the kernels that the suites' bench/launch writes. Oclgrind would take minutes or hours on the larger ones.
var launchSizes = []struct {
	name     string
	n        int
	withPeer bool
}{
	{"reduce", 1024, true}, {"transpose", 512, true}, {"matmul", 128, true}, {"scramble", 512, true},
	{"reduce", 1 << 20, false}, {"matmul", 4096, false}, {"scramble", 2048, false}, {"scramble", 16384, false},
}

func (b *bench) launches() table {
	writer := filepath.Join(b.suitesDir, "bench", "launch")
	if _, err := os.Stat(writer); b.suitesDir == "" || err != nil {
		fmt.Fprintln(os.Stderr, "bench: the section launches needs -suites, a folder with bench/launch")
		return table{}
	}
	t := newTable("The peer is "+versionOf("oclgrind-kernel", "--version", "Oclgrind")+".",
		"Kernel", "Lakmus", "Memory", "Oclgrind", "Memory", "Ratio")
	for _, k := range launchSizes {
		what := fmt.Sprint(k.name, " ", k.n)
		dir, err := os.MkdirTemp(b.dir, k.name)
		if err == nil {
			err = exec.Command("python3", writer, k.name, strconv.Itoa(k.n), dir).Run()
		}
		if err != nil {
			b.check(fmt.Errorf("writing %s: %w", what, err))
			continue
		}
		ours, theirs := b.measure(b.verify(dir, k.name+".cl"), b.limit), measurement{lacking: absent}
		if k.withPeer {
			theirs = b.measure(oclgrind(dir, k.name+".sim"), b.limit)
		}
		b.agree(what, ours, measurement{answers: []answer{{"faulty": "false", "complete": "true"}}})
		b.agree(what+" beside Oclgrind", ours, theirs)
		t.add("`"+what+"`", ours, ours.memory(), theirs, theirs.memory(), ratio(theirs, ours, b.limit))
	}
	return t
}

// verify runs on one thread, and so does Go's collector.
func (b *bench) verify(dir, file string) command {
	const faulty, incomplete = 1, 3
	return command{
		args: []string{b.binary, "verify", "-j", "1", "--compiler", "none", "--json", file}, dir: dir, env: "GOMAXPROCS=1",
		statuses: []int{faulty, incomplete}, read: readVerification,
	}
}

// oclgrind prints nothing but the faults that it finds, and those to standard error.
func oclgrind(dir, file string) command {
	return command{
		args: []string{"oclgrind-kernel", "--data-races", "--num-threads", "1", file}, dir: dir, readsStderr: true,
		read: func(output string) []answer { return []answer{{"faulty": fmt.Sprint(output != "")}} },
	}
}

func readVerification(output string) []answer {
	var v struct {
		Complete bool
		Faults   []json.RawMessage
	}
	if json.Unmarshal([]byte(output), &v) != nil {
		return nil
	}
	return []answer{{"faulty": fmt.Sprint(len(v.Faults) > 0), "complete": fmt.Sprint(v.Complete)}}
}
