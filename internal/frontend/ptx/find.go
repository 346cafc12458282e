package ptx

import (
	"path/filepath"
	"regexp"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx/symbol"
)

// Find returns the kernels that a user may mean by a name: a symbol, "k<float,128>", or "k"
// for all its instances and overloads. Spaces and outer namespaces may be left out.
func (m *Module) Find(name string) []*Kernel {
	wanted := strings.TrimPrefix(squeeze(name), "::")
	var exact, inner []*Kernel
	for _, k := range m.Kernels {
		have := squeeze(k.Name)
		if !strings.Contains(wanted, "<") {
			have = symbol.WithoutArguments(have)
		}
		switch {
		case k.Symbol == name, have == wanted:
			exact = append(exact, k)
		case strings.HasSuffix(have, "::"+wanted):
			inner = append(inner, k)
		}
	}
	if exact != nil {
		return exact
	}
	return inner
}

// PointedTo returns the kernel whose address a variable starts with, or nil.
func (m *Module) PointedTo(variable string) *Kernel {
	for _, v := range m.parsed.Variables {
		for _, k := range m.Kernels {
			if v.Name == variable && len(v.Initial) == 1 && v.Initial[0].Function == k.function {
				return k
			}
		}
	}
	return nil
}

func squeeze(name string) string { return strings.Join(strings.Fields(name), "") }

var systemPath = regexp.MustCompile(`/targets/[^/]+/include/|/(cuda|CUDA)[^/]*/(v[\d.]+/)?include/|^/usr/(local/)?include/|` +
	`/lib/(clang|gcc)/|/include/(c\+\+|cccl|crt|cub|thrust|cutlass|cute)/|/(site|dist)-packages/(triton|nvidia|torch/include)/`)

// IsSystemHeader tells whether a path is where toolkits and libraries keep their code.
func IsSystemHeader(path string) bool {
	return systemPath.MatchString(filepath.ToSlash(filepath.Clean(strings.ReplaceAll(path, `\`, "/"))))
}
