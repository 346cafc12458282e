package launch

import (
	"cmp"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/ir/fault"
	"github.com/lakmus-project/lakmus/internal/source"
)

// Comments are what the directives of one file say.
type Comments struct {
	notes   []*note
	ignored map[int][]string // by line
}

// A note is one directive.
type note struct {
	Spec
	above source.Span // the head of the declaration that it is directly above, if any
}

// A Declaration is a kernel of the file. Its line is 0 if that is not known.
type Declaration struct {
	Name string
	Line int
}

// ReadComments reads the directives among the comments of one file, which are given in order and without their markers.
func ReadComments(comments []source.Span) (*Comments, error) {
	if len(comments) > 0 {
		file := comments[len(comments)-1].File
		comments = slices.DeleteFunc(slices.Clone(comments), func(c source.Span) bool { return c.File != file })
	}
	directives, err := directivesIn(comments)
	if err != nil {
		return nil, err
	}
	c := &Comments{ignored: map[int][]string{}}
	for _, text := range directives {
		n := &note{above: declarationBelow(comments, text)}
		if err := c.read(n, text); err != nil {
			return nil, err
		}
		c.notes = append(c.notes, n)
	}
	return c, nil
}

// directive = { key value [ "," | ";" ] } [ question | "ignore" kinds ]
func (c *Comments) read(n *note, text source.Span) error {
	if strings.TrimSpace(text.Text()) == "" {
		return source.Errorf(text, "this comment for Lakmus says nothing").WithHint("write, for example, lakmus: grid 64, block 256")
	}
	var key string
	for rest := text.Text(); ; {
		if rest = strings.TrimLeft(rest, ",; \t\r\n"); rest == "" {
			return nil
		}
		at := text.File.Span(text.End-len(rest), text.End)
		word, operand := leadingWord(rest)
		switch named := strings.TrimSpace(rest[nameLength(rest):]); {
		case slices.Contains(questionWords, word), strings.HasPrefix(rest, "~"):
			n.Questions = append(n.Questions, at)
			return nil
		case word == ignore:
			return c.readIgnore(operand, at)
		case (key == Arg || key == Size) && strings.HasPrefix(named, "=") && (word == Arg || word == Size || !slices.Contains(keys, word)):
			operand = rest // as in arg m=1, n=2
		case slices.Contains(keys, word):
			key, operand = word, strings.TrimLeft(operand, "=: \t\r\n")
		case isDigit(rest[0]) && (key == Grid || key == Block):
			return source.Errorf(at, "in a comment, a comma ends the %s", key).WithHint("write two dimensions as 16x16")
		default:
			return source.Errorf(at, "expected grid, block, kernel, arg or a condition, but found %.20q", strings.Fields(rest)[0]).
				WithHint("the other settings are size, shared, assume, arch, inputs and ignore").
				Suggest(word, slices.Concat(keys, questionWords, []string{ignore}))
		}
		length := valueLength(operand, key == Kernel || key == Arg)
		rest = operand[length:]
		at.End -= len(rest)
		setting, err := newSetting(key, operand[:length], at)
		if err != nil {
			return source.Errorf(at, "%v", err)
		}
		n.Settings = append(n.Settings, setting)
	}
}

// valueLength measures a value. It ends at a comma or a semicolon outside brackets,
// or at a keyword that stands where an operator would have to.
func valueLength(text string, templates bool) int {
	depth, afterOperand := 0, false
	for i := 0; i < len(text); i++ {
		switch c := text[i]; {
		case strings.HasPrefix(text[i:], "<<"):
			i, afterOperand = i+1, false
		case c == '(' || c == '[' || c == '{' || c == '<' && templates:
			depth++
		case c == ')' || c == ']' || c == '}' || c == '>' && templates && depth > 0:
			depth, afterOperand = depth-1, true
		case depth > 0:
		case c == ',' || c == ';':
			return i
		case c == ' ' || c == '\t' || c == '\n':
			if word, rest := leadingWord(text[i:]); afterOperand && (isKeyword(word) || word == "not") && !strings.HasPrefix(rest, "..") {
				return i
			}
		default:
			afterOperand = isWordByte(c)
		}
	}
	return len(text)
}

// readIgnore takes in "ignore KIND, KIND", after which a reason may follow in brackets, or after a colon or a dash.
// On a line of its own, it is about the next line of code.
func (c *Comments) readIgnore(text string, at source.Span) error {
	for _, opening := range []string{"(", " - ", " --", ": ", "—"} {
		text, _, _ = strings.Cut(strings.TrimLeft(text, "=: \t"), opening)
	}
	kinds := strings.FieldsFunc(strings.ToLower(text), func(r rune) bool { return strings.ContainsRune(",;. \t\r\n", r) })
	if len(kinds) == 0 {
		return source.Errorf(at, "ignore needs a kind of fault").WithHint("write, for example, lakmus: ignore race")
	}
	for i, kind := range kinds {
		var err *source.Error
		if kinds[i], err = ParseKind(kind); err != nil {
			err.Span = at
			return err
		}
	}
	number := at.Line()
	for text := range strings.Lines(at.File.Text[at.WholeLine().Start:]) {
		// The later lines of a wrapped directive have lost their slashes.
		if text = strings.TrimSpace(text); !strings.HasPrefix(text, "//") && !strings.HasPrefix(text, "/*") && !strings.HasPrefix(text, "* ") && text != "*/" {
			break
		}
		if _, code, closed := strings.Cut(text, "*/"); closed && strings.TrimSpace(code) != "" {
			break
		}
		number++
	}
	c.ignored[number] = append(c.ignored[number], kinds...)
	return nil
}

// The races that can be allowed apart from the others.
const (
	SameValue  = "same-value"
	UnusedRead = "unused-read"
)

// Kinds lists what --allow and ignore take.
func Kinds() []string {
	kinds := []string{SameValue, UnusedRead, "out-of-lifetime"}
	for _, kind := range []fault.Kind{fault.Race, fault.VolatileRace, fault.AssumesLockstep, fault.OutOfBounds, fault.Misaligned,
		fault.DivisionByZero, fault.Assertion, fault.UninitialisedRead, fault.BarrierDivergence, fault.BadWarpMask, fault.Hang} {
		kinds = append(kinds, string(kind))
	}
	slices.Sort(kinds)
	return kinds
}

// ParseKind returns the one of Kinds that text names.
func ParseKind(text string) (string, *source.Error) {
	kind := strings.NewReplacer("_", "-", "ized", "ised").Replace(strings.ToLower(text))
	if !slices.Contains(Kinds(), kind) {
		return "", source.Errorf(source.Span{}, "%.30q is no kind of fault", text).WithHint("the kinds are %s", strings.Join(Kinds(), ", ")).Suggest(kind, Kinds())
	}
	return kind, nil
}

// Ignored returns the kinds of fault that do not count on a line.
func (c *Comments) Ignored(line int) []string { return c.ignored[line] }

// declarationBelow returns the code that follows a directive, up to its first brace or
// semicolon, if only comments and no empty line lie between them.
func declarationBelow(comments []source.Span, directive source.Span) source.Span {
	i, _ := slices.BinarySearchFunc(comments, directive.Start, func(c source.Span, at int) int { return cmp.Compare(c.End, at) })
	own := comments[i]
	if before := strings.TrimSpace(own.File.Text[own.WholeLine().Start:own.Start]); before != "//" && before != "/*" {
		return source.Span{}
	}
	for text := own.File.Text; ; i++ {
		after := strings.TrimPrefix(text[comments[i].End:], "*/")
		code := strings.TrimLeft(after, " \t\r\n")
		start := len(text) - len(code)
		if strings.Count(after[:len(after)-len(code)], "\n") > 1 || strings.HasPrefix(code, "#") {
			return source.Span{}
		}
		if i+1 == len(comments) || comments[i+1].Start != start+len("//") {
			code = code[:strings.IndexAny(code+";", "{;")]
			code, _, _ = strings.Cut(code, "\n\n")
			return own.File.Span(start, start+len(code))
		}
	}
}

// isAbove tells whether n is directly above a kernel.
func (n *note) isAbove(k Declaration) bool {
	if n.above.File == nil {
		return false
	}
	if k.Line > 0 {
		return k.Line >= n.above.Line() && k.Line <= n.above.Line()+strings.Count(n.above.Text(), "\n")
	}
	head := n.above.Text()
	return slices.Contains(strings.FieldsFunc(head, func(r rune) bool { return r < 0x80 && !isWordByte(byte(r)) }), BaseName(k.Name))
}

// Whole returns what all comments say together.
func (c *Comments) Whole() (*Spec, error) { return merge(c.notes) }

// General returns what the comments say of all of a file's kernels.
func (c *Comments) General(all []Declaration) (*Spec, error) {
	return merge(slices.DeleteFunc(slices.Clone(c.notes), func(n *note) bool { return c.isParticular(n, all) }))
}

// Own returns what the comments say of one kernel alone.
func (c *Comments) Own(k Declaration, all []Declaration) (*Spec, error) {
	return merge(slices.DeleteFunc(slices.Clone(c.notes), func(n *note) bool { return !n.isAbove(k) || !c.isParticular(n, all) }))
}

// isParticular tells whether n is about one kernel among several. Comments that
// name one kernel are not about another, even if they stand above it.
func (c *Comments) isParticular(n *note, all []Declaration) bool {
	i := slices.IndexFunc(all, n.isAbove)
	if i < 0 || !slices.ContainsFunc(all, func(k Declaration) bool { return !n.isAbove(k) }) {
		return false
	}
	return !slices.ContainsFunc(c.notes, func(other *note) bool {
		return other.above == n.above && other.KernelName() != "" && BaseName(other.KernelName()) != BaseName(all[i].Name)
	})
}

// Values returns the distinct values that any comment gives to a key.
func (c *Comments) Values(key string) (values []string) {
	for _, n := range c.notes {
		if value := n.Value(key); value != "" && !slices.Contains(values, value) {
			values = append(values, value)
		}
	}
	return values
}

func merge(notes []*note) (*Spec, error) {
	spec := new(Spec)
	for _, n := range notes {
		for _, s := range n.Settings {
			if i := slices.IndexFunc(spec.Settings, s.replaces); i >= 0 {
				return nil, s.errorf("this is a second %s", strings.TrimSpace(s.Key+" "+s.Name)).WithHint("the first is on line %d", spec.Settings[i].Span.Line())
			}
			spec.Settings = append(spec.Settings, s)
		}
		spec.Questions = append(spec.Questions, n.Questions...)
	}
	return spec, nil
}
