package launch

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/launch/formula"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// A value is the right side of an arg.
type value struct {
	form      form
	fill      kernel.Fill   // of filled and ranged
	low, high *formula.Expr // of ranged
	text      string        // a path, a pointer's name, or all of a single
	items     []string      // of listed
}

type form uint8

const (
	single  form = iota // a number, an expression or a type; the parameter says which
	filled              // any, zeros
	ranged              // 0..9, distinct 0..9, sorted 0..9
	listed              // {1, 2, 3}
	loaded              // @data.npy
	null                // null
	aliased             // &in
)

func parseValue(text string) (value, error) {
	word, rest, _ := strings.Cut(text, " ")
	switch lower := strings.ToLower(text); {
	case lower == "any":
		return value{form: filled, fill: kernel.AnyFill}, nil
	case lower == "zeros" || lower == "zeroes":
		return value{form: filled, fill: kernel.ZeroFill}, nil
	case lower == "null" || lower == "nullptr":
		return value{form: null}, nil
	case text[0] == '@':
		if !strings.HasSuffix(lower, ".npy") {
			return value{}, errors.New("a file of data must be in NumPy's format, as in @data.npy")
		}
		return value{form: loaded, text: text[1:]}, nil
	case text[0] == '&':
		target := strings.TrimSpace(text[1:])
		if target == "" || nameLength(target) != len(target) {
			return value{}, errors.New("write an alias as &NAME")
		}
		return value{form: aliased, text: target}, nil
	case text[0] == '{':
		return parseList(text)
	case strings.EqualFold(word, "distinct"):
		return parseRange(rest, kernel.Distinct)
	case strings.EqualFold(word, "sorted"):
		return parseRange(rest, kernel.Sorted)
	case strings.Contains(text, ".."):
		return parseRange(text, kernel.InRange)
	}
	return value{text: text}, nil
}

// parseList flattens inner braces, as C does.
func parseList(text string) (value, error) {
	if !strings.HasSuffix(text, "}") || strings.Count(text, "{") != strings.Count(text, "}") {
		return value{}, errors.New("the list has no closing }")
	}
	v := value{form: listed}
	for item := range strings.SplitSeq(strings.TrimRight(strings.NewReplacer("{", "", "}", "").Replace(text), ", "), ",") {
		if item = strings.TrimSpace(item); item == "" {
			return value{}, errors.New("the list lacks a value")
		}
		v.items = append(v.items, item)
	}
	return v, nil
}

func parseRange(text string, fill kernel.Fill) (v value, err error) {
	low, high, found := strings.Cut(text, "..")
	if !found {
		return v, errors.New("write the range of the values, as in distinct 0..1023 or sorted 0..n")
	}
	v = value{form: ranged, fill: fill}
	if v.low, err = parseExpr(low); err == nil {
		v.high, err = parseExpr(high)
	}
	if err != nil {
		return v, fmt.Errorf("write a range as LO..HI: %w", err)
	}
	first, errLow := v.low.Eval(nil)
	last, errHigh := v.high.Eval(nil)
	if errLow == nil && errHigh == nil && first > last {
		return v, emptyRange(first, last)
	}
	return v, nil
}

func emptyRange(low, high int64) error { return fmt.Errorf("the range %d..%d is empty", low, high) }

// parseFloat reads 1.5, 1e-3f, inf or nan.
func parseFloat(text string) (float64, bool) {
	for _, digits := range []string{text, strings.TrimRight(text, "fFhH")} {
		if x, err := strconv.ParseFloat(digits, 64); err == nil {
			return x, true
		}
	}
	return 0, false
}

// parseLargeUnsigned reads the integers that only an unsigned 64-bit type holds.
func parseLargeUnsigned(text string) (uint64, bool) {
	n, err := strconv.ParseUint(strings.TrimRight(text, "uUlL"), 0, 64)
	return n, err == nil && n >= 1<<63
}

// limits returns the least and the greatest value of an integer type, as far as an int64 goes.
func limits(l *kernel.Layout) (low, high int64) {
	if l.Signed {
		return -int64(l.Type.Mask()>>1) - 1, int64(l.Type.Mask() >> 1)
	}
	return 0, int64(min(l.Type.Mask(), 1<<63-1))
}

// fits takes n as signed or as unsigned, since people write -1 for a mask and 0xffffffff for an int.
func fits(n int64, t kernel.Type) bool {
	return uint64(n)&^t.Mask() == 0 || t != kernel.Pred && t.Signed(uint64(n)) == n
}

func typeName(l *kernel.Layout) string {
	switch {
	case l.Name != "":
		return l.Name
	case l.Kind == kernel.Pointer:
		return "a pointer"
	case l.Type.IsFloat():
		return fmt.Sprintf("a float of %d bits", l.Type.Bits())
	case l.Signed:
		return fmt.Sprintf("an integer of %d bits", l.Type.Bits())
	}
	return fmt.Sprintf("an unsigned integer of %d bits", l.Type.Bits())
}
