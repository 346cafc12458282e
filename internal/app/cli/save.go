package cli

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"

	"github.com/lakmus-project/lakmus/internal/feature/synth/sketch"
	"github.com/lakmus-project/lakmus/internal/output/report"
)

// replaceFile gives a file new content in one step: whatever happens, it has all of the
// old or all of the new. It keeps the file's permissions, and a link to it stays one.
func replaceFile(path string, content []byte) error {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil:
		return err
	case !info.Mode().IsRegular(): // a device or a pipe cannot be replaced
		return os.WriteFile(path, content, 0o666)
	case info.Mode().Perm()&0o200 == 0:
		return &fs.PathError{Op: "write", Path: path, Err: errors.New("the file is read-only")}
	default:
		if path, err = filepath.EvalSymlinks(path); err != nil {
			return err
		}
	}
	temporary := filepath.Join(filepath.Dir(path), fmt.Sprintf(".lakmus-%x", rand.Uint64()))
	file, err := os.OpenFile(temporary, os.O_WRONLY|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return writeError(path, err)
	}
	if info != nil {
		err = file.Chmod(info.Mode().Perm())
	}
	_, writing := file.Write(content)
	if err = cmp.Or(err, writing, file.Sync(), file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
		return writeError(path, err)
	}
	return nil
}

// writeError names the file that the user knows, where err names a temporary one.
func writeError(path string, err error) error {
	return &fs.PathError{Op: "write", Path: path, Err: cmp.Or(errors.Unwrap(err), err)}
}

// saveTests writes tests to a folder, and returns their paths. They are written to a hidden folder
// first, so a full disk leaves none of them, and a process that is killed leaves only whole ones.
func (a *app) saveTests(folder string, files []sketch.File) ([]string, error) {
	if err := os.MkdirAll(folder, 0o777); err != nil {
		return nil, err
	}
	staging, err := os.MkdirTemp(folder, ".lakmus-")
	if err != nil {
		return nil, writeError(folder, err)
	}
	defer os.RemoveAll(staging) //nolint:errcheck // commands pass over hidden folders
	paths, written := make([]string, len(files)), map[string]bool{}
	for i, f := range files {
		name := f.Name + ".litmus"
		paths[i], written[name] = filepath.Join(folder, name), true
		if err := os.WriteFile(filepath.Join(staging, name), []byte(f.Source), 0o666); err != nil {
			return nil, writeError(paths[i], err)
		}
	}
	for name := range written {
		if err := os.Rename(filepath.Join(staging, name), filepath.Join(folder, name)); err != nil {
			return nil, writeError(filepath.Join(folder, name), err)
		}
	}
	a.noteOlderTests(folder, written)
	return paths, nil
}

// noteOlderTests tells of the tests that a command given the folder would take for part of the suite.
func (a *app) noteOlderTests(folder string, written map[string]bool) {
	entries, _ := os.ReadDir(folder) // it has just been written to
	var older []string
	for _, entry := range entries {
		if name := entry.Name(); filepath.Ext(name) == ".litmus" && !written[name] {
			older = append(older, name)
		}
	}
	if older != nil {
		a.note("warning: %s also has %s that this run did not write, such as %s", folder, report.Count(len(older), "test"), older[0])
	}
}
