package kernel

import "github.com/lakmus-project/lakmus/internal/ir/program"

// An Instr is one instruction. Its Op says which of the other fields count.
type Instr struct {
	Op    Op
	Type  Type // of the result; for a comparison of its operands; for an access of one element
	From  Type // of a conversion's operand
	Round Rounding
	Dst   []Reg
	Args  []Operand
	Site  *Site
	Name  string // what the source calls it, for messages: "atomicAdd", "__shfl_down_sync"

	Targets  []*Block  // of Jump and Branch
	Variable *Variable // of Address
	Special  Special   // of ReadSpecial
	Access   *Access   // of Load, Store, Atomic and Fence
	Sync     *Sync     // of the barriers and the warp operations
}

// An Operand is a register or a constant.
type Operand struct {
	Reg   Reg // NoReg for a constant
	Value uint64
}

// NoReg is the Reg of a constant operand.
const NoReg Reg = -1

// Const returns a constant operand. Its bits beyond the width of its type must be zeros.
func Const(bits uint64) Operand { return Operand{NoReg, bits} }

// Use returns a register as an operand.
func Use(r Reg) Operand { return Operand{Reg: r} }

// IsConst tells whether o is a constant.
func (o Operand) IsConst() bool { return o.Reg == NoReg }

// An Access says how a load, store, atomic or fence uses memory.
type Access struct {
	Space Space // Generic unless the reader knows better
	Align int   // what the address must be a multiple of, in bytes
	Order program.Order
	Scope program.Scope // NoScope if it is plain

	// Volatile marks an access that is strong by being volatile alone. In CUDA and PTX it is
	// Relaxed at System scope. OpenCL's volatile accesses are Plain, and not marked.
	Volatile bool
	// NonCoherent marks a load through the read-only cache that the programmer asked for,
	// as with __ldg. It races with every write to its place in the launch.
	NonCoherent bool

	Update Update        // of Atomic
	Fenced program.Space // what a Fence orders; program.Local is shared memory

	// Failure is the order of a CompareExchange that fails, and Weak lets it fail at will.
	Failure program.Order
	Weak    bool
	// Through is the source's type of the cell, for repairs; it may be nil.
	Through interface{ String() string }
}

// An Update is what an Atomic does to its cell.
type Update uint8

// The updates. WrapInc and WrapDec are CUDA's atomicInc and atomicDec.
const (
	Exchange Update = iota
	CompareExchange
	FetchAdd // of floats too, if the Type is one
	FetchSub
	FetchAnd
	FetchOr
	FetchXor
	FetchSMin // of floats too
	FetchSMax
	FetchUMin
	FetchUMax
	WrapInc
	WrapDec
)

func (u Update) String() string {
	return [...]string{"exch", "cas", "add", "sub", "and", "or", "xor", "smin", "smax", "umin", "umax", "inc", "dec"}[u]
}

// A Sync says how a barrier or a warp operation meets other threads.
type Sync struct {
	// Fenced is the memory that it orders among the threads that take part.
	Fenced program.Space
	// Aligned says that threads meet only at the same place in the source, with the same
	// chain of calls: __syncthreads, and all of OpenCL's barriers and collective functions.
	Aligned bool
	// Arrive makes a Barrier let others pass without waiting itself.
	Arrive bool
	// Grid makes a Barrier wait for every thread of the launch. It orders memory only within each block.
	Grid bool
	// Scope is how far an OpenCL barrier's fence reaches, if the call says.
	Scope program.Scope
	// Variant tells apart warp operations of one Op that do not match each other, such as
	// "up" and "down" for shuffles.
	Variant string

	// Combine is the binary operation of a Barrier that has a result, and of WarpReduce.
	Combine Op
	Scan    Scan
	// Identity is what the first thread gets from an exclusive scan.
	Identity uint64
}

// A Scan says whose values a thread gets combined.
type Scan uint8

// The scans.
const (
	AllThreads Scan = iota
	Inclusive       // its own and those of the threads before it
	Exclusive       // those of the threads before it
)

// A Special is a number that the launch gives to a thread.
type Special uint8

// The special registers, all of type I32. Those of three dimensions are in the order x, y, z.
const (
	ThreadX Special = iota
	ThreadY
	ThreadZ
	BlockX
	BlockY
	BlockZ
	BlockDimX
	BlockDimY
	BlockDimZ
	GridDimX
	GridDimY
	GridDimZ
	Lane
	DynamicSharedBytes
)

func (s Special) String() string {
	return [...]string{
		"threadIdx.x", "threadIdx.y", "threadIdx.z", "blockIdx.x", "blockIdx.y", "blockIdx.z",
		"blockDim.x", "blockDim.y", "blockDim.z", "gridDim.x", "gridDim.y", "gridDim.z", "lane", "dynamicSharedBytes",
	}[s]
}

// A Rounding says which way a floating-point result is rounded.
type Rounding uint8

// The roundings.
const (
	ToNearestEven Rounding = iota
	TowardZero
	Down
	Up
)

func (r Rounding) String() string { return [...]string{"rn", "rz", "rm", "rp"}[r] }

// ResultType returns the type of the instruction's Dst.
func (in *Instr) ResultType() Type {
	if in.Op.IsComparison() || in.Op == InSpace {
		return Pred
	}
	return in.Type
}

// Elements returns how many values of its Type a Load, Store or Atomic accesses.
func (in *Instr) Elements() int {
	switch in.Op {
	case Load:
		return len(in.Dst)
	case Store:
		return len(in.Args) - 1
	}
	return 1
}

// Bytes returns the size of a Load, Store or Atomic.
func (in *Instr) Bytes() int { return in.Elements() * in.Type.Size() }
