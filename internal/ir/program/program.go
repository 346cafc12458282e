// Package program is the one form that every dialect lowers to: threads of flat
// code in a scope tree, the memory they share, and a question about the end.
package program

import "github.com/lakmus-project/lakmus/internal/source"

// A Dialect is the syntax that a program was written in.
type Dialect string

// The dialects. A kernel file has the dialect of its language.
const (
	C      Dialect = "C"
	OpenCL Dialect = "OPENCL"
	CUDA   Dialect = "CUDA"
	PTX    Dialect = "PTX"
	Vulkan Dialect = "Vulkan"
	LISA   Dialect = "LISA"
	UPC    Dialect = "UPC"
)

// A Program is a litmus test or one launch of a kernel. It is not changed once built.
type Program struct {
	Name    string
	Dialect Dialect
	Kernel  bool // whether all threads run one kernel, rather than code of their own
	File    *source.File
	Objects []*Object
	Threads []*Thread

	// Observed is what Condition and Filter can name: in them, register i is Observed[i].
	Observed  []Observable
	Condition *Condition // nil if the test asks nothing
	Filter    *Expr      // nil if every execution counts

	// Scheduler says which threads are sure to run. Only termination depends on it.
	Scheduler Scheduler
	// ThreadOrder has pairs of threads that the system orders: Vulkan's ssw.
	ThreadOrder [][2]int
	// NamedScopes gives, for each level of a LISA scope tree, each thread's instance of it.
	NamedScopes map[string][]int

	Warnings []*source.Error
}

// A Thread is one sequence of instructions. It ends by running past the last.
type Thread struct {
	Name      string // as its author knows it: "P0", "block 1, thread 0"
	Where     string // its place in the dialect's words, "work-group 1, device 0"; may be empty
	Place     Place
	Host      bool // it runs on the host, which counts as one more device
	Registers []Register
	Code      []Instr
	Span      source.Span
}

// Kernel returns the number of the kernel that a host thread starts t in, if any.
// Only an OPENCL litmus test has those.
func (t *Thread) Kernel() (number int, ok bool) {
	return t.Place[KernelLevel] - firstKernel, t.Place[KernelLevel] >= firstKernel
}

// JoinKernel makes t a work-item of a kernel.
func (t *Thread) JoinKernel(number int) { t.Place[KernelLevel] = firstKernel + number }

// A kernel lies between a device and its work-groups, where Vulkan has queue
// families. Its numbers start above theirs.
const (
	KernelLevel = QueueFamily
	firstKernel = 1 << 24
)

// A Register is a variable private to one thread.
type Register struct {
	Name    string // empty for a temporary
	Type    Type
	Initial int64
}

// A Reg indexes a thread's Registers.
type Reg int

// An Observable is a register or memory cell whose final value is looked at.
type Observable struct {
	Name    string // the key in a state: "1:r0", "x", "a[3]"
	Thread  int    // InMemory for a cell
	Reg     Reg
	Address int64
	Type    Type
	Hidden  bool // named by the filter alone, so no part of a state
}

// InMemory is the Thread of an Observable that is a memory cell.
const InMemory = -1

// A Quantifier says of which executions a condition speaks.
type Quantifier uint8

// The quantifiers: exists, ~exists and forall.
const (
	Exists Quantifier = iota
	NotExists
	Forall
)

func (q Quantifier) String() string { return [...]string{"exists", "~exists", "forall"}[q] }

// A Condition is a test's question about final states.
type Condition struct {
	Quantifier Quantifier
	Prop       *Expr
	Span       source.Span // from the quantifier to the end of the proposition
}

// Sought is the proposition whose reachability decides c: its own, or for forall its negation.
func (c *Condition) Sought() *Expr {
	if c.Quantifier == Forall {
		return Not(c.Prop)
	}
	return c.Prop
}

// Holds tells whether c is true, given whether some final state satisfies Sought.
func (c *Condition) Holds(reached bool) bool { return reached == (c.Quantifier == Exists) }
