package kernel

// An Op is the operation of an instruction. Below, x, y and z are its Args.
type Op uint8

// The operations that compute one value from their operands, as Eval does.
const (
	Move   Op = iota // x
	Select           // x ? y : z, where x is a Pred

	// Integer arithmetic wraps. And, Or and Xor take a Pred too.
	Add
	Sub
	Mul
	SMulHigh // the upper half of the product
	UMulHigh
	SDiv // a divisor of zero is a fault, here and in the next three
	UDiv
	SRem
	URem
	And
	Or
	Xor
	Shl // y has the type of x; a count of the width or more shifts every bit out
	LShr
	AShr
	SMin
	SMax
	UMin
	UMax
	PopCount
	LeadingZeros
	ReverseBits

	// Floating-point arithmetic is IEEE 754's, rounded by Round.
	FAdd
	FSub
	FMul
	FDiv
	FMA // x*y + z
	FSqrt
	FMin // a NaN loses to a number
	FMax
	FRound // to a whole number

	// Comparisons give a Pred. Those of floats are false if an operand is a NaN.
	Eq
	Ne
	SLess
	SLessEq
	ULess
	ULessEq
	FEq
	FLess
	FLessEq
	FUnordered // either is a NaN

	// Conversions take x from the type From.
	ZeroExtend // or truncate, if Type is narrower; From may be Pred, and Type may not
	SignExtend
	SIntToFloat
	UIntToFloat
	FloatToSInt // saturates, and takes a NaN to 0
	FloatToUInt
	FloatToFloat

	// Function is a function called Name of any number of operands, whose result no
	// specification fixes to the bit: "exp2", "sin". It gives equal results for equal operands.
	Function
)

// The other operations that only set registers.
const (
	Address     Op = iota + Function + 1 // of Variable; an I64, or an I32 if it is shared
	ReadSpecial                          // the number Special
	InSpace                              // whether the address x is in Access.Space
	Undefined                            // what a variable holds before it is written; Name is the variable's
	Freeze                               // x, with the bytes in the mask y counted as written: a struct's padding
	Arbitrary                            // any value, each time anew: a timer, %smid
	ActiveMask                           // any mask of live lanes that has the calling lane
)

// The operations on memory. The address x is an I64. A vector is one access.
const (
	Load   Op = iota + ActiveMask + 1 // reads one element for each Dst
	Store                             // writes the elements y, z and so on
	Atomic                            // updates with y, or exchanges z for y; Dst, if there is one, gets the old value
	Fence
)

// The operations in which threads meet. For those of a warp, x is the mask of its lanes.
const (
	// Barrier waits at barrier number x for y threads of the block, or for all that have not
	// exited if y is 0. If it has a Dst, that gets the z of those threads, combined.
	Barrier     Op = iota + Fence + 1
	WarpBarrier    // __syncwarp
	Shuffle        // the y of lane z, which is an I32 below WarpSize
	Ballot         // the mask of the lanes whose Pred y is true; its Type is I32
	Match          // the mask of the lanes whose y, of type From, equals the caller's; its Type is I32
	WarpReduce     // the y of the lanes, combined
)

// The remaining operations. Those from Jump on are terminators.
const (
	// Assert is a fault unless the Pred x is true. Name says what failed: "assert", "trap", "missing-return".
	Assert Op = iota + WarpReduce + 1
	// Unsequenced brackets operands that the language does not order. The constant x is a program.Mark.
	Unsequenced
	Jump        // to Targets[0]
	Branch      // to Targets[0] if the Pred x is true, and otherwise to Targets[1]
	Exit        // ends the thread
	Unsupported // refuses the kernel if a thread gets here; Name completes "… is not supported"
)

var opNames = [...]string{
	"move", "select", "add", "sub", "mul", "smulhi", "umulhi", "sdiv", "udiv", "srem", "urem", "and", "or", "xor",
	"shl", "lshr", "ashr", "smin", "smax", "umin", "umax", "popcount", "clz", "brev",
	"fadd", "fsub", "fmul", "fdiv", "fma", "fsqrt", "fmin", "fmax", "fround",
	"eq", "ne", "slt", "sle", "ult", "ule", "feq", "flt", "fle", "funordered",
	"zext", "sext", "sitofp", "uitofp", "fptosi", "fptoui", "fptofp", "function",
	"address", "special", "inspace", "undefined", "freeze", "arbitrary", "activemask",
	"load", "store", "atomic", "fence",
	"barrier", "warpbarrier", "shuffle", "ballot", "match", "warpreduce",
	"assert", "unsequenced", "jump", "branch", "exit", "unsupported",
}

func (op Op) String() string { return opNames[op] }

// IsArithmetic tells whether op computes its result from its operands alone.
func (op Op) IsArithmetic() bool { return op <= Function }

// IsComparison tells whether op compares two values.
func (op Op) IsComparison() bool { return op >= Eq && op <= FUnordered }

// IsConversion tells whether op takes an operand of the type From.
func (op Op) IsConversion() bool { return op >= ZeroExtend && op <= FloatToFloat }

// IsDivision tells whether op divides integers, and so can be a fault.
func (op Op) IsDivision() bool { return op >= SDiv && op <= URem }

// IsAccess tells whether op reads or writes memory.
func (op Op) IsAccess() bool { return op >= Load && op <= Atomic }

// IsCollective tells whether threads meet at op.
func (op Op) IsCollective() bool { return op >= Barrier && op <= WarpReduce }

// IsTerminator tells whether op ends a block.
func (op Op) IsTerminator() bool { return op >= Jump }

// HasEffect tells whether op can matter even if nothing uses its result.
func (op Op) HasEffect() bool { return op >= Load || op.IsDivision() }
