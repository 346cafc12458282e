package cxx

import (
	"slices"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/lower"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/syntax"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/token"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus"
	"github.com/lakmus-project/lakmus/internal/frontend/litmus/upc"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// ParseUPC reads a litmus test in the UPC dialect, in either of its forms.
//
//	threads = { thread { "," thread } parameters block }
func ParseUPC(file *source.File) (*program.Program, error) {
	test := litmus.Open(file, program.UPC)
	if test.ReadInitial(nil); upc.AtTrace(test) {
		return upc.ReadTrace(test)
	}
	var bodies []*syntax.Func // all are read before any is lowered, since THREADS counts them
	for !test.AtQuestion() {
		for more := true; more; more = test.Accept(",") {
			upc.ReadThreadName(test)
		}
		if test.Peek() != '(' {
			test.Expected("the thread's parameters in parentheses")
			break
		}
		f, end, err := readUPCBody(file, test.Offset())
		if err != nil {
			return nil, err
		}
		for _, thread := range test.Program.Threads[len(bodies):] {
			thread.Span, bodies = thread.Span.To(end), append(bodies, f)
		}
		test.Seek(end.End)
	}
	threads := lower.NewTest(test, lower.UPC())
	for i, f := range bodies {
		if err := threads.Lower(test.Program.Threads[i], f); err != nil {
			return nil, err
		}
	}
	return threads.Finish()
}

func readUPCBody(file *source.File, offset int) (f *syntax.Func, end source.Span, err error) {
	tokens, err := token.ScanThread(nil, file, offset)
	if err == nil {
		tokens, err = asC(tokens)
	}
	if err != nil {
		return nil, end, err
	}
	f, err = syntax.ParseThread(tokens, lower.UPC())
	return f, tokens[len(tokens)-1].Span, err
}

// asC rewrites what UPC adds to C's grammar. Statements such as "upc_barrier;"
// become calls. A layout, as in "shared [4] int", is dropped: it says which thread
// a cell is near to, and the memory model does not ask.
func asC(tokens []token.Token) ([]token.Token, error) {
	c := make([]token.Token, 0, len(tokens))
	for i := 0; i < len(tokens); i++ {
		t := tokens[i]
		if c = append(c, t); t.Kind != token.Word {
			continue
		}
		next := tokens[i+1] // the last token is an End
		switch t.Text {
		case "upc_fence", "upc_notify", "upc_wait", "upc_barrier":
			switch {
			case next.Text == ";":
				c = append(c, token.Token{Text: "(", Kind: token.Punctuator, Span: t.Span}, token.Token{Text: ")", Kind: token.Punctuator, Span: t.Span})
			case t.Text != "upc_fence" && !next.LineStart && (next.Kind == token.Word || next.Kind == token.Number):
				return nil, source.Errorf(next.Span, "a barrier with a value is not supported").WithHint("write %s;", t.Text)
			case next.Text != "(":
				return nil, source.Errorf(t.Span, `expected ";" after %s`, t.Text)
			}
		case "upc_forall":
			return nil, source.Errorf(t.Span, "upc_forall is not supported").WithHint("write for (int i = MYTHREAD; i < n; i += THREADS)")
		case "shared":
			if next.Text != "[" {
				continue
			}
			end := slices.IndexFunc(tokens[i:], func(t token.Token) bool { return t.Text == "]" })
			if end < 0 {
				return nil, source.Errorf(next.Span, `this "[" is never closed`)
			}
			i += end
		}
	}
	return c, nil
}
