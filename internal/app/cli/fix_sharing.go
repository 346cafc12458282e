package cli

import (
	"bytes"
	"context"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/check/verify"
	"github.com/lakmus-project/lakmus/internal/feature/repair"
	"github.com/lakmus-project/lakmus/internal/frontend"
	"github.com/lakmus-project/lakmus/internal/source"
)

// sharing knows which inputs of fix read the same files, and has those files as the repairs so far
// leave them. So each diff applies after those before it, and all of them hold together.
type sharing struct {
	readers map[string][]input      // by real path, for the files that have several
	edited  map[string]*source.File // likewise
}

func findSharing(ctx context.Context, inputs []input, options frontend.Options) sharing {
	s := sharing{map[string][]input{}, map[string]*source.File{}}
	if len(inputs) < 2 {
		return s
	}
	for _, in := range inputs {
		if _, isKernel := frontend.KernelLanguage(in.name); !isKernel || ctx.Err() != nil {
			continue
		}
		add := func(path string) {
			if path = realPath(path); !slices.Contains(s.readers[path], in) {
				s.readers[path] = append(s.readers[path], in)
			}
		}
		add(in.name)
		options.ReadHeader = func(path string) (*source.File, error) {
			file, err := source.Read(path)
			if err == nil {
				add(path)
			}
			return file, err
		}
		_ = guard(in.name, func() error { // a mistake shows when it is this input's turn
			file, err := in.read()
			if err == nil {
				_, err = frontend.ParseContext(ctx, file, options)
			}
			return err
		})
	}
	for path, readers := range s.readers {
		if len(readers) < 2 {
			delete(s.readers, path)
		}
	}
	return s
}

func realPath(path string) string {
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	if absolute, err := filepath.Abs(path); err == nil {
		return absolute
	}
	return path
}

func (s sharing) any() bool { return len(s.readers) > 0 }

func (s sharing) read(in input) (*source.File, error) {
	if s.edited[realPath(in.name)] == nil {
		return in.read()
	}
	return s.readPath(in.name)
}

func (s sharing) readPath(path string) (*source.File, error) {
	if file := s.edited[realPath(path)]; file != nil {
		return source.New(path, file.Encode(file.Text))
	}
	return verify.ReadFile(path)
}

// othersOf returns the inputs that share a file with one, in the order of their names.
func (s sharing) othersOf(in input) (files []*source.File) {
	var others []input
	for _, readers := range s.readers {
		if slices.Contains(readers, in) {
			others = append(others, readers...)
		}
	}
	slices.SortFunc(others, func(a, b input) int { return strings.Compare(a.name, b.name) })
	for _, other := range slices.Compact(others) {
		if file, err := s.read(other); err == nil && other != in {
			files = append(files, file)
		}
	}
	return files
}

// keep takes in a repair. It changes nothing unless files are shared, and then inputs take turns.
func (s sharing) keep(files []repair.File) (err error) {
	for _, file := range files {
		if s.any() && err == nil && !bytes.Equal(file.Before, file.After) {
			s.edited[realPath(file.Name)], err = source.New(file.Name, file.After)
		}
	}
	return err
}
