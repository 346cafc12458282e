package launch

import (
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"reflect"
	"slices"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/launch/formula"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
)

// memory binds the settings that are about buffers and variables.
type memory struct {
	kernel  *kernel.Kernel
	args    *arguments
	bound   *Bound
	noFiles bool
}

// An object is a buffer behind a pointer parameter, or a variable.
type object struct {
	name     string
	layout   *kernel.Layout   // of all of it: an array of unknown length for a buffer; nil if its elements are not known
	variable *kernel.Variable // nil for a buffer
}

// find returns the object that a name such as "p.data[3].x" starts with, and the rest of the name.
func (m *memory) find(name string) (o object, rest string, found bool) {
	for end := len(name); end > 0; end = strings.LastIndexAny(name[:end], ".[") {
		o.name, rest = m.args.canonical(name[:end]), name[end:]
		if l := m.args.params[o.name]; l != nil {
			if l.Elem != nil && l.Elem.Size > 0 {
				o.layout = kernel.ArrayOf(l.Elem, 0)
			}
			return o, rest, l.Kind == kernel.Pointer
		}
		for _, v := range m.kernel.Variables {
			if v.Name == o.name && v.Space != kernel.Param && v.Space != kernel.Private {
				return object{v.Name, v.Layout, v}, rest, true
			}
		}
	}
	return o, "", false
}

// element returns the type of the object's cells, or nil.
func (o object) element() *kernel.Layout {
	l := o.layout
	for l != nil && l.Kind == kernel.Array {
		l = l.Elem
	}
	return l
}

func (m *memory) buffer(o object) kernel.Buffer {
	b, ok := m.bound.Launch.Buffers[o.name]
	if !ok {
		b.Size = kernel.Unbounded
		if o.variable != nil && o.layout.Size > 0 {
			b.Size = o.layout.Size
		}
	}
	return b
}

// bind takes aliases first, since what is said of an alias holds for its target, and
// single cells last, since they go before what is said of a whole buffer.
func (m *memory) bind(spec *Spec) error {
	stage := func(s *Setting) int {
		v, _ := parseValue(s.Value)
		switch _, rest, _ := m.find(s.Name); {
		case s.Key == Size:
			return 1
		case v.form == aliased || v.form == null:
			return 0
		case rest == "":
			return 2
		}
		return 3
	}
	settings := slices.Concat(spec.All(Size), spec.All(Arg))
	slices.SortStableFunc(settings, func(a, b *Setting) int { return stage(a) - stage(b) })
	for _, s := range settings {
		o, rest, found := m.find(s.Name)
		if !found && s.Key == Size && m.args.params[m.args.canonical(s.Name)] != nil {
			return s.errorf("%s is not a pointer", s.Name)
		} else if !found {
			continue
		}
		m.args.used[s] = true
		if err := m.apply(s, o, rest); err != nil {
			return s.errorf("%v", err)
		}
	}
	return nil
}

func (m *memory) apply(s *Setting, o object, rest string) (err error) {
	v, _ := parseValue(s.Value)
	if rest != "" && (s.Key == Size || v.form != single && v.form != listed) {
		return fmt.Errorf("this can be said only of all of %s", o.name)
	}
	if o.variable != nil && o.variable.Space == kernel.Shared && (s.Key == Size || !m.bound.Launch.Zeros) {
		return fmt.Errorf("%s is in shared memory, of which a launch gives only the size, with --shared", o.name)
	}
	if s.Key == Arg && (v.form == aliased || v.form == null) {
		return m.point(o, v)
	}
	if target := m.buffer(o).Alias; target != "" {
		o.name = target
	}
	b := m.buffer(o)
	switch {
	case b.Null:
		return fmt.Errorf("%s is null", o.name)
	case s.Key == Size:
		err = m.setSize(&b, o, s.Value)
	case v.form == filled:
		if b.Fill = v.fill; v.fill == kernel.ZeroFill {
			m.assume("%s holds zeros", o.name)
		}
	case v.form == ranged:
		err = m.setRange(&b, o, v)
	case v.form == loaded:
		err = m.load(&b, o, s, v.text)
	case v.form == listed:
		err = m.setCells(&b, o, rest, v.items)
		m.assume("%s starts with the values that are given", s.Name)
	default:
		err = m.setCells(&b, o, rest, []string{v.text})
		m.assume("%s starts as %s", s.Name, v.text)
	}
	m.bound.Launch.Buffers[o.name] = b
	return err
}

func (m *memory) assume(format string, args ...any) {
	m.bound.Assumptions = append(m.bound.Assumptions, fmt.Sprintf(format, args...))
}

// point makes a pointer null, or an alias of one that is no alias itself.
func (m *memory) point(o object, v value) error {
	if o.variable != nil {
		return fmt.Errorf("%s is a variable, and only a pointer parameter can be null or an alias", o.name)
	}
	buffers, b := m.bound.Launch.Buffers, kernel.Buffer{Null: true}
	if v.form == aliased {
		target, rest, found := m.find(v.text)
		switch {
		case !found:
			return fmt.Errorf("the kernel has no pointer %s", v.text)
		case rest != "" && rest != "[0]":
			return errors.New("an alias of the middle of a buffer is not supported")
		case target.variable != nil:
			return errors.New("an alias of a variable is not supported")
		}
		if b = buffers[target.name]; !b.Null && b.Alias == "" {
			b = kernel.Buffer{Alias: target.name}
		}
		if b.Alias == o.name {
			return fmt.Errorf("%s would be an alias of itself", o.name)
		}
		m.assume("%s equals %s", o.name, target.name)
	} else {
		m.assume("%s is null", o.name)
	}
	for name, other := range buffers {
		if other.Alias == o.name {
			buffers[name] = b
		}
	}
	buffers[o.name] = b
	return nil
}

func (m *memory) setSize(b *kernel.Buffer, o object, text string) error {
	length, inBytes, _ := parseLength(text)
	switch {
	case o.variable != nil && o.layout.Size > 0:
		return fmt.Errorf("%s is declared with %d bytes", o.name, o.layout.Size)
	case !inBytes && o.layout == nil:
		return fmt.Errorf("the type of the elements of %s is not known: give its size in bytes, as in 4096B", o.name)
	case !inBytes && o.layout.Kind == kernel.Array:
		length = product(length, formula.Number(max(o.layout.Elem.Size, 1)))
	}
	size, follows, err := m.args.extent(length)
	switch {
	case err != nil:
		return err
	case size < 0 || size > maxBufferBytes:
		return fmt.Errorf("a buffer has from 0 to %d bytes", int64(maxBufferBytes))
	case b.Size != kernel.Unbounded && (b.Size != size || !reflect.DeepEqual(b.SizeFormula, follows)):
		return fmt.Errorf("this is the same buffer as %s, which has another size", o.name)
	}
	b.Size, b.SizeFormula = size, follows
	return nil
}

func (m *memory) setRange(b *kernel.Buffer, o object, v value) (err error) {
	element := o.element()
	if b.Low, b.High, err = m.args.bounds(v, element); err != nil {
		return err
	}
	if b.Fill = v.fill; b.Fill == kernel.Distinct && element != nil && b.Size > 0 && b.SizeFormula == nil {
		if cells := b.Size / element.Size; cells > 0 && uint64(b.High-b.Low) < uint64(cells-1) {
			return fmt.Errorf("%s has %d cells, and the range only %d values", o.name, cells, b.High-b.Low+1)
		}
	}
	m.assume("%s holds %svalues in %d..%d", o.name, map[kernel.Fill]string{kernel.Distinct: "distinct ", kernel.Sorted: "sorted "}[b.Fill], b.Low, b.High)
	return nil
}

// setCells gives values to the cell that path names and to those after it.
func (m *memory) setCells(b *kernel.Buffer, o object, path string, items []string) error {
	if o.layout == nil {
		return fmt.Errorf("the type of the elements of %s is not known: give its contents as @FILE.npy", o.name)
	}
	offset, ok := offsetOf(o.layout, path)
	if !ok {
		return fmt.Errorf("%s has no cell %s", o.name, o.name+path)
	}
	for _, item := range items {
		at, cell := scalarFrom(o.layout, offset)
		if cell == nil || b.Size != kernel.Unbounded && at+cell.Size > b.Size {
			return fmt.Errorf("%s has only %d cells", o.name, cellsIn(o, b.Size))
		}
		bits, err := m.args.bits(item, cell)
		if err != nil {
			return err
		}
		data := binary.LittleEndian.AppendUint64(nil, bits)[:cell.Size]
		if last := len(b.Known) - 1; last >= 0 && b.Known[last].Offset+int64(len(b.Known[last].Data)) == at {
			b.Known[last].Data = append(b.Known[last].Data, data...)
		} else {
			b.Known = append(b.Known, kernel.Bytes{Offset: at, Data: data})
		}
		offset = at + cell.Size
	}
	return nil
}

func cellsIn(o object, bytes int64) int64 {
	element, scalars := o.element(), int64(0)
	element.EachScalar("", 0, func(string, int64, *kernel.Layout) { scalars++ })
	return max(bytes, 0) / max(element.Size, 1) * scalars
}

// offsetOf follows a path such as "[3].x".
func offsetOf(l *kernel.Layout, path string) (offset int64, ok bool) {
	if path == "" {
		return 0, true
	}
	switch l.Kind {
	case kernel.Array:
		digits, rest, _ := strings.Cut(strings.TrimPrefix(path, "["), "]")
		index, err := strconv.ParseInt(digits, 10, 64)
		if err != nil || index > maxBufferBytes/max(l.Elem.Size, 1) || l.Size > 0 && index*l.Elem.Size >= l.Size {
			return 0, false
		}
		offset, ok = offsetOf(l.Elem, rest)
		return index*l.Elem.Size + offset, ok
	case kernel.Struct:
		for _, f := range l.Fields {
			if rest, found := strings.CutPrefix(path, f.Suffix); found {
				if offset, ok = offsetOf(f.Layout, rest); ok {
					return f.Offset + offset, true
				}
			}
		}
	}
	return 0, false
}

// scalarFrom returns the first scalar that starts at or after an offset, or nil.
func scalarFrom(l *kernel.Layout, offset int64) (int64, *kernel.Layout) {
	switch l.Kind {
	case kernel.Array:
		if size := l.Elem.Size; size > 0 {
			first := max(offset, 0) / size * size
			for start := first; start <= first+size && (l.Size == 0 || start < l.Size); start += size {
				if at, cell := scalarFrom(l.Elem, offset-start); cell != nil {
					return start + at, cell
				}
			}
		}
	case kernel.Struct:
		for _, f := range l.Fields {
			if at, cell := scalarFrom(f.Layout, offset-f.Offset); cell != nil {
				return f.Offset + at, cell
			}
		}
	default:
		if offset <= 0 {
			return 0, l
		}
	}
	return 0, nil
}

// load reads a buffer's first bytes from a file. A path in a comment is relative to the comment's file.
func (m *memory) load(b *kernel.Buffer, o object, s *Setting, path string) error {
	if m.noFiles {
		return errors.New("no file can be read here")
	}
	full := path
	if s.Span.File != nil && !filepath.IsAbs(path) {
		full = filepath.Join(filepath.Dir(s.Span.File.Name), path)
	}
	a, err := readNPY(full)
	if err != nil {
		return err
	}
	if o.layout != nil {
		o.element().EachScalar("", 0, func(_ string, _ int64, cell *kernel.Layout) {
			if cell.Kind != kernel.Scalar || cell.Size != a.itemSize || cell.Type.IsFloat() != (a.kind == 'f') && cell.Type != kernel.BF16 {
				err = fmt.Errorf("%s holds %s, and each cell of %s is %s", path, a.dtype(), o.name, typeName(cell))
			}
		})
	}
	if err == nil && b.Size != kernel.Unbounded && int64(len(a.data)) > b.Size {
		err = fmt.Errorf("%s has %d bytes of data, and %s only %d", path, len(a.data), o.name, b.Size)
	}
	b.Known = append(b.Known, kernel.Bytes{Data: a.data})
	m.assume("%s starts with the values in %s", o.name, path)
	return err
}
