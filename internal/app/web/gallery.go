package web

import (
	"cmp"
	"io/fs"
	"path"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/examples"
	"github.com/lakmus-project/lakmus/internal/frontend"
)

// A shelf is one folder of examples.
type shelf struct {
	folder   string
	Title    string    `json:"title"`
	model    string    // to open its examples under, where the dialect's default is not the point
	Examples []example `json:"examples"`
}

type example struct {
	Path    string `json:"path"`
	Summary string `json:"summary"`
	Model   string `json:"model,omitempty"`
}

// gallery lists the embedded examples. A folder that has no title here comes last, under its name.
func gallery() []shelf {
	shelves := []shelf{
		{folder: ".", Title: "First steps"},
		{folder: "kernels", Title: "CUDA and OpenCL kernels"},
		{folder: "hrf", Title: "The HRF papers' figures", model: "hrf-opencl"},
		{folder: "upc", Title: "The UPC paper's figures"},
		{folder: "ugpu", Title: "The UGPU paper's tests", model: "ugpu"},
		{folder: "ptx", Title: "PTX"},
		{folder: "vulkan", Title: "Vulkan"},
		{folder: "machines", Title: "Machines with caches", model: "hrf-machine"},
	}
	// The embedded files can all be read.
	_ = fs.WalkDir(examples.FS, ".", func(name string, _ fs.DirEntry, _ error) error {
		if _, kernel := frontend.KernelLanguage(name); !kernel && path.Ext(name) != ".litmus" {
			return nil
		}
		folder := path.Dir(name)
		if folder == "verify" { // the page shows each execution, which takes a small launch
			return nil
		}
		i := slices.IndexFunc(shelves, func(s shelf) bool { return s.folder == folder })
		if i < 0 {
			i, shelves = len(shelves), append(shelves, shelf{folder: folder, Title: folder})
		}
		text, _ := examples.FS.ReadFile(name)
		shelves[i].Examples = append(shelves[i].Examples, example{name, openingComment(string(text)), shelves[i].model})
		return nil
	})
	return slices.DeleteFunc(shelves, func(s shelf) bool { return s.Examples == nil })
}

// openingComment returns the comment that starts a kernel, or that follows a test's first line.
func openingComment(text string) string {
	var slashed string
	for line := range strings.Lines(text) {
		comment, ok := strings.CutPrefix(line, "//")
		if comment = strings.TrimSpace(comment); !ok || comment == "" || strings.HasPrefix(comment, "lakmus:") {
			break
		}
		slashed += " " + comment
	}
	_, second, _ := strings.Cut(text, "\n")
	comment := cmp.Or(slashed, between(text, "/*", "*/"), between(second, "(*", "*)"), between(second, `"`, `"`))
	return strings.Join(strings.Fields(comment), " ")
}

func between(text, opening, closing string) string {
	rest, ok := strings.CutPrefix(strings.TrimSpace(text), opening)
	if !ok {
		return ""
	}
	inside, _, _ := strings.Cut(rest, closing)
	return inside
}
