package cli

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"path/filepath"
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
		return &fs.PathError{Op: "write", Path: path, Err: errors.Unwrap(err)}
	}
	if info != nil {
		err = file.Chmod(info.Mode().Perm())
	}
	_, writing := file.Write(content)
	if err = errors.Join(err, writing, file.Sync(), file.Close()); err == nil {
		err = os.Rename(temporary, path)
	}
	if err != nil {
		_ = os.Remove(temporary)
	}
	return err
}
