package randtest

import (
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/engine/axiomatic/event"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/model/cat"
	"github.com/lakmus-project/lakmus/internal/source"
	"github.com/lakmus-project/lakmus/models"
)

func TestTestsAreWellFormed(t *testing.T) {
	for seed := range uint64(300) {
		shape := Shape{OpenCL: seed%2 == 0, Padding: int(seed % 3), Retries: seed%5 == 0}
		text := Litmus(seed, shape)
		if _, err := frontend.Parse(&source.File{Name: "random.litmus", Text: text}, frontend.Options{}); err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		if text != Litmus(seed, shape) {
			t.Fatalf("seed %d gives two tests", seed)
		}
	}
}

func TestModelsAreWellFormed(t *testing.T) {
	for seed := range uint64(300) {
		text := Model(seed)
		config := cat.Config{Vocabulary: event.Vocabulary{}, Builtin: models.FS, NoFiles: true}
		if _, err := cat.Load(&source.File{Name: "random.cat", Text: text}, config); err != nil {
			t.Fatalf("%v\n%s", err, text)
		}
		if text != Model(seed) {
			t.Fatalf("seed %d gives two models", seed)
		}
	}
}

func TestShrinkKeepsWhatFails(t *testing.T) {
	got := Shrink("a\nb\n{\n}\nc\nd\n", func(text string) bool {
		return strings.Contains(text, "b") && strings.Contains(text, "d") && strings.Count(text, "{") == strings.Count(text, "}")
	})
	if got != "b\nd\n" {
		t.Errorf("got %q", got)
	}
}
