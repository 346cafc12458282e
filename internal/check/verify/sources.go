package verify

import (
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/lakmus-project/lakmus/internal/frontend/launch"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Sources finds the text of the files that a kernel's sites name. A compiler gives only
// their paths, in a form of its own. It is safe for concurrent use.
type Sources struct {
	main *source.File
	read func(path string) (*source.File, error) // nil if the disk is not to be read

	mu    sync.Mutex
	files map[string]*sourceFile
}

type sourceFile struct {
	name     string       // as the user would write it
	file     *source.File // nil if it cannot be read
	comments func() *launch.Comments
}

func newSources(main *source.File, opts *ReadOptions) *Sources {
	s := &Sources{main: main, read: opts.ReadHeader, files: map[string]*sourceFile{}}
	if s.read == nil && !opts.NoFiles {
		s.read = readRegular
	}
	return s
}

// readRegular does not wait on a pipe or a device that a .file directive names.
func readRegular(path string) (*source.File, error) {
	if info, err := os.Stat(path); err != nil || !info.Mode().IsRegular() {
		return nil, os.ErrNotExist
	}
	return source.Read(path)
}

func (s *Sources) of(site *kernel.Site) *sourceFile {
	s.mu.Lock()
	defer s.mu.Unlock()
	if f := s.files[site.File]; f != nil {
		return f
	}
	f := &sourceFile{name: site.File, file: site.Span.File}
	switch {
	case site.File == s.main.Name || s.read != nil && source.SameFile(site.File, s.main.Name):
		f.name, f.file = s.main.Name, s.main
	case f.file == nil && s.read != nil:
		f.name = shortPath(site.File)
		f.file, _ = s.read(f.name) // without it, a fault has no excerpt
	}
	f.comments = sync.OnceValue(func() *launch.Comments {
		if f.file == nil || site.System {
			return nil
		}
		comments, _ := launch.ReadComments(launch.ScanComments(f.file)) // those of the main file have been checked
		return comments
	})
	s.files[site.File] = f
	return f
}

// Name returns the path of a site's file, which is that of the main file as it was given.
func (s *Sources) Name(site *kernel.Site) string { return s.of(site).name }

// Span returns the text at a site, or nowhere if its file cannot be read.
func (s *Sources) Span(site *kernel.Site) source.Span {
	if site == nil {
		return source.Span{}
	}
	file := s.of(site).file
	if site.Span.File != nil || file == nil {
		return site.Span
	}
	return SpanAt(file, site.Line, site.Column)
}

// SpanAt returns a place that a compiler names, or the line's first word if it names no column.
func SpanAt(file *source.File, wanted, column int) source.Span {
	start, number := 0, 1
	for line := range strings.Lines(file.Text) {
		if number == wanted {
			// A compiler counts columns in bytes.
			at := start + min(max(column-1, len(line)-len(strings.TrimLeft(line, " \t"))), len(strings.TrimRight(line, "\n")))
			return file.Span(at, at)
		}
		start, number = start+len(line), number+1
	}
	return source.Span{}
}

func (s *Sources) ignoredAt(site *kernel.Site) []string {
	if comments := s.of(site).comments(); comments != nil {
		return comments.Ignored(site.Line)
	}
	return nil
}

// shortPath makes a path below the current folder relative to it.
func shortPath(path string) string {
	if here, err := os.Getwd(); err == nil && filepath.IsAbs(path) {
		if relative, err := filepath.Rel(here, path); err == nil && filepath.IsLocal(relative) {
			return relative
		}
	}
	return filepath.Clean(path)
}
