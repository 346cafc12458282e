package syntax

import (
	"errors"
	"strings"
	"testing"

	"github.com/lakmus-project/lakmus/internal/source"
)

func parse(text string) (*File, error) { return Parse(&source.File{Name: "m.cat", Text: text}) }

// grouped writes an expression with all its parentheses.
func grouped(x Expr) string {
	switch x := x.(type) {
	case *Chain:
		var operands []string
		for _, operand := range x.Operands {
			operands = append(operands, grouped(operand))
		}
		return "(" + strings.Join(operands, " "+x.Op.String()+" ") + ")"
	case *Unary:
		return x.Op.String() + "<" + grouped(x.X) + ">"
	case *Apply:
		return "(" + grouped(x.Func) + " " + grouped(x.Arg) + ")"
	}
	return x.Where().Text()
}

func TestPrecedence(t *testing.T) {
	for text, want := range map[string]string{
		`a | b ++ c ; d \ e & f * g`:   `(a | (b ++ (c ; (d \ (e & (f * g))))))`,
		`a * b & c \ d ; e ++ f | g`:   `((((((a * b) & c) \ d) ; e) ++ f) | g)`,
		`a* ; b * c`:                   `(*<a> ; (b * c))`,
		`a * ~b`:                       `(a * ~<b>)`,
		`~a * b`:                       `(~<a> * b)`,
		`a* ~empty b`:                  `*<a>`,
		`~a^-1 & b`:                    `(~<^-1<a>> & b)`,
		`a^-1?`:                        `?<^-1<a>>`,
		`a^+ ; b^*`:                    `(+<a> ; *<b>)`,
		`f g x+`:                       `+<((f g) x)>`,
		`po-loc | dmb.st' (* (* *) *)`: `(po-loc | dmb.st')`,
		"a /* (* */ # x\n | b // y":    `(a | b)`,
		"a*\nrefuse b as \"b\"":        `*<a>`,
		"a\u00a0∪ ¬b ∩ c":              `(a | (~<b> & c))`,
	} {
		file, err := parse("acyclic " + text)
		if err != nil {
			t.Errorf("%s: %v", text, err)
		} else if check, ok := file.Body[0].(*Check); !ok || grouped(check.Of) != want {
			t.Errorf("%s: got %s, want %s", text, grouped(check.Of), want)
		}
	}
}

func TestTitle(t *testing.T) {
	for text, want := range map[string]string{`C "C++11"`: "C++11", "C RC11": "RC11", "PTX\ngraph herd": "PTX", "graph herd": ""} {
		if file, err := parse(text); err != nil || file.Title != want {
			t.Errorf("%s: got %+v, %v", text, file, err)
		}
	}
}

func TestErrors(t *testing.T) {
	for text, want := range map[string]string{
		"let a = (po":                        `1:12: expected ")", but the file ends`,
		"let a = po |\nlet b = a":            `2:1: expected an expression, found "let"`,
		"let from = po":                      `1:5: expected a name, found "from"`,
		"\"t\"\nacylic po":                   `2:1: expected a statement, found "acylic"`,
		"flag po":                            "1:6: expected acyclic, irreflexive or empty",
		"graph herd7":                        "1:7: expected herd or dartagnan",
		"let a = po (* (* *)":                "1:12: this comment is never closed",
		`include "cos.cat`:                   "1:9: this string is never closed",
		"let a = po ! rf":                    "1:12: unexpected character '!'",
		"end":                                "1:1: expected a statement",
		"empty " + strings.Repeat("(", 1e6):  "nested too deeply",
		"empty " + strings.Repeat("{", 1e6):  "nested too deeply",
		"empty " + strings.Repeat("~", 1e6):  "nested too deeply",
		"empty a" + strings.Repeat("?", 1e6): "nested too deeply",
		strings.Repeat("let a = b\n", 1e6):   "too long",
	} {
		if _, err := parse(text); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%.30s: got %v, want %s", text, err, want)
		}
	}
}

func TestFingerprint(t *testing.T) {
	hash := func(text string) string {
		sum, _ := Fingerprint(&source.File{Text: text})
		return sum
	}
	if hash("let a=b") != hash("let (* c *)\r\n a = b") || hash("a b") == hash("ab") || hash("a") == hash(`"a"`) {
		t.Error("a fingerprint must depend on the tokens, and on nothing else")
	}
}

func FuzzParse(f *testing.F) {
	f.Add(`C "t" let rec f(a, _) = match a with {} -> 0 || x | y ++ z -> [y]^-1* end and b = fun x -> x when acyclic b`)
	f.Add(`procedure p x = forall y in x do with z from y flag ~empty z as f end end call p({'a}) as q`)
	f.Add(`if not ("a" || variant "b") enum e = 'a || 'b instructions R[e] else show try a with if a in b then c else d as x end`)
	f.Fuzz(func(t *testing.T, text string) {
		var mistake *source.Error
		if _, err := parse(text); err != nil && (!errors.As(err, &mistake) || mistake.Span.End > len(text)) {
			t.Errorf("%v has no place", err)
		}
	})
}
