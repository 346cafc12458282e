// Package launch turns flags and "// lakmus:" comments into the launch of a kernel.
//
// Both are lists of settings, such as "grid ceil(n/256)" or "arg n=1000". A Spec
// holds settings whose syntax is right, and Bind gives them a meaning for one kernel.
package launch

import (
	"cmp"
	"errors"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/source"
)

// The keys of settings. Each is a flag, and a word in a comment.
const (
	Grid     = "grid"
	Block    = "block"
	Cluster  = "cluster"
	Shared   = "shared"
	Kernel   = "kernel"
	Arg      = "arg"
	Size     = "size"
	Assume   = "assume"
	Arch     = "arch"
	Resident = "resident"
	Inputs   = "inputs"
)

var keys = []string{Grid, Block, Cluster, Shared, Kernel, Arg, Size, Assume, Arch, Resident, Inputs}

// A Setting is one flag, or one item of a comment.
type Setting struct {
	Key   string
	Name  string // what an arg or a size is about
	Value string
	Span  source.Span // nowhere for a flag
}

// Operand returns what follows the key: "64x64", or "n=1000".
func (s *Setting) Operand() string {
	if s.Name == "" {
		return s.Value
	}
	return s.Name + "=" + s.Value
}

// errorf returns a mistake in a setting. That of a flag has no place, so it quotes the flag.
func (s *Setting) errorf(format string, args ...any) *source.Error {
	err := source.Errorf(s.Span, format, args...)
	if s.Span.File == nil {
		err.Message = fmt.Sprintf("--%s %.60s: %s", s.Key, s.Operand(), err.Message)
	}
	return err
}

// replaces tells whether s and other cannot both hold.
func (s *Setting) replaces(other *Setting) bool {
	return s.Key == other.Key && s.Name == other.Name && s.Key != Assume
}

// newSetting checks all that can be checked without the kernel.
func newSetting(key, text string, at source.Span) (*Setting, error) {
	s := &Setting{Key: key, Value: strings.Join(strings.Fields(text), " "), Span: at}
	if key == Arg || key == Size {
		name, value, found := strings.Cut(s.Value, "=")
		s.Name, s.Value = strings.ReplaceAll(name, " ", ""), strings.TrimSpace(value)
		if !found || s.Name == "" || nameLength(s.Name) != len(s.Name) {
			return nil, errors.New("write NAME=VALUE")
		}
	}
	if s.Value == "" {
		return nil, fmt.Errorf("%s needs a value", cmp.Or(s.Name, key))
	}
	var err error
	switch key {
	case Grid, Block, Cluster:
		_, err = parseShape(s.Value)
	case Shared, Size:
		_, _, err = parseLength(s.Value)
	case Assume, Resident:
		_, err = parseExpr(s.Value)
	case Arg:
		_, err = parseValue(s.Value)
	case Arch:
		s.Value = strings.ToLower(s.Value)
		if s.Value = "sm_" + strings.TrimPrefix(strings.TrimPrefix(strings.TrimPrefix(s.Value, "compute"), "sm"), "_"); ArchNumber(s.Value) == 0 {
			err = errors.New("write a target such as sm_80 or sm_90a")
		}
	case Inputs:
		if s.Value = strings.ToLower(s.Value); s.Value != "any" && s.Value != "zeros" {
			err = errors.New("write any or zeros")
		}
	}
	return s, err
}

// ArchNumber returns 90 for "sm_90" or "sm_90a", and 0 for what is no target.
func ArchNumber(arch string) int {
	digits, ok := strings.CutPrefix(strings.TrimSuffix(strings.TrimSuffix(arch, "a"), "f"), "sm_")
	n, err := strconv.Atoi(digits)
	if !ok || err != nil || n < 20 || n > 999 {
		return 0
	}
	return n
}

// A Spec is what the user says of a launch. A nil Spec says nothing.
type Spec struct {
	Settings []*Setting
	// Questions are the conditions, filters and lists of locations in comments.
	Questions []source.Span
}

// Set takes in a flag. It replaces an earlier one that says the same thing.
func (s *Spec) Set(key, text string) error {
	if !slices.Contains(keys, key) {
		return fmt.Errorf("a launch has no setting %q", key)
	}
	setting, err := newSetting(key, text, source.Span{})
	if err == nil {
		s.Settings = append(slices.DeleteFunc(s.Settings, setting.replaces), setting)
	}
	return err
}

// Over returns the settings of s, and those of base that s does not replace.
func (s *Spec) Over(base *Spec) *Spec {
	if s == nil || base == nil {
		return cmp.Or(s, base, new(Spec))
	}
	kept := slices.DeleteFunc(slices.Clone(base.Settings), func(old *Setting) bool { return slices.ContainsFunc(s.Settings, old.replaces) })
	return &Spec{append(kept, s.Settings...), slices.Concat(base.Questions, s.Questions)}
}

// All returns the settings that have a key.
func (s *Spec) All(key string) (found []*Setting) {
	if s != nil {
		for _, setting := range s.Settings {
			if setting.Key == key {
				found = append(found, setting)
			}
		}
	}
	return found
}

// Find returns the setting that has a key, or nil.
func (s *Spec) Find(key string) *Setting {
	if found := s.All(key); found != nil {
		return found[0]
	}
	return nil
}

// Value returns the value of the setting that has a key, or "".
func (s *Spec) Value(key string) string {
	if found := s.Find(key); found != nil {
		return found.Value
	}
	return ""
}

// KernelName returns the kernel that is asked for, as in "k" or "k<float, 128>", or "".
func (s *Spec) KernelName() string { return s.Value(Kernel) }

// TemplateArgs returns the arguments as text, for a reader to pick its template's from.
func (s *Spec) TemplateArgs() map[string]string {
	args := map[string]string{}
	for _, arg := range s.All(Arg) {
		args[arg.Name] = arg.Value
	}
	return args
}

// Mentions returns the words of the arguments and the questions. A variable of the file
// that is among them belongs to the launch, even if the kernel never uses it.
func (s *Spec) Mentions() []string {
	var texts []string
	for _, arg := range s.All(Arg) {
		texts = append(texts, arg.Name)
		if strings.HasPrefix(arg.Value, "&") {
			texts = append(texts, arg.Value)
		}
	}
	if s != nil {
		for _, question := range s.Questions {
			texts = append(texts, question.Text())
		}
	}
	return strings.FieldsFunc(strings.Join(texts, " "), func(r rune) bool { return r < 0x80 && !isWordByte(byte(r)) && r != ':' })
}

// Flags returns the settings as the words of a command line.
func (s *Spec) Flags() (words []string) {
	if s != nil {
		for _, setting := range s.Settings {
			words = append(words, "--"+setting.Key, setting.Operand())
		}
	}
	return words
}

// String is for fingerprints and tests.
func (s *Spec) String() string { return strings.Join(s.Flags(), " ") }

// BaseName returns "k" for "ns::k<float, 128>".
func BaseName(name string) string {
	name, _, _ = strings.Cut(name, "<")
	name, _, _ = strings.Cut(strings.ReplaceAll(name, "(anonymous namespace)", ""), "(")
	return strings.TrimSpace(name[strings.LastIndexByte(name, ':')+1:])
}

// Sized returns a Spec with a grid and a block of one dimension. A size of 0 is left out.
func Sized(grid, block int) *Spec {
	s := new(Spec)
	for _, size := range []*Setting{{Key: Grid, Value: strconv.Itoa(grid)}, {Key: Block, Value: strconv.Itoa(block)}} {
		if size.Value != "0" {
			s.Settings = append(s.Settings, size)
		}
	}
	return s
}
