package launch

import (
	"cmp"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/launch/formula"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// The limits of every NVIDIA GPU.
const (
	maxBlockThreads = 1024
	maxBlockZ       = 64
	maxGridX        = 1<<31 - 1
	maxGridYZ       = 65535
)

// The limits that keep the arithmetic of addresses and thread numbers far from overflow.
const (
	maxBlocks      = 1 << 40
	maxBufferBytes = 1 << 40
	maxSharedBytes = 1 << 24
)

// Defaults hold where a Spec says nothing.
type Defaults struct {
	Grid, Block kernel.Dim // zero for the size that the kernel requires, or else 1
	SharedBytes *int64     // nil if not known
	Zeros       bool
	// TemplateParams name the arguments that the reader has taken.
	TemplateParams []string
	NoFiles        bool // never read the disk
}

// A Bound is a Spec as it applies to one kernel.
type Bound struct {
	// Launch has, where a size follows a range, also the greatest that it can be.
	Launch *kernel.Launch
	// GridFormula is the grid as it was written, if it follows a range.
	GridFormula string
	// Resident is how many blocks fit on the device at once; 0 is all.
	Resident int64
	// Given has the values of the integer parameters, in their order, as in "n = 1000".
	Given []string
	// Assumptions say what the user has ruled out: "to holds distinct values in 0..1023".
	Assumptions []string
	// Unused are the settings that name nothing in this kernel. They may be meant for another.
	Unused []*Setting
}

// Bind gives a Spec its meaning for a kernel.
func Bind(spec *Spec, k *kernel.Kernel, defaults Defaults) (*Bound, error) {
	b := &Bound{Launch: &kernel.Launch{Scalars: map[string]uint64{}, Buffers: map[string]kernel.Buffer{}}}
	b.Launch.Zeros = spec.Value(Inputs) == "zeros" || spec.Value(Inputs) == "" && defaults.Zeros
	args := newArguments(spec, k, defaults.TemplateParams)
	b.Launch.Ranges = args.ranges
	memory := &memory{args: args, bound: b, kernel: k, noFiles: defaults.NoFiles}
	for _, step := range []func() error{
		func() error { return refuseUnsupported(spec, k) },
		func() error { return args.bindScalars(b) },
		func() error { return bindShape(spec, k, defaults, args, b) },
		func() error { return bindResident(spec.Find(Resident), args, b) },
		func() error { return memory.bind(spec) },
		func() error { return bindAssumptions(spec, args, b) },
	} {
		if err := step(); err != nil {
			return nil, err
		}
	}
	for _, s := range slices.Concat(spec.All(Arg), spec.All(Size), spec.All(Assume)) {
		if !args.used[s] {
			b.Unused = append(b.Unused, s)
		}
	}
	return b, nil
}

func refuseUnsupported(spec *Spec, k *kernel.Kernel) error {
	if s := spec.Find(Cluster); s != nil && s.Value != "1" {
		return s.errorf("clusters are not supported")
	}
	if k.RequiredCluster.Count() > 1 {
		return fmt.Errorf("%s: %s needs clusters, which are not supported", k.Site, k.Name)
	}
	return nil
}

// Unknown returns the error for a setting that no kernel has used.
func (s *Setting) Unknown(k *kernel.Kernel) *source.Error {
	params := paramsOf(k)
	known := slices.Collect(maps.Keys(params))
	for _, v := range k.Variables {
		if v.Space == kernel.Global || v.Space == kernel.Constant {
			known = append(known, v.Name)
		}
	}
	slices.Sort(known)
	name := s.Name
	if s.Key == Assume {
		e, _ := parseExpr(s.Value)
		name = cmp.Or(slices.DeleteFunc(e.Names(), func(name string) bool { return params[name] != nil })...)
	}
	err := s.errorf("the kernel has no parameter or variable %s", name)
	if len(known) > 0 && len(known) <= 12 {
		err = err.WithHint("it has %s", strings.Join(known, ", "))
	}
	return err.Suggest(name, known)
}

func bindShape(spec *Spec, k *kernel.Kernel, defaults Defaults, args *arguments, b *Bound) (err error) {
	one, l := kernel.Dim{1, 1, 1}, b.Launch
	l.Grid, l.Block, l.SharedBytes = cmp.Or(defaults.Grid, one), cmp.Or(k.RequiredBlock, defaults.Block, one), kernel.Unbounded
	for _, part := range []struct {
		key   string
		size  *kernel.Dim
		check func(kernel.Dim, *kernel.Kernel) error
	}{{Grid, &l.Grid, checkGrid}, {Block, &l.Block, checkBlock}} {
		s := spec.Find(part.key)
		if s != nil {
			shape, _ := parseShape(s.Value)
			for i, e := range shape {
				if part.key == Block {
					l.Block[i], err = args.eval(e)
				} else if l.Grid[i], l.GridFormulas[i], err = args.extent(e); l.GridFormulas[i] != nil {
					b.GridFormula = s.Value
				}
				if err != nil {
					return s.errorf("%v", err)
				}
			}
		}
		if err := part.check(*part.size, k); err != nil && s != nil {
			return s.errorf("%v", err)
		} else if err != nil {
			return fmt.Errorf("%s: %w", k.Site, err)
		}
	}
	if defaults.SharedBytes != nil {
		l.SharedBytes = *defaults.SharedBytes
	}
	if s := spec.Find(Shared); s != nil {
		e, _, _ := parseLength(s.Value)
		if l.SharedBytes, l.SharedFormula, err = args.extent(e); err != nil {
			return s.errorf("%v", err)
		}
		if l.SharedBytes < 0 || l.SharedBytes > maxSharedBytes {
			return s.errorf("shared memory has from 0 to %d bytes, and this is %d", maxSharedBytes, l.SharedBytes)
		}
	}
	return nil
}

func bindResident(s *Setting, args *arguments, b *Bound) (err error) {
	if s == nil {
		return nil
	}
	e, _ := parseExpr(s.Value)
	if b.Resident, err = args.eval(e); err != nil {
		return s.errorf("%v", err)
	} else if b.Resident < 1 {
		return s.errorf("at least 1 block must be resident")
	}
	return nil
}

// AllResident tells whether the whole grid fits on the device.
func (b *Bound) AllResident() bool { return b.Resident == 0 || b.Resident >= b.Launch.Grid.Count() }

func checkGrid(d kernel.Dim, k *kernel.Kernel) error {
	switch {
	case slices.Min(d[:]) < 1:
		return errors.New("the size of the grid must be at least 1")
	case slices.Max(d[:]) > maxGridX:
		return fmt.Errorf("a grid has at most %d blocks along a dimension", maxGridX)
	case k.Language != program.OpenCL && max(d[1], d[2]) > maxGridYZ:
		return fmt.Errorf("a grid has at most %d blocks along y and z", maxGridYZ)
	case d[0]*d[1] > maxBlocks/d[2]:
		return fmt.Errorf("the limit is %d blocks", int64(maxBlocks))
	}
	return nil
}

func checkBlock(d kernel.Dim, k *kernel.Kernel) error {
	switch {
	case slices.Min(d[:]) < 1:
		return errors.New("the size of a block must be at least 1")
	case slices.Max(d[:]) > maxBlockThreads || d.Count() > maxBlockThreads:
		return fmt.Errorf("a block has at most %d threads", maxBlockThreads)
	case k.Language != program.OpenCL && d[2] > maxBlockZ:
		return fmt.Errorf("a block has at most %d threads along z", maxBlockZ)
	case k.RequiredBlock != kernel.Dim{} && d != k.RequiredBlock:
		return fmt.Errorf("%s requires blocks of %s threads", k.Name, k.RequiredBlock)
	case k.MaxThreads > 0 && d.Count() > k.MaxThreads:
		return fmt.Errorf("the launch bounds of %s allow blocks of at most %d threads", k.Name, k.MaxThreads)
	}
	return nil
}

func bindAssumptions(spec *Spec, args *arguments, b *Bound) error {
	for _, s := range spec.All(Assume) {
		e, _ := parseExpr(s.Value)
		if slices.ContainsFunc(e.Names(), func(name string) bool { return !args.knows(name) }) {
			continue
		}
		args.used[s] = true
		resolved, err := args.resolve(e)
		switch {
		case err != nil:
			return s.errorf("%v", err)
		case resolved.Op != formula.Const:
			b.Launch.Assumptions = append(b.Launch.Assumptions, resolved.Lower(args.ranges))
			b.Assumptions = append(b.Assumptions, s.Value)
		case resolved.Value == 0:
			return s.errorf("no arguments satisfy this assumption").WithHint("they are %s", cmp.Or(strings.Join(b.Given, ", "), "not used"))
		}
	}
	return nil
}
