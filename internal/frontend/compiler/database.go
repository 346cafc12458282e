package compiler

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
)

// A command is an entry of a compile_commands.json.
type command struct {
	Directory, File string
	Command         string
	Arguments       []string
}

func (c *command) path(relative string) string {
	if filepath.IsAbs(relative) {
		return filepath.Clean(relative)
	}
	return filepath.Join(c.Directory, relative)
}

// readDatabase takes a file's settings from the project's build. It never runs the command.
func (s *settings) readDatabase(database, file string) error {
	if info, err := os.Stat(database); err == nil && info.IsDir() {
		database = filepath.Join(database, "compile_commands.json")
	}
	data, err := os.ReadFile(database)
	if err != nil {
		return err
	}
	var commands []command
	if err := json.Unmarshal(data, &commands); err != nil {
		return fmt.Errorf("%s: not a compilation database: %w", database, err)
	}
	for i := range commands {
		if c := &commands[i]; !filepath.IsAbs(c.Directory) {
			c.Directory, _ = filepath.Abs(filepath.Join(filepath.Dir(database), c.Directory))
		}
	}
	c := commandFor(commands, file)
	if c == nil {
		return fmt.Errorf("%s has no command for %s, nor for any other .cu file", database, file)
	}
	args := c.Arguments
	if args == nil {
		args = splitWords(c.Command)
	}
	return s.takeFlags(c, args, 0)
}

// commandFor returns a file's command. One that has none, such as a header, gets that of
// the CUDA file whose path starts most like its own.
func commandFor(commands []command, file string) (best *command) {
	file, _ = filepath.Abs(file)
	wanted, _ := os.Stat(file)
	longest := -1
	for i := range commands {
		c := &commands[i]
		path := c.path(c.File)
		if filepath.Base(path) == filepath.Base(file) {
			if info, err := os.Stat(path); path == file || err == nil && os.SameFile(info, wanted) {
				return c
			}
		}
		common := 0
		for common < min(len(path), len(file)) && path[common] == file[common] {
			common++
		}
		if common > longest && filepath.Ext(path) == ".cu" {
			best, longest = c, common
		}
	}
	return best
}

// valueFlags gives the short names of the flags that have a value.
var valueFlags = map[string]string{
	"-I": "-I", "--include-path": "-I", "-iquote": "-I", "-isystem": "-isystem", "--system-include": "-isystem",
	"-D": "-D", "--define-macro": "-D", "-U": "-U", "--undefine-macro": "-U", "-include": "-include", "--pre-include": "-include",
	"-std": "-std", "--std": "-std", "--options-file": "@", "-optf": "@",
	"-arch": "-arch", "--gpu-architecture": "-arch", "-gencode": "-arch", "--generate-code": "-arch",
	"--cuda-gpu-arch": "-arch", "--offload-arch": "-arch",
	"-rdc": "-rdc", "--relocatable-device-code": "-rdc",
	// The values of these are another program's flags.
	"-Xcompiler": "", "--compiler-options": "", "-Xptxas": "", "-Xcicc": "", "-Xcudafe": "", "-Xlinker": "", "-Xclang": "", "-o": "",
}

var archNumber = regexp.MustCompile(`(?:sm|compute)_(\d+[af]?)`)

// maxOptionFiles bounds how deeply files of options name each other.
const maxOptionFiles = 8

func (s *settings) takeFlags(c *command, args []string, depth int) error {
	for i := 0; i < len(args); i++ {
		arg := args[i]
		name, value, joined := strings.Cut(arg, "=")
		flag, known := valueFlags[name]
		switch {
		case known && !joined && i+1 < len(args):
			i++
			value = args[i]
		case known:
		case len(arg) > 2 && valueFlags[arg[:2]] != "":
			flag, value = arg[:2], arg[2:]
		case strings.HasPrefix(arg, "-isystem"):
			flag, value = "-isystem", strings.TrimPrefix(arg, "-isystem")
		case strings.HasPrefix(arg, "@"):
			flag, value = "@", arg[1:]
		case arg == "-dc" || arg == "--device-c":
			flag, value = "-rdc", "true"
		case strings.TrimLeft(arg, "-") == "use_fast_math":
			s.nvcc = append(s.nvcc, "--use_fast_math")
		}
		if flag != "@" {
			s.takeFlag(c, flag, value)
			continue
		}
		text, err := os.ReadFile(c.path(value))
		if err == nil && depth == maxOptionFiles {
			err = fmt.Errorf("%s: files of options are nested too deeply", c.path(value))
		}
		if err == nil {
			err = s.takeFlags(c, splitWords(string(text)), depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (s *settings) takeFlag(c *command, flag, value string) {
	switch flag {
	case "-I":
		s.includeDirs = append(s.includeDirs, c.path(value))
	case "-isystem":
		s.systemDirs = append(s.systemDirs, c.path(value))
	case "-include":
		if _, err := os.Stat(c.path(value)); err == nil {
			value = c.path(value)
		}
		fallthrough
	case "-D", "-U":
		s.preprocessor = append(s.preprocessor, flag, value)
	case "-std":
		s.standard = strings.Replace(value, "gnu", "c", 1)
	case "-rdc":
		s.nvcc = append(s.nvcc, "-rdc="+value)
	case "-arch": // of several, the last
		if number := archNumber.FindStringSubmatch(value); number != nil {
			s.arch = "sm_" + number[1]
		}
	}
}

// splitWords splits a command at spaces, minding quotes. A backslash escapes only a quote,
// a space or itself, so that Windows' paths come through.
func splitWords(text string) (words []string) {
	var word []byte
	var quote byte
	started := false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case c == '\\' && quote != '\'' && i+1 < len(text) && strings.IndexByte(`\"' `, text[i+1]) >= 0:
			i++
			word = append(word, text[i])
		case quote != 0 && c == quote:
			quote = 0
		case quote == 0 && (c == '"' || c == '\''):
			quote = c
		case quote == 0 && strings.IndexByte(" \t\r\n", c) >= 0:
			if started {
				words = append(words, string(word))
			}
			word, started = word[:0], false
			continue
		default:
			word = append(word, c)
		}
		started = true
	}
	if started {
		words = append(words, string(word))
	}
	return words
}
