package examples_test

import (
	"io/fs"
	"os"
	"os/exec"
	"path"
	"testing"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/testkit/testenv"
)

// The built-in reader takes some things that nvcc does not, and an example must be real CUDA.
func TestCUDAExamplesCompile(t *testing.T) {
	testenv.Slow(t)
	testenv.Need(t, "nvcc")
	err := fs.WalkDir(examples.FS, ".", func(name string, _ fs.DirEntry, err error) error {
		if path.Ext(name) == ".cu" {
			t.Run(name, func(t *testing.T) {
				t.Parallel()
				if printed, err := exec.CommandContext(t.Context(), "nvcc", "-arch=sm_80", "-ptx", "-o", os.DevNull, name).CombinedOutput(); err != nil {
					t.Errorf("%v\n%s", err, printed)
				}
			})
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
}
