//go:build linux

package cli

import (
	"crypto/rand"
	"fmt"
	"net"
	"os"
	"os/exec"
	"os/user"
	"path/filepath"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/testkit/family"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// clusterJob has fewer files than parts, so each test is split too.
const clusterJob = "check --json --count -m sc -m rc11 'my tests'"

func newClusterShell(t *testing.T) *shell {
	sh := newShell(t)
	must(t, os.Mkdir(filepath.Join(sh.dir, "my tests"), 0o700))
	for _, p := range []family.Program{family.Make("sb", 6), family.Make("chain", 4).Weakened()} {
		must(t, os.WriteFile(filepath.Join(sh.dir, "my tests", p.Name+".litmus"), []byte(p.Litmus()), 0o600))
	}
	return sh
}

// expect runs a command that must exit with a status and print some text.
func (sh *shell) expect(line string, status int, text string) string {
	sh.t.Helper()
	output := sh.run(line)
	if sh.status != status || !strings.Contains(output, text) {
		sh.t.Fatalf("%s exits with %d and prints:\n%s\nwant %d and:\n%s", line, sh.status, output, status, text)
	}
	return output
}

// await repeats a command until it succeeds.
func (sh *shell) await(line string) {
	sh.t.Helper()
	for deadline := time.Now().Add(90 * time.Second); ; time.Sleep(200 * time.Millisecond) {
		if output := sh.run(line); sh.status == 0 {
			return
		} else if time.Now().After(deadline) {
			sh.t.Fatalf("%s never succeeds: %s\n%s", line, output, sh.run("tail -n 20 *.log *.out"))
		}
	}
}

func TestGNUParallel(t *testing.T) {
	testenv.Need(t, "parallel")
	t.Setenv("PARALLEL", "")
	t.Setenv("PARALLEL_HOME", t.TempDir())
	sh := newClusterShell(t)
	single := sh.expect("lakmus "+clusterJob, 0, `"executions":63`)
	sh.expect("contrib/gnu-parallel.sh 5 parts "+clusterJob, 0, single)
	sh.expect("rm parts/part-[01].out; truncate -s -5 parts/part-3.out; lakmus merge --missing parts/*.out", 0, "0-1,3\n")
	sh.expect("contrib/gnu-parallel.sh --missing 5 parts "+clusterJob, 0, single)
}

func TestSlurmArrayWithAKilledTask(t *testing.T) {
	testenv.Slow(t)
	testenv.Need(t, "munged", "slurmctld", "slurmd", "sbatch")
	sh := newClusterShell(t)
	startSlurm(sh)
	single := sh.expect("lakmus "+clusterJob, 0, `"executions":63`)

	// Task 2 stalls after its first line, as if it were in a long search.
	const stalling = "#!/bin/sh\n" + `[ $SLURM_ARRAY_TASK_ID = 2 ] || exec lakmus "$@"` + "\n" + `lakmus "$@" | head -n 1; exec sleep 100`
	must(t, os.WriteFile(filepath.Join(sh.dir, "stalling"), []byte(stalling), 0o700))
	job := strings.TrimSpace(sh.expect("LAKMUS=./stalling sbatch --parsable --array=0-4 contrib/slurm-array.sh 5 parts "+clusterJob, 0, ""))
	sh.await("test -s parts/part-2.json")
	sh.expect("scancel "+job+"_2", 0, "")
	const idle = `queue=$(squeue --noheader) && test -z "$queue"`
	sh.await(idle)
	sh.expect("lakmus merge parts/*.json", 3, "part 2 of 5 was cut off in parts/part-2.json")

	sh.expect(`sbatch --array="$(lakmus merge --missing parts/*.json)" contrib/slurm-array.sh 5 parts `+clusterJob, 0, "")
	sh.await(idle)
	if merged := sh.expect("lakmus merge parts/*.json", 0, ""); merged != single {
		t.Errorf("merged:\n%s\na single run:\n%s", merged, single)
	}

	sh.expect(`sbatch --array=1-3 --output=auto-%a.json --wrap="lakmus `+clusterJob+` --shard auto"`, 0, "")
	sh.await(idle)
	sh.expect("lakmus merge auto-*.json", 0, single)

	const search = "generate -m rc11 --events 3"
	suite := sh.expect("lakmus "+search, 0, "RxRx+Wx")
	job = strings.TrimSpace(sh.expect("LAKMUS=./stalling sbatch --parsable --array=0-3 contrib/slurm-array.sh 4 search "+search, 0, ""))
	sh.await("test -s search/part-2.json")
	sh.expect("scancel "+job+"_2", 0, "")
	sh.await(idle)
	sh.expect(`sbatch --array="$(lakmus merge --missing search/*.json)" contrib/slurm-array.sh 4 search `+search, 0, "")
	sh.await(idle)
	sh.expect("lakmus merge search/*.json", 0, suite)
}

const slurmConfig = `ClusterName=test
SlurmctldHost=%[1]s(127.0.0.1)
SlurmctldPort=%[2]d
SlurmdPort=%[3]d
CommunicationParameters=NoCtldInAddrAny,NoInAddrAny
SlurmUser=%[4]s
SlurmdUser=%[4]s
AuthType=auth/munge
AuthInfo=socket=%[5]s/munge.socket
StateSaveLocation=%[5]s/state
SlurmdSpoolDir=%[5]s/spool
SlurmctldPidFile=%[5]s/slurmctld.pid
SlurmdPidFile=%[5]s/slurmd.pid
ProctrackType=proctrack/pgid
TaskPlugin=task/none
MpiDefault=none
MailProg=/bin/true
SelectType=select/cons_tres
SelectTypeParameters=CR_CPU
SchedulerParameters=batch_sched_delay=0,sched_min_interval=0,sched_interval=1
SlurmdParameters=config_overrides
ReturnToService=2
NodeName=node NodeAddr=127.0.0.1 CPUs=8
PartitionName=all Nodes=node Default=YES State=UP
`

// startSlurm runs a cluster of one node on the loopback address until the test ends.
func startSlurm(sh *shell) {
	t := sh.t
	host, err := os.Hostname()
	must(t, err)
	host, _, _ = strings.Cut(host, ".")
	me, err := user.Current()
	must(t, err)
	config := filepath.Join(sh.dir, "slurm.conf")
	must(t, os.WriteFile(config, fmt.Appendf(nil, slurmConfig, host, freePort(t), freePort(t), me.Username, sh.dir), 0o600))
	must(t, os.WriteFile(filepath.Join(sh.dir, "munge.key"), []byte(rand.Text()+rand.Text()), 0o600))
	t.Setenv("SLURM_CONF", config)
	sh.expect("mkdir state spool", 0, "")

	at := func(name string) string { return filepath.Join(sh.dir, name) }
	startDaemon(sh, "munged", "--foreground", "--force", "--socket", at("munge.socket"), "--key-file", at("munge.key"),
		"--pid-file", at("munge.pid"), "--seed-file", at("munge.seed"))
	sh.await("test -S munge.socket")
	startDaemon(sh, "slurmctld", "-D")
	startDaemon(sh, "slurmd", "-D", "-N", "node")
	sh.await("sinfo --noheader --format=%t | grep -x idle")
	t.Cleanup(func() { _ = exec.Command("scancel", "--partition=all").Run() })
}

func startDaemon(sh *shell, name string, args ...string) {
	log, err := os.Create(filepath.Join(sh.dir, name+".log"))
	must(sh.t, err)
	cmd := exec.Command(name, args...)
	cmd.Dir, cmd.Stdout, cmd.Stderr = sh.dir, log, log
	cmd.SysProcAttr = &syscall.SysProcAttr{Setpgid: true, Pdeathsig: syscall.SIGKILL}
	must(sh.t, cmd.Start())
	must(sh.t, log.Close())
	sh.t.Cleanup(func() {
		_ = syscall.Kill(-cmd.Process.Pid, syscall.SIGKILL)
		_ = cmd.Wait()
	})
}

func freePort(t *testing.T) int {
	listener, err := net.Listen("tcp", "127.0.0.1:0")
	must(t, err)
	defer func() { must(t, listener.Close()) }()
	return listener.Addr().(*net.TCPAddr).Port
}
