package catalog

import (
	"strings"

	"github.com/lakmus-project/lakmus/internal/check"
	"github.com/lakmus-project/lakmus/models"
)

// Relatives returns the other built-in cat models of a built-in's family, whose
// names start with the same word.
func (c *Catalog) Relatives(name string) (relatives []check.Model) {
	for _, other := range models.Names() {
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
