// Package testenv lets a test say what it needs beyond Go.
package testenv

import (
	"os"
	"os/exec"
	"testing"
)

func inCI() bool { return os.Getenv("CI") == "true" }

// Need skips a test if a program is not on PATH. In CI, which installs them, it fails the test.
func Need(t testing.TB, programs ...string) {
	t.Helper()
	for _, program := range programs {
		if _, err := exec.LookPath(program); err != nil && inCI() {
			t.Fatalf("%s is not on PATH; .ci/run must install it", program)
		} else if err != nil {
			t.Skipf("%s is not on PATH", program)
		}
	}
}

// Slow skips a test that takes more than a few seconds, except in CI.
func Slow(t testing.TB) {
	t.Helper()
	if !inCI() {
		t.Skip("this test is slow; CI=true runs it")
	}
}

// Lack skips a test for want of something that is no program. In CI it fails the test.
func Lack(t testing.TB, reason string) {
	t.Helper()
	if inCI() {
		t.Fatal(reason)
	}
	t.Skip(reason)
}
