package main

import (
	"bytes"
	"errors"
	"io/fs"
	"os"
	"path"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/cobra/doc"

	"github.com/lakmus-project/lakmus/internal/app/cli"
)

// A file is one member of a package.
type file struct {
	name       string // in an archive
	installed  string // on a Debian system
	data       []byte
	executable bool
}

func under(folder string, files []file) []file {
	var moved []file
	for _, f := range files {
		f.name = folder + "/" + f.name
		moved = append(moved, f)
	}
	return moved
}

// sharedFiles returns all that a package has besides the binary.
func (r *release) sharedFiles() ([]file, error) {
	root := cli.Root()
	var bash, zsh, fish, powershell bytes.Buffer
	err := errors.Join(root.GenBashCompletionV2(&bash, true), root.GenZshCompletion(&zsh),
		root.GenFishCompletion(&fish, true), root.GenPowerShellCompletionWithDesc(&powershell))
	if err != nil {
		return nil, err
	}
	files := []file{
		{name: "completions/lakmus.bash", installed: "usr/share/bash-completion/completions/lakmus", data: bash.Bytes()},
		{name: "completions/_lakmus", installed: "usr/share/zsh/vendor-completions/_lakmus", data: zsh.Bytes()},
		{name: "completions/lakmus.fish", installed: "usr/share/fish/vendor_completions.d/lakmus.fish", data: fish.Bytes()},
		{name: "completions/lakmus.ps1", data: powershell.Bytes()},
	}
	for _, cmd := range append(root.Commands(), root) {
		page, err := r.manualPage(cmd)
		if err != nil {
			return nil, err
		}
		files = append(files, page)
	}
	documents, err := r.documents()
	return append(files, documents...), err
}

func (r *release) manualPage(cmd *cobra.Command) (file, error) {
	cmd.DisableAutoGenTag = true
	var page bytes.Buffer
	err := doc.GenMan(cmd, &doc.GenManHeader{Section: "1", Date: &r.date, Source: "Lakmus " + r.version, Manual: "Lakmus manual"}, &page)
	name := strings.ReplaceAll(cmd.CommandPath(), " ", "-") + ".1"
	return file{name: "man/" + name, installed: "usr/share/man/man1/" + name + ".gz", data: page.Bytes()}, err
}

// documents returns the files that are shipped as the repository has them.
func (r *release) documents() ([]file, error) {
	source := os.DirFS(r.root)
	var files []file
	for _, top := range []string{"LICENSE", "README.md", "docs", "examples", "contrib"} {
		err := fs.WalkDir(source, top, func(name string, entry fs.DirEntry, err error) error {
			if err != nil || entry.IsDir() || path.Ext(name) == ".go" {
				return err
			}
			installed := name
			if name == "LICENSE" {
				installed = "copyright"
			}
			data, err := fs.ReadFile(source, name)
			files = append(files, file{name, path.Join("usr/share/doc/lakmus", installed), data, bytes.HasPrefix(data, []byte("#!"))})
			return err
		})
		if err != nil {
			return nil, err
		}
	}
	return files, nil
}
