// Lakmus checks litmus tests and small kernels under memory models.
package main

import (
	"os"

	"github.com/lakmus-project/lakmus/internal/app/cli"
)

func main() { os.Exit(cli.Main()) }
