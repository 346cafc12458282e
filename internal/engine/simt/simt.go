// Package simt verifies a kernel at a full launch.
package simt

import (
	"context"
	"errors"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// Verify looks for every kind of fault in one launch of a kernel. A ctx that ends is no
// error: the result then has the faults found until then, and a gap with ctx's cause.
// The errors are *MissingArguments, *Refusal, and those of a launch that does not fit the kernel.
func Verify(ctx context.Context, k *kernel.Kernel, launch *kernel.Launch, opts Options) (*Result, error) {
	return nil, errors.ErrUnsupported
}

// Trace runs one block, with zeros for the unknown data that input does not name. It calls visit
// for each thread's accesses to shared and global memory and its barriers, until that returns false.
func Trace(ctx context.Context, k *kernel.Kernel, launch *kernel.Launch, block kernel.Dim, input []fault.Input, visit func(Step) bool) error {
	return errors.ErrUnsupported
}
