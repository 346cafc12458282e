//go:build !unix

package compiler

import (
	"os/exec"
	"strconv"
)

// cancelWithChildren ends a command's whole tree of processes, where Windows can.
func cancelWithChildren(cmd *exec.Cmd) {
	cmd.Cancel = func() error {
		if exec.Command("taskkill", "/T", "/F", "/PID", strconv.Itoa(cmd.Process.Pid)).Run() == nil {
			return nil
		}
		return cmd.Process.Kill()
	}
}
