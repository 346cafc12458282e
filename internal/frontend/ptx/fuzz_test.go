package ptx

import (
	"context"
	"os"
	"path/filepath"
	"testing"
	"time"

	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// mustBeValid lets a text be refused, but not crash the reader or give a malformed kernel.
func mustBeValid(t *testing.T, text string) {
	ctx, cancel := context.WithTimeout(t.Context(), time.Second)
	defer cancel()
	_ = lowerAll(ctx, text, func(k *kernel.Kernel) {
		if err := k.Validate(); err != nil {
			t.Fatal(err)
		}
	})
}

func FuzzModule(f *testing.F) {
	for _, m := range modules {
		f.Add(header + m.text)
	}
	paths, _ := filepath.Glob("testdata/*.ptx")
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			f.Fatal(err)
		}
		f.Add(string(text))
	}
	f.Fuzz(mustBeValid)
}

// FuzzStatements spends its time on the instructions, since what is around them stays valid.
func FuzzStatements(f *testing.F) {
	for _, c := range computations {
		f.Add(c.code)
	}
	for code := range warpOperations {
		f.Add(code)
	}
	f.Add("mma.sync.aligned.m16n8k8.row.col.f16.f16.f16.f16 {%r0, %r1}, {%r2, %r3}, {%r4}, {%r5, %r6}")
	f.Add("wmma.load.a.sync.aligned.row.m8n8k4.f64 {%d0}, [%out], 8")
	f.Fuzz(func(t *testing.T, code string) {
		mustBeValid(t, header+twice+entry(code+"; st.v2.b32 [%out], {%r0, %r1}; st.b64 [%out], %d0;"))
	})
}
