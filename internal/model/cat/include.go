package cat

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/model/cat/syntax"
	"github.com/lakmus-project/lakmus/internal/source"
)

// herdCross is the fingerprint of herd7's cross.cat. That file lists coherence
// orders by recursion over sets of relations, which only the interpreter could
// follow. Ours defines the same names with the same values, and compiles.
const herdCross = "855603721a7ca6406f69c05c3a03585610731276cfc86c2363f5dcaddfe01ae9"

// A unit is one file of a model.
type unit struct {
	file    *source.File
	builtin bool
	body    []syntax.Stmt
}

// A linker finds and parses the files of a model, each once.
type linker struct {
	config   Config
	included map[*syntax.Include]*unit
	units    map[unitKey]*unit
	open     []*unit // the chain of includes that is being followed
	graph    *syntax.Graph
}

type unitKey struct {
	path    string
	builtin bool
}

func newLinker(config Config, main *unit) *linker {
	return &linker{
		config: config, included: map[*syntax.Include]*unit{},
		units: map[unitKey]*unit{{filepath.Clean(main.file.Name), main.builtin}: main},
	}
}

func readBuiltin(builtin fs.FS, path string) (*unit, error) {
	if builtin == nil || !fs.ValidPath(path) {
		return nil, &fs.PathError{Op: "open", Path: path, Err: fs.ErrNotExist}
	}
	data, err := fs.ReadFile(builtin, path)
	if err != nil {
		return nil, err
	}
	return &unit{file: &source.File{Name: path, Text: string(data)}, builtin: true}, nil
}

// library parses a file of the standard library that includes no other.
func (l *linker) library(name string) (*unit, error) {
	u, err := readBuiltin(l.config.Builtin, "lib/"+name)
	if err != nil {
		return nil, err
	}
	return u, u.parse()
}

func (u *unit) parse() error {
	tree, err := syntax.Parse(u.file)
	if err == nil {
		u.body = tree.Body
	}
	return err
}

// link parses a unit and all that it includes.
func (l *linker) link(u *unit) error {
	if err := u.parse(); err != nil {
		return err
	}
	l.open = append(l.open, u)
	err := l.walk(u.body)
	l.open = l.open[:len(l.open)-1]
	return err
}

func (l *linker) walk(body []syntax.Stmt) error {
	for _, s := range body {
		var err error
		switch s := s.(type) {
		case *syntax.Include:
			err = l.include(s)
		case *syntax.Graph:
			err = l.declare(s)
		case *syntax.IfVariant:
			err = l.walk(taken(s))
		case *syntax.Procedure:
			err = l.walk(s.Body)
		case *syntax.Forall:
			err = l.walk(s.Body)
		case *syntax.Switch:
			for i := 0; i < len(s.Cases) && err == nil; i++ {
				err = l.walk(s.Cases[i].Body)
			}
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func taken(s *syntax.IfVariant) []syntax.Stmt {
	if s.Holds {
		return s.Then
	}
	return s.Else
}

func (l *linker) declare(s *syntax.Graph) error {
	if l.graph != nil && l.graph.Dartagnan != s.Dartagnan {
		return source.Errorf(s.Span, "the other graph was declared at %s", l.graph.Span)
	}
	l.graph = s
	return nil
}

func (l *linker) include(s *syntax.Include) error {
	if len(l.open) > maxIncludeDepth {
		return source.Errorf(s.Span, "includes are nested too deeply: the limit is %d", maxIncludeDepth)
	}
	for _, key := range l.places(s.Path) {
		u, seen := l.units[key]
		if seen {
			l.included[s] = u
			return l.checkCycle(u, s)
		}
		u, err := l.read(key)
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return source.Errorf(s.Span, "cannot include %q: %v", s.Path, err)
		}
		l.units[key], l.included[s] = u, u
		return l.link(u)
	}
	return l.notFound(s)
}

func (l *linker) checkCycle(u *unit, s *syntax.Include) error {
	first := slices.Index(l.open, u)
	if first < 0 {
		return nil
	}
	var chain strings.Builder
	for _, link := range l.open[first:] {
		chain.WriteString(filepath.Base(link.file.Name) + " includes ")
	}
	return source.Errorf(s.Span, "includes form a cycle: %s%s", &chain, filepath.Base(u.file.Name))
}

// places lists where an include in the innermost open file looks, in order.
func (l *linker) places(path string) []unitKey {
	var keys []unitKey
	switch from := l.open[len(l.open)-1]; {
	case from.builtin || l.config.NoFiles || path == "stdlib.cat":
	case filepath.IsAbs(path):
		return []unitKey{{path: filepath.Clean(path)}}
	default:
		own := []string{filepath.Dir(from.file.Name), filepath.Dir(l.open[0].file.Name)}
		for _, dir := range append(own, l.config.Dirs...) {
			keys = append(keys, unitKey{path: filepath.Join(dir, path)})
		}
	}
	return append(keys, unitKey{"lib/" + path, true}, unitKey{path, true})
}

func (l *linker) read(key unitKey) (*unit, error) {
	if key.builtin {
		return readBuiltin(l.config.Builtin, key.path)
	}
	if info, err := os.Stat(key.path); err == nil && !info.Mode().IsRegular() {
		return nil, errors.New("it is not a regular file")
	}
	file, err := source.Read(key.path)
	if err != nil {
		return nil, err
	}
	if hash, err := syntax.Fingerprint(file); err == nil && hash == herdCross {
		return readBuiltin(l.config.Builtin, "lib/cross.cat")
	}
	return &unit{file: file}, nil
}

func (l *linker) notFound(s *syntax.Include) error {
	err := source.Errorf(s.Span, "cannot find %q", s.Path)
	if !l.config.NoFiles {
		err.Hint = "put it beside the model, or name its folder with -I"
	}
	entries, _ := fs.ReadDir(l.config.Builtin, "lib") // only for the hint
	var names []string
	for _, entry := range entries {
		names = append(names, entry.Name())
	}
	return err.Suggest(s.Path, names)
}

// isLibrary tells whether a file is part of the standard library.
func (m *Model) isLibrary(file *source.File) bool {
	if file == nil || file == m.main.file || !strings.HasPrefix(file.Name, "lib/") {
		return false
	}
	u := m.files.units[unitKey{file.Name, false}]
	return u == nil || u.file != file
}
