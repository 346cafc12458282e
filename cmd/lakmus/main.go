// Lakmus verifies GPU kernels, and checks litmus tests under memory models.
package main

import (
	"os"

	"github.com/lakmus-project/lakmus/internal/app/cli"
)

func main() { os.Exit(cli.Main()) }
