package launch

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/launch/formula"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// arguments gives names their values. An argument that is no parameter may still
// serve in expressions, as the n of "arg n=1000, size in=n" does.
type arguments struct {
	kernel   *kernel.Kernel
	params   map[string]*kernel.Layout // the scalars and pointers
	settings map[string]*Setting
	values   map[string]*formula.Expr // nil while it is being computed
	ranges   map[string]kernel.Range
	used     map[*Setting]bool
}

func paramsOf(k *kernel.Kernel) map[string]*kernel.Layout {
	params := map[string]*kernel.Layout{}
	for _, v := range k.Params() {
		v.Layout.EachScalar(v.Name, 0, func(name string, _ int64, l *kernel.Layout) { params[name] = l })
	}
	return params
}

func newArguments(spec *Spec, k *kernel.Kernel, templateParams []string) *arguments {
	a := &arguments{
		kernel: k, params: paramsOf(k), settings: map[string]*Setting{},
		values: map[string]*formula.Expr{}, ranges: map[string]kernel.Range{}, used: map[*Setting]bool{},
	}
	for _, s := range spec.All(Arg) {
		a.settings[a.canonical(s.Name)] = s
		a.used[s] = slices.Contains(templateParams, s.Name)
		a.spread(s)
	}
	return a
}

// canonical lets #0 and #0+16 stand for parameters that do have names.
func (a *arguments) canonical(name string) string {
	if !strings.HasPrefix(name, "#") || a.params[name] != nil {
		return name
	}
	for i, v := range a.kernel.Params() {
		v.Layout.EachScalar(v.Name, 0, func(member string, offset int64, _ *kernel.Layout) {
			if name == fmt.Sprintf("#%d+%d", i, offset) || offset == 0 && name == fmt.Sprintf("#%d", i) {
				name = member
			}
		})
	}
	return name
}

// spread makes p={1,2} for a struct or an array among the parameters into an argument for each member.
func (a *arguments) spread(s *Setting) {
	v, _ := parseValue(s.Value)
	if v.form != listed || a.params[s.Name] != nil {
		return
	}
	var members []string
	for _, p := range a.kernel.Params() {
		p.Layout.EachScalar(p.Name, 0, func(name string, _ int64, _ *kernel.Layout) {
			if rest, ok := strings.CutPrefix(name, s.Name); ok && strings.ContainsAny(rest[:1], ".[+") {
				members = append(members, name)
			}
		})
	}
	if len(members) < len(v.items) || slices.ContainsFunc(members[:len(v.items)], func(name string) bool { return a.params[name].Kind == kernel.Pointer }) {
		return
	}
	a.used[s] = true
	for i, item := range v.items {
		if a.settings[members[i]] == nil {
			a.settings[members[i]] = &Setting{Key: Arg, Name: members[i], Value: item, Span: s.Span}
		}
	}
}

func (a *arguments) knows(name string) bool {
	name = a.canonical(name)
	return a.params[name] != nil || a.settings[name] != nil
}

// resolve puts the values of the arguments into e. The names of those that have a range stay.
func (a *arguments) resolve(e *formula.Expr) (*formula.Expr, error) { return e.Substitute(a.lookup) }

// eval returns the value of an expression that must not depend on a range.
func (a *arguments) eval(e *formula.Expr) (int64, error) {
	e, err := a.resolve(e)
	if err != nil {
		return 0, err
	}
	if e.Op != formula.Const {
		return 0, fmt.Errorf("this cannot follow the range of %s", e.Names()[0])
	}
	return e.Value, nil
}

// extent returns the value of a size. For one that follows a range, it returns the greatest, and the formula.
func (a *arguments) extent(e *formula.Expr) (int64, *kernel.Formula, error) {
	e, err := a.resolve(e)
	switch {
	case err != nil:
		return 0, nil, err
	case e.Op == formula.Const:
		return e.Value, nil, nil
	}
	return e.Bounds(a.ranges).High, e.Lower(a.ranges), nil
}

func (a *arguments) lookup(name string) (*formula.Expr, error) {
	name = a.canonical(name)
	s, param := a.settings[name], a.params[name]
	switch known, started := a.values[name]; {
	case known != nil:
		return known, nil
	case started:
		return nil, fmt.Errorf("the value of %s depends on itself", name)
	case param != nil && (param.Kind == kernel.Pointer || param.Type.IsFloat()):
		return nil, fmt.Errorf("%s is not an integer", name)
	case s == nil && param == nil:
		return nil, fmt.Errorf("the kernel has no parameter %s, and no argument has that name", name)
	case s == nil:
		return nil, fmt.Errorf("%s has no value: give it one with --arg %[1]s=V", name)
	}
	a.used[s], a.values[name] = true, nil
	v, _ := parseValue(s.Value)
	if v.form == ranged && v.fill == kernel.InRange {
		low, high, err := a.bounds(v, param)
		switch {
		case err != nil:
			return nil, err
		case low == high:
			a.values[name] = formula.Number(low)
		case param == nil:
			return nil, fmt.Errorf("%s is no parameter of the kernel, so it cannot have a range", name)
		default:
			a.values[name], a.ranges[name] = formula.Named(name), kernel.Range{Low: low, High: high}
		}
		return a.values[name], nil
	}
	e, err := parseExpr(s.Value)
	if v.form != single || err != nil {
		return nil, fmt.Errorf("the argument %.30q of %s is not an integer", s.Value, name)
	}
	a.values[name], err = a.resolve(e)
	return a.values[name], err
}

// bits returns a single value as a scalar of some type.
func (a *arguments) bits(text string, l *kernel.Layout) (uint64, error) {
	if l.Kind == kernel.Pointer {
		return 0, errors.New("a pointer in memory cannot be given a value")
	}
	if x, ok := parseFloat(text); ok && l.Type.IsFloat() {
		return l.Type.FloatBits(x, kernel.ToNearestEven), nil
	}
	if n, ok := parseLargeUnsigned(text); ok && l.Type == kernel.I64 {
		return n, nil
	}
	wrong := fmt.Errorf("the argument %.30q is not an integer of %d bits", text, l.Type.Bits())
	e, err := parseExpr(text)
	if l.Type.IsFloat() && (err != nil || e.Op != formula.Const && e.Op != formula.Name) {
		return 0, fmt.Errorf("the argument %.30q is not a number", text)
	}
	if err != nil || e.Op == formula.Name && !a.knows(e.Name) {
		return 0, wrong
	}
	n, err := a.eval(e)
	switch {
	case err != nil:
		return 0, err
	case l.Type.IsFloat():
		return l.Type.FloatBits(float64(n), kernel.ToNearestEven), nil
	case !fits(n, l.Type):
		return 0, wrong
	}
	return uint64(n) & l.Type.Mask(), nil
}

// bounds returns the ends of a range of values of a type, which is nil if it is not known.
func (a *arguments) bounds(v value, l *kernel.Layout) (low, high int64, err error) {
	if low, err = a.eval(v.low); err == nil {
		high, err = a.eval(v.high)
	}
	switch {
	case err != nil:
		return 0, 0, err
	case low > high:
		return 0, 0, emptyRange(low, high)
	case l == nil:
		return low, high, nil
	case l.Kind != kernel.Scalar || l.Type.IsFloat():
		return 0, 0, fmt.Errorf("a range is for integers, and this is %s", typeName(l))
	}
	if least, most := limits(l); low < least || high > most {
		return 0, 0, fmt.Errorf("%s holds only %d..%d", typeName(l), least, most)
	}
	return low, high, nil
}

// bindScalars sets the parameters that are no pointers.
func (a *arguments) bindScalars(b *Bound) (err error) {
	for _, p := range a.kernel.Params() {
		p.Layout.EachScalar(p.Name, 0, func(name string, _ int64, l *kernel.Layout) {
			if s := a.settings[name]; err == nil && s != nil && l.Kind != kernel.Pointer {
				a.used[s] = true
				if wrong := a.bindScalar(b, name, s.Value, l); wrong != nil {
					err = s.errorf("%v", wrong)
				}
			}
		})
	}
	return err
}

func (a *arguments) bindScalar(b *Bound, name, text string, l *kernel.Layout) error {
	switch v, _ := parseValue(text); {
	case v.form == filled && v.fill == kernel.AnyFill && l.Type.IsFloat():
		return nil
	case v.form == filled && v.fill == kernel.AnyFill:
		low, high := limits(l)
		return fmt.Errorf("give an integer a range, such as %d..%d", low, high)
	case v.form == ranged && v.fill == kernel.InRange:
		e, err := a.lookup(name)
		if err != nil {
			return err
		}
		if r, ok := a.ranges[name]; ok {
			b.Given = append(b.Given, fmt.Sprintf("%s in %d..%d", name, r.Low, r.High))
			return nil
		}
		text = e.String()
	case v.form != single:
		return fmt.Errorf("%s is %s and no pointer, so it needs a value or a range", name, typeName(l))
	}
	bits, err := a.bits(text, l)
	if err != nil {
		return err
	}
	b.Launch.Scalars[name] = bits
	switch {
	case l.Type.IsFloat():
		b.Given = append(b.Given, fmt.Sprintf("%s = %s", name, text))
	case l.Signed:
		b.Given = append(b.Given, fmt.Sprintf("%s = %d", name, l.Type.Signed(bits)))
	default:
		b.Given = append(b.Given, fmt.Sprintf("%s = %d", name, bits))
	}
	return nil
}
