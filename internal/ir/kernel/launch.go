package kernel

import "fmt"

// A Dim is a size or a position in three dimensions: x, y and z.
type Dim [3]int64

// Count returns how many positions a size has.
func (d Dim) Count() int64 { return d[0] * d[1] * d[2] }

// Position returns the nth position in a size. X changes fastest.
func (d Dim) Position(n int64) Dim { return Dim{n % d[0], n / d[0] % d[1], n / d[0] / d[1]} }

// Index is the inverse of Position.
func (d Dim) Index(at Dim) int64 { return at[0] + d[0]*(at[1]+d[1]*at[2]) }

// String prints a size as "64" or "16x16".
func (d Dim) String() string {
	switch {
	case d[2] != 1:
		return fmt.Sprintf("%dx%dx%d", d[0], d[1], d[2])
	case d[1] != 1:
		return fmt.Sprintf("%dx%d", d[0], d[1])
	}
	return fmt.Sprint(d[0])
}

// Name prints a position in the size d as "5" or "(5, 2)".
func (d Dim) Name(at Dim) string {
	switch {
	case d[2] != 1:
		return fmt.Sprintf("(%d, %d, %d)", at[0], at[1], at[2])
	case d[1] != 1:
		return fmt.Sprintf("(%d, %d)", at[0], at[1])
	}
	return fmt.Sprint(at[0])
}

// A Launch says how a kernel is started, and on what data.
//
// Its maps take the names that Layout.EachScalar gives to the scalars and pointers of
// the parameters: "n", "p.rows", "#0+16".
type Launch struct {
	Grid, Block Dim   // no dimension is 0
	SharedBytes int64 // of dynamic shared memory; Unbounded if it is not given

	// Scalars has the bits of the parameters that are given. A float without an entry may be
	// anything, and so may an integer that decides nothing.
	Scalars map[string]uint64
	// Buffers describes what pointers point to, and what global and constant variables hold.
	// A pointer without an entry has a buffer of its own, with no bounds.
	Buffers map[string]Buffer
	// Zeros fills the buffers whose Fill is DefaultFill with zeros. Otherwise they hold anything.
	Zeros bool

	// Ranges has the integer parameters that may take many values, and Assumptions are
	// formulas over them that are not 0.
	Ranges      map[string]Range
	Assumptions []*Formula
	// GridFormulas and SharedFormula, where they are not nil, take the place of Grid and SharedBytes.
	GridFormulas  [3]*Formula
	SharedFormula *Formula
}

// A Range is the integers from Low to High, both included.
type Range struct{ Low, High int64 }

// A Formula is an expression in signed 64-bit integers over the parameters that have Ranges.
// Without Args it is the parameter Name or, if that is empty, the number Value.
type Formula struct {
	Op    Op // integer arithmetic, a comparison, which gives 0 or 1, or Select
	Args  []*Formula
	Name  string
	Value int64
}

// Eval computes a formula for some values of the parameters.
func (f *Formula) Eval(param func(name string) int64) int64 {
	if len(f.Args) == 0 && f.Name != "" {
		return param(f.Name)
	} else if len(f.Args) == 0 {
		return f.Value
	}
	var args [3]uint64
	for i, arg := range f.Args {
		args[i] = uint64(arg.Eval(param))
	}
	return int64(Arithmetic{Op: f.Op, Type: I64}.Eval(args[0], args[1], args[2]))
}

// Unbounded is the size of memory whose end is not known.
const Unbounded = -1

// A Buffer is the memory behind a pointer.
type Buffer struct {
	Null  bool
	Alias string // the pointer that this one equals; the other fields then do not count
	Size  int64  // in bytes, or Unbounded
	// SizeFormula, if it is not nil, takes the place of Size.
	SizeFormula *Formula

	Fill Fill
	// Low and High bound each element, both included, if Fill is InRange, Distinct or Sorted.
	Low, High int64
	// Known are the bytes that are given one by one. They go before Fill, and later ones before earlier.
	Known []Bytes
}

// Bytes are a run of bytes in a buffer.
type Bytes struct {
	Offset int64
	Data   []byte
}

// A Fill says what a buffer holds.
type Fill uint8

// The fills.
const (
	DefaultFill Fill = iota // zeros if the launch says so, or if an atomic or volatile access touches it; otherwise AnyFill
	AnyFill
	ZeroFill
	InRange
	Distinct // in range, and no two elements are equal
	Sorted   // in range, and no element is less than the one before
)
