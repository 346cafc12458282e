package syntax

import (
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/types"
	"github.com/lakmus-project/lakmus/internal/source"
)

// A Launch is Kernel<<<Config>>> in a host function.
type Launch struct {
	At
	Kernel *Name
	Config []Expr // nil if it could not be parsed
	// Locals are the declarations that are in scope there. A variable that nothing in the
	// function may change is made constexpr, and every other is a Skipped.
	Locals []Decl
}

// Launches finds those in a function. Host code may hold anything, so it parses only
// declarations and launches, and passes over the rest a token at a time.
func (f *Func) Launches() (launches []Launch) {
	body := f.tokens[:f.length]
	if !launchIn(body) {
		return nil
	}
	h := host{parser: *f.parser, body: body, uses: map[string][]int{}}
	for i := 1; i < len(body)-1; i++ {
		if body[i].Kind == token.Word && body[i-1].Text != "." && body[i-1].Text != "->" {
			h.uses[body[i].Text] = append(h.uses[body[i].Text], i)
		}
	}
	h.tokens, h.shadow, h.depth, h.within = f.tokens, f.shadow, 0, nil
	for _, v := range slices.Concat(f.OwnerTemplate, f.Template, f.Params) {
		h.hide(v.Name, v.Span)
	}
	var blocks []int // how many locals there were at each open brace
	for i := 1; i < len(body)-1; i++ {
		switch text := body[i].Text; {
		case text == "{":
			blocks = append(blocks, len(h.locals))
		case text == "}" && len(blocks) > 0:
			h.locals, blocks = slices.Clip(h.locals[:blocks[len(blocks)-1]]), blocks[:len(blocks)-1]
		case text == "<<" && body[i+1].Text == "<":
			if launch, ok := h.launch(i); ok {
				launches = append(launches, launch)
			}
		case strings.Contains(";{}", body[i-1].Text) && h.declaration(i):
			i = h.pos - 1
		case h.mayDeclare(i):
			h.hide(text, body[i].Span)
		}
	}
	return launches
}

func launchIn(tokens []token.Token) bool {
	for i := 1; i < len(tokens); i++ {
		if tokens[i-1].Text == "<<" && tokens[i].Text == "<" {
			return true
		}
	}
	return false
}

// A host reads the body of a host function.
type host struct {
	parser
	body   []token.Token
	uses   map[string][]int // where each word stands, but as a member
	locals []Decl
}

// mostUses is how often a name may appear before it is taken to change, which bounds the work.
const mostUses = 256

// attempt parses from a token on, and tells whether that succeeded.
func (h *host) attempt(from int, parse func()) (parsed bool) {
	var err error
	defer Catch(&err)
	h.pos, h.depth, h.inAngles, h.halfShift = from, 0, false, false
	parse()
	return true
}

func (h *host) hide(name string, at source.Span) {
	h.locals = append(h.locals, &Skipped{Name: name, Err: source.Unsupportedf(at, "%s is not a constant", name)})
}

// mayDeclare tells whether a word stands where the name in a declaration could.
func (h *host) mayDeclare(i int) bool {
	before, after := h.body[i-1], h.body[i+1].Text
	typed := before.Kind == token.Word && !isStatementKeyword(before.Text)
	return h.body[i].Kind == token.Word && (typed && slices.Contains([]string{"=", "(", "{", ";", ",", ":", "[", ")"}, after) ||
		slices.Contains([]string{">", "&", "&&", "*", ",", "["}, before.Text) && (after == "=" || after == ":") ||
		before.Text == ">" && (after == "(" || after == "{" || after == ";"))
}

func (h *host) declaration(start int) bool {
	var decls []Decl
	if !h.attempt(start, func() {
		if h.atDeclaration() {
			decls = h.parser.declaration(context{local: true})
		}
	}) || decls == nil || launchIn(h.tokens[start:h.pos]) {
		return false
	}
	for _, d := range decls {
		v, ok := d.(*Var)
		switch {
		case !ok || v.Specifiers&types.Typedef != 0:
			h.locals = append(h.locals, d)
		case v.Bindings != nil:
			for _, name := range v.Bindings {
				h.hide(name, v.Span)
			}
		case v.Init != nil && (v.Specifiers&(types.Const|types.Constexpr) != 0 || !h.mayChange(v)):
			v.Specifiers |= types.Constexpr | types.Static
			h.locals = append(h.locals, v)
		default:
			h.hide(v.Name, v.Span)
		}
	}
	return true
}

// mayChange tells whether the function may assign to a variable, or take a pointer or a reference to it.
func (h *host) mayChange(v *Var) bool {
	declared := false
	uses := h.uses[v.Name]
	if len(uses) > mostUses {
		return true
	}
	for _, i := range uses {
		if !declared {
			declared = h.body[i].Span == v.Span
			continue
		}
		first, last := i, i
		for last+3 < len(h.body) && h.body[last+1].Text == "." {
			last += 2
		}
		for h.body[first-1].Text == "(" && h.body[last+1].Text == ")" && h.body[first-2].Kind == token.Punctuator && !strings.Contains(">>)]", h.body[first-2].Text) {
			first, last = first-1, last+1
		}
		before, after := h.body[first-1].Text, h.body[last+1].Text
		assigned := after == "++" || after == "--" || strings.HasSuffix(after, "=") && !slices.Contains([]string{"==", "!=", "<=", ">="}, after)
		bound := before == "=" && first > 2 && strings.HasPrefix(h.body[first-3].Text, "&") || before == "?" || before == ":"
		passed := strings.Contains("(,{", before) && strings.Contains("),}", after) && !h.takesCopies(first)
		if assigned || bound || passed || slices.Contains([]string{"&", "++", "--", ">>"}, before) {
			return true
		}
	}
	return false
}

// takesCopies tells whether the brackets around a token are known to take it by value.
func (h *host) takesCopies(i int) bool {
	for depth := 0; i > 1 && depth >= 0; {
		switch i--; h.body[i].Text {
		case ")", "}":
			depth++
		case "(", "{":
			depth--
		case "<":
			if depth == 0 && h.body[i-1].Text == "<<" {
				return true
			}
		}
	}
	callee := h.body[i-1].Text
	switch {
	case callee == ">" && h.body[max(i-2, 0)].Text == ">>", isStatementKeyword(callee), isBasicWord(callee), h.body[max(i-2, 0)].Text == "dim3":
		return true
	case strings.HasPrefix(callee, "cuda") || strings.HasPrefix(callee, "hip"):
		return true
	}
	return slices.Contains(strings.Fields("dim3 sizeof printf fprintf malloc calloc memset memcpy min max assert"), callee)
}

// nameBefore returns the first token of the name that ends before another.
func (h *host) nameBefore(end int) (start int) {
	depth := 0
	for start = end - 1; start > 1 && h.body[start].Text != ";"; start-- {
		switch text := h.body[start].Text; {
		case text == ">" || text == ">>":
			depth += len(text)
		case text == "<":
			depth--
		case depth > 0:
		case text == "::" && h.body[start-1].Kind != token.Word && h.body[start-1].Text != ">", text != "::" && h.body[start-1].Text != "::":
			return start
		}
	}
	return start
}

// launch parses the one whose <<< is at a token.
func (h *host) launch(open int) (launch Launch, ok bool) {
	start := h.nameBefore(open)
	if !h.attempt(start, func() { launch.Kernel = h.name() }) || h.pos != open {
		return launch, false
	}
	end := open
	for end < len(h.body)-2 && h.body[end].Text != ";" && (h.body[end].Text != ">>" || h.body[end+1].Text != ">") {
		end++
	}
	launch.Span, launch.Locals = h.body[start].Span.To(h.body[end+1].Span), slices.Clip(h.locals)
	config := h.parser
	config.tokens = append(slices.Clone(h.body[min(open+2, end):end]), token.Token{Span: h.body[end].Span})
	inner := host{parser: config}
	inner.attempt(0, func() {
		var args []Expr
		for more := true; more; more = inner.accept(",") {
			args = append(args, inner.initialiser())
		}
		if inner.peek().Kind == token.End {
			launch.Config = args
		}
	})
	return launch, true
}
