// Package models embeds the built-in memory models, one cat file each, and
// under lib their shared parts and the standard library.
package models

import (
	"embed"
	"io/fs"
	"slices"
	"strings"
)

// FS holds NAME.cat for each built-in model, and lib/*.cat.
//
//go:embed *.cat lib/*.cat
var FS embed.FS

// Names returns the names of the built-in models, sorted.
func Names() []string {
	names, _ := fs.Glob(FS, "*.cat") // the pattern is well formed
	for i, file := range names {
		names[i] = strings.TrimSuffix(file, ".cat")
	}
	slices.Sort(names)
	return names
}

// Description returns the quoted line that opens a built-in model, or "" for any other name.
func Description(name string) string {
	text, _ := FS.ReadFile(name + ".cat")
	line, _, _ := strings.Cut(string(text), "\n")
	return strings.Trim(line, "\"\r")
}
