package check

import (
	"fmt"
	"testing"

	"github.com/lakmus-project/lakmus/internal/testkit/randtest"
)

func TestHostCommandsAgreeWithReference(t *testing.T) {
	names := []string{"hrf-opencl", "hrf-direct-relaxed-observable", "sc", "hrf-indirect-relaxed-observable"}
	trySeeds(t, func(seed uint64) trial {
		return trial{test: randtest.Hosted(seed), model: fmt.Sprintf("include \"%s.cat\"\n", names[seed%4])}
	})
}
