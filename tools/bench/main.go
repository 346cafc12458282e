// Bench measures Lakmus beside the peers that are on PATH (herd7, genmc, oclgrind-kernel),
// checks that their answers agree, and prints Markdown tables.
//
//	go run ./tools/bench                      # every section but the slow ones
//	go run ./tools/bench herd7 genmc          # some sections
//	go run ./tools/bench -suites DIR -write docs/performance.md all
//	go run ./tools/bench -print ticket-8      # a program, as a litmus test
package main

import (
	"errors"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/lakmus-project/lakmus/internal/testkit/family"
)

// A section is one table.
type section struct {
	name, title string
	slow        bool // it takes many minutes, so it runs only if it is named
	measure     func(*bench) table
}

var sections = []section{
	{"machine", "The machine", false, (*bench).machine},
	{"launches", "Kernels at full launches", false, (*bench).launches},
	{"startup", "Start-up", false, (*bench).startup},
	{"suites", "Suites of small tests", false, (*bench).suites},
	{"herd7", "Counting executions, beside herd7", false, (*bench).againstHerd},
	{"sc-axioms", "The original and the simplified SC axioms", false, (*bench).scAxioms},
	{"genmc", "Counting executions, beside GenMC", false, (*bench).againstGenMC},
	{"symmetry", "Verdicts with symmetry, beside GenMC", false, (*bench).withSymmetry},
	{"verdict", "Verdicts on large programs", false, (*bench).verdicts},
	{"threads", "Two threads against one", false, (*bench).threads},
	{"kernels", "Vector kernels", false, (*bench).kernels},
	{"shards", "The balance of shards", false, (*bench).shards},
	{"searches", "Comparing models and generating tests", false, (*bench).searches},
	{"search-shards", "The balance of a search's shards", true, (*bench).searchShards},
	{"hardware", "Weak outcomes on this machine", false, (*bench).hardware},
	{"plot", "Time against size", true, (*bench).plot},
	{"largest", "The largest programs that are answered", true, (*bench).largest},
}

func main() {
	if err := run(); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run() error {
	b := &bench{measured: map[string]measurement{}}
	flag.StringVar(&b.binary, "bin", "", "the lakmus to measure (default: build ./cmd/lakmus)")
	flag.StringVar(&b.suitesDir, "suites", "", "the folder that has the suites, under cases/, corpus/ and bench/")
	flag.StringVar(&b.plotFile, "plot", "scaling.svg", "the plot's file, beside the page of -write")
	flag.IntVar(&b.runs, "runs", 5, "take the best of this many runs; slow commands get fewer")
	flag.DurationVar(&b.limit, "limit", time.Minute, "stop a run after this time")
	flag.DurationVar(&b.seriesLimit, "series-limit", 5*time.Second, "the same, in the sections sc-axioms and plot")
	flag.StringVar(&b.page, "write", "", "put the tables between their marks in this Markdown `page`")
	program := flag.String("print", "", "only print this `program`, such as sb-4, sb-4-weakened or sb-4.c")
	flag.Usage = usage
	flag.Parse()
	if *program != "" {
		return printProgram(*program)
	}
	if b.runs < 1 || min(b.limit, b.seriesLimit) <= shortestShown {
		return errors.New("-runs must be 1 or more, and a limit longer than a millisecond")
	}
	chosen, err := choose(flag.Args())
	if err != nil {
		return err
	}
	if b.dir, err = os.MkdirTemp("", "lakmus-bench"); err != nil {
		return err
	}
	defer func() { _ = os.RemoveAll(b.dir) }()
	if err := b.findBinary(); err != nil {
		return err
	}
	for _, s := range chosen {
		text := s.measure(b).markdown()
		fmt.Printf("## %s\n\n%s\n", s.title, text)
		if b.page != "" && text != "" {
			b.check(rewritePage(b.page, s, text))
		}
	}
	return errors.Join(b.faults...)
}

func usage() {
	out := flag.CommandLine.Output()
	fmt.Fprintln(out, "Usage: go run ./tools/bench [flags] [all | SECTION...]\n\nSections (* only if named):")
	for _, s := range sections {
		if s.slow {
			s.name += " *"
		}
		fmt.Fprintf(out, "  %-11s %s\n", s.name, s.title)
	}
	fmt.Fprintln(out, "\nFlags:")
	flag.PrintDefaults()
}

func choose(names []string) ([]section, error) {
	for _, name := range names {
		if name != "all" && !slices.ContainsFunc(sections, func(s section) bool { return s.name == name }) {
			return nil, fmt.Errorf("there is no section %q; -help lists them", name)
		}
	}
	return slices.DeleteFunc(slices.Clone(sections), func(s section) bool {
		if len(names) == 0 {
			return s.slow
		}
		return !slices.Contains(names, s.name) && !slices.Contains(names, "all")
	}), nil
}

func (b *bench) findBinary() (err error) {
	if b.binary != "" {
		if b.binary, err = exec.LookPath(b.binary); err == nil {
			b.binary, err = filepath.Abs(b.binary)
		}
		return err
	}
	b.binary = filepath.Join(b.dir, "lakmus.exe")
	build := exec.Command("go", "build", "-o", b.binary, "github.com/lakmus-project/lakmus/cmd/lakmus")
	build.Env, build.Stderr = append(os.Environ(), "CGO_ENABLED=0"), os.Stderr
	return build.Run()
}

func printProgram(name string) error {
	name, pthreads := strings.CutSuffix(name, ".c")
	name, weakened := strings.CutSuffix(name, "-weakened")
	var known []string
	for _, f := range family.All() {
		known = append(known, f.Name+"-N")
		size, ours := strings.CutPrefix(name, f.Name+"-")
		n, err := strconv.Atoi(size)
		if !ours || err != nil || n < 2 {
			continue
		}
		p := f.Member(n)
		if weakened {
			p = p.Weakened()
		}
		switch {
		case !pthreads:
			fmt.Print(p.Litmus())
		case p.Scoped():
			return errors.New("pthreads has no work-groups")
		default:
			fmt.Print(p.Pthreads())
		}
		return nil
	}
	return fmt.Errorf("the programs are %s, with N from 2", strings.Join(known, ", "))
}
