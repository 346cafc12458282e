package catalog

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/models"
)

// Relatives returns the other built-in cat models of a built-in's family, whose
// names start with the same word. The most alike come first.
func (c *Catalog) Relatives(name string) (relatives []check.Model) {
	names := slices.Clone(models.Names())
	slices.SortStableFunc(names, func(a, b string) int { return distance(name, a) - distance(name, b) })
	for _, other := range names {
		if other == name || family(other) != family(name) {
			continue
		}
		if model, err := c.Find(other); err == nil {
			relatives = append(relatives, model.Model)
		}
	}
	return relatives
}

func family(name string) string {
	word, _, _ := strings.Cut(name, "-")
	return strings.TrimRight(word, "0123456789")
}

// distance counts the words that only one of two names has. One more or fewer counts more than another.
func distance(a, b string) int {
	x, y := strings.Split(a, "-"), strings.Split(b, "-")
	shared := len(slices.DeleteFunc(slices.Clone(x), func(word string) bool { return !slices.Contains(y, word) }))
	return len(x) + len(y) - 2*shared + 2*max(len(x)-len(y), len(y)-len(x))
}
