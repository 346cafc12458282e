package main

import (
	"archive/tar"
	"archive/zip"
	"bytes"
	"compress/gzip"
	"fmt"
	"io/fs"
	"strings"
)

func (f file) mode() fs.FileMode {
	if f.executable {
		return 0o755
	}
	return 0o644
}

// tarball lists each folder before its files, as dpkg needs.
func (r *release) tarball(files []file) ([]byte, error) {
	var archive bytes.Buffer
	w := tar.NewWriter(&archive)
	add := func(name string, mode fs.FileMode, data []byte) error {
		header := &tar.Header{Name: name, Mode: int64(mode), Size: int64(len(data)), ModTime: r.date, Uname: "root", Gname: "root", Format: tar.FormatGNU}
		if err := w.WriteHeader(header); err != nil {
			return err
		}
		_, err := w.Write(data)
		return err
	}
	listed := map[string]bool{}
	for _, f := range files {
		for i, c := range f.name {
			if folder := f.name[:i+1]; c == '/' && !listed[folder] {
				listed[folder] = true
				if err := add(folder, 0o755, nil); err != nil {
					return nil, err
				}
			}
		}
		if err := add(f.name, f.mode(), f.data); err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return compress(archive.Bytes()), err
}

func compress(data []byte) []byte {
	var compressed bytes.Buffer
	w := gzip.NewWriter(&compressed)
	_, _ = w.Write(data) // a buffer cannot fail
	_ = w.Close()
	return compressed.Bytes()
}

func (r *release) zip(files []file) ([]byte, error) {
	var archive bytes.Buffer
	w := zip.NewWriter(&archive)
	for _, f := range files {
		header := &zip.FileHeader{Name: f.name, Method: zip.Deflate, Modified: r.date}
		header.SetMode(f.mode())
		member, err := w.CreateHeader(header)
		if err == nil {
			_, err = member.Write(f.data)
		}
		if err != nil {
			return nil, err
		}
	}
	err := w.Close()
	return archive.Bytes(), err
}

const debControl = `Package: lakmus
Version: %s
Architecture: %s
Maintainer: The Lakmus project
Installed-Size: %d
Section: devel
Priority: optional
Description: memory-model workbench for GPUs and other heterogeneous machines
 Lakmus checks litmus tests and small CUDA and OpenCL kernels under memory
 models: which outcomes a program can have, and whether it has a data race.
`

// deb makes a package as deb(5) describes it, so that it builds without dpkg.
func (r *release) deb(processor string, files []file) (file, error) {
	var installed []file
	size := 0
	for _, f := range files {
		if f.installed == "" {
			continue
		}
		if strings.HasSuffix(f.installed, ".gz") {
			f.data = compress(f.data)
		}
		f.name = "./" + f.installed
		installed, size = append(installed, f), size+len(f.data)
	}
	// To dpkg, what follows a tilde comes before the release.
	version := strings.Replace(r.version, "-", "~", 1)
	control, err := r.tarball([]file{{name: "./control", data: fmt.Appendf(nil, debControl, version, processor, size>>10)}})
	if err != nil {
		return file{}, err
	}
	data, err := r.tarball(installed)
	deb := []byte("!<arch>\n")
	for _, member := range []file{{name: "debian-binary", data: []byte("2.0\n")}, {name: "control.tar.gz", data: control}, {name: "data.tar.gz", data: data}} {
		deb = fmt.Appendf(deb, "%-16s%-12d%-6d%-6d%-8o%-10d`\n%s", member.name, r.date.Unix(), 0, 0, 0o100644, len(member.data), member.data)
		if len(deb)%2 == 1 {
			deb = append(deb, '\n')
		}
	}
	return file{name: fmt.Sprintf("lakmus_%s_%s.deb", version, processor), data: deb}, err
}
