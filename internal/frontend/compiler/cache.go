package compiler

import (
	"bytes"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"time"

	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
)

// A cache is a folder of compiled files, or "" for none. It is only ever a saving, so
// whatever goes wrong with it counts as a miss.
//
// An entry is a manifest on one line, and then the PTX.
type cache string

// maxCacheSize is the bytes above which the entries that were used longest ago are removed.
const maxCacheSize = 2 << 30

// A manifest says when an entry holds.
type manifest struct {
	Headers map[string]string // the hash of each file that was read
	// Absent are the paths at which a new file would be included in place of one of those.
	Absent []string
	PTX    string // its hash
}

// compilerVariables are those of the environment that change what the compilers do.
var compilerVariables = []string{
	"NVCC_PREPEND_FLAGS", "NVCC_APPEND_FLAGS", "NVCC_CCBIN", "CPATH", "C_INCLUDE_PATH", "CPLUS_INCLUDE_PATH", "INCLUDE", "PATH",
}

func hash(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func cacheKey(t *tool, args []string, in *input) string {
	dir, _ := os.Getwd()
	parts := append([]string{t.path, t.version, dir, in.file.Name, in.file.Text, in.standIn}, args...)
	for _, name := range compilerVariables {
		parts = append(parts, os.Getenv(name))
	}
	return hash(fmt.Appendf(nil, "%q", parts))
}

func (c cache) path(key string) string { return filepath.Join(string(c), key+".ptx") }

func (c cache) load(key string) (text string, ok bool) {
	if c == "" {
		return "", false
	}
	data, err := os.ReadFile(c.path(key))
	line, code, _ := bytes.Cut(data, []byte("\n"))
	var m manifest
	if err != nil || json.Unmarshal(line, &m) != nil || m.PTX != hash(code) || slices.ContainsFunc(m.Absent, exists) {
		return "", false
	}
	for path, sum := range m.Headers {
		if data, err := os.ReadFile(path); err != nil || hash(data) != sum {
			return "", false
		}
	}
	_ = os.Chtimes(c.path(key), time.Time{}, time.Now())
	return string(code), true
}

func exists(path string) bool {
	info, err := os.Stat(path)
	return err == nil && !info.IsDir()
}

func (c cache) save(key string, out *output, searchPath []string) {
	if c == "" || out.headers == nil {
		return
	}
	m := manifest{Headers: map[string]string{}, Absent: shadows(out.headers, searchPath), PTX: hash([]byte(out.ptx))}
	for _, path := range out.headers {
		data, readErr := os.ReadFile(path)
		// If a header changed meanwhile, we cannot know which text the compiler saw.
		if info, err := os.Stat(path); readErr != nil || err != nil || info.ModTime().After(out.started) {
			return
		}
		m.Headers[path] = hash(data)
	}
	if os.MkdirAll(string(c), 0o700) != nil {
		return
	}
	file, err := os.CreateTemp(string(c), key+".*")
	if err != nil {
		return
	}
	err = json.NewEncoder(file).Encode(m)
	_, writeErr := file.WriteString(out.ptx)
	if errors.Join(err, writeErr, file.Close()) != nil || os.Rename(file.Name(), c.path(key)) != nil {
		_ = os.Remove(file.Name())
	}
	c.trim(maxCacheSize)
}

// shadows returns the paths that do not exist, and that could hide one of the project's
// headers: its name in each folder where the compiler may look for it.
func shadows(headers, searchPath []string) (absent []string) {
	dirs, names := map[string]bool{}, map[string]bool{}
	for _, dir := range searchPath {
		dir, _ = filepath.Abs(dir)
		dirs[dir] = true
	}
	for _, path := range headers {
		if ptx.IsSystemHeader(path) {
			continue
		}
		dirs[filepath.Dir(path)], names[filepath.Base(path)] = true, true
		for _, dir := range searchPath {
			names[below(dir, path)] = true
		}
	}
	delete(names, "")
	for dir := range dirs {
		for name := range names {
			if path := filepath.Join(dir, name); !exists(path) {
				absent = append(absent, path)
			}
		}
	}
	return absent
}

// entryName matches what save writes, so that trim leaves other files in the folder alone.
var entryName = regexp.MustCompile(`^[0-9a-f]{64}\.(ptx|\d+)$`)

func (c cache) trim(limit int64) {
	all, _ := os.ReadDir(string(c))
	var entries []fs.FileInfo
	for _, e := range all {
		if info, err := e.Info(); err == nil && entryName.MatchString(e.Name()) {
			entries = append(entries, info)
		}
	}
	slices.SortFunc(entries, func(a, b fs.FileInfo) int { return b.ModTime().Compare(a.ModTime()) })
	for _, info := range entries {
		if limit -= info.Size(); limit < 0 {
			_ = os.Remove(filepath.Join(string(c), info.Name()))
		}
	}
}
