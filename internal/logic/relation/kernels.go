package relation

import (
	"os"
	"slices"
)

// Kernels names one implementation of the operations. All give the same results.
type Kernels uint8

// The sets of kernels, slowest first.
const (
	Portable Kernels = iota
	AVX2
	AVX512
)

func (k Kernels) String() string { return [...]string{"portable", "avx2", "avx512"}[k] }

// active is read by the assembly too.
var active = initialKernels(os.Getenv("LAKMUS_KERNELS"))

// initialKernels returns the named set if this processor can run it, and else the fastest.
func initialKernels(name string) Kernels {
	for _, k := range Supported() {
		if k.String() == name {
			return k
		}
	}
	return fastest()
}

// Supported lists the kernels that this processor can run, slowest first.
func Supported() []Kernels { return []Kernels{Portable, AVX2, AVX512}[:fastest()+1] }

// Active returns the kernels in use: the fastest, unless Use or the environment
// variable LAKMUS_KERNELS has chosen other supported ones.
func Active() Kernels { return active }

// Use switches to one of the Supported kernels, and returns those that were in use.
// It is for tests and benchmarks: no operation may run meanwhile.
func Use(k Kernels) Kernels {
	if !slices.Contains(Supported(), k) {
		panic("relation: this processor cannot run the " + k.String() + " kernels")
	}
	previous := active
	active = k
	return previous
}
