// Release builds static archives for Linux, macOS and Windows and Debian packages,
// each with shell completions and manual pages. Run it from the repository's root:
//
//	go run ./tools/release -version 1.2.0
//
// The same commit and version give the same bytes.
package main

import (
	"crypto/sha256"
	"flag"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strconv"
	"strings"
	"time"
)

const allTargets = "linux/amd64,linux/arm64,darwin/amd64,darwin/arm64,windows/amd64,windows/arm64"

// A release is one version, built from the source in root.
type release struct {
	root, out, version string
	date               time.Time
}

func main() {
	r := release{root: "."}
	flag.StringVar(&r.version, "version", "", "the version, such as 1.2.0 (default: 0.0.0 with the commit's date and hash)")
	flag.StringVar(&r.out, "o", "dist", "the folder to write to")
	targets := flag.String("targets", allTargets, "the systems and processors to build for")
	flag.Parse()
	if err := r.build(strings.Split(*targets, ",")); err != nil {
		fmt.Fprintln(os.Stderr, "release:", err)
		os.Exit(1)
	}
}

// identify dates the release by its commit, or by now where there is none.
func (r *release) identify() error {
	r.date = time.Now().UTC()
	commit := "unknown"
	if log, err := exec.Command("git", "-C", r.root, "log", "-1", "--format=%ct %h").Output(); err == nil {
		stamp, hash, _ := strings.Cut(strings.TrimSpace(string(log)), " ")
		if seconds, err := strconv.ParseInt(stamp, 10, 64); err == nil {
			r.date, commit = time.Unix(seconds, 0).UTC(), hash
		}
	}
	if r.version = strings.TrimPrefix(r.version, "v"); r.version == "" {
		r.version = "0.0.0-" + r.date.Format("20060102150405") + "." + commit
	}
	if !regexp.MustCompile(`^\d+\.\d+\.\d+(-[0-9A-Za-z.]+)?$`).MatchString(r.version) {
		return fmt.Errorf("%q is no version such as 1.2.0 or 1.2.0-rc.1", r.version)
	}
	return nil
}

func (r *release) build(targets []string) error {
	if err := r.identify(); err != nil {
		return err
	}
	if err := os.MkdirAll(r.out, 0o755); err != nil {
		return err
	}
	shared, err := r.sharedFiles()
	if err != nil {
		return err
	}
	var sums strings.Builder
	for _, target := range targets {
		packages, err := r.packagesFor(target, shared)
		if err != nil {
			return fmt.Errorf("%s: %w", target, err)
		}
		for _, p := range packages {
			path := filepath.Join(r.out, p.name)
			if err := os.WriteFile(path, p.data, 0o644); err != nil {
				return err
			}
			fmt.Println(path)
			fmt.Fprintf(&sums, "%x  %s\n", sha256.Sum256(p.data), p.name)
		}
	}
	return os.WriteFile(filepath.Join(r.out, "SHA256SUMS"), []byte(sums.String()), 0o644)
}

func (r *release) packagesFor(target string, shared []file) ([]file, error) {
	system, processor, _ := strings.Cut(target, "/")
	binary, err := r.compile(system, processor)
	if err != nil {
		return nil, err
	}
	files := append([]file{binary}, shared...)
	folder := fmt.Sprintf("lakmus_%s_%s_%s", r.version, system, processor)
	pack, extension := r.tarball, ".tar.gz"
	if system == "windows" {
		pack, extension = r.zip, ".zip"
	}
	archive, err := pack(under(folder, files))
	packages := []file{{name: folder + extension, data: archive}}
	if err != nil || system != "linux" {
		return packages, err
	}
	deb, err := r.deb(processor, files)
	return append(packages, deb), err
}

func (r *release) compile(system, processor string) (file, error) {
	binary := file{name: "lakmus", executable: true, installed: "usr/bin/lakmus"}
	if system == "windows" {
		binary.name += ".exe"
	}
	path, err := filepath.Abs(filepath.Join(r.out, binary.name+".building"))
	if err != nil {
		return binary, err
	}
	defer func() { _ = os.Remove(path) }()
	build := exec.Command("go", "build", "-trimpath", "-buildvcs=false", "-o", path,
		"-ldflags=-s -w -X github.com/lakmus-project/lakmus/internal/app/cli.version=v"+r.version, "./cmd/lakmus")
	build.Dir, build.Stderr = r.root, os.Stderr
	build.Env = append(os.Environ(), "CGO_ENABLED=0", "GOOS="+system, "GOARCH="+processor)
	if err := build.Run(); err != nil {
		return binary, err
	}
	binary.data, err = os.ReadFile(path)
	return binary, err
}
