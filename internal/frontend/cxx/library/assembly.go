package library

import (
	"context"
	"errors"
	"fmt"
	"regexp"
	"strconv"
	"strings"

	"github.com/lakmus-project/lakmus/internal/frontend/cxx/ctype"
	"github.com/lakmus-project/lakmus/internal/frontend/cxx/emit"
	"github.com/lakmus-project/lakmus/internal/frontend/ptx"
	"github.com/lakmus-project/lakmus/internal/ir/kernel"
	"github.com/lakmus-project/lakmus/internal/ir/program"
	"github.com/lakmus-project/lakmus/internal/source"
)

// An Operand is one of an asm statement.
type Operand struct {
	Constraint string
	Value      emit.Value // what it holds before; afterwards, if it is an output, what it is given
}

// IsOutput tells whether the statement writes the operand.
func (o Operand) IsOutput() bool { return strings.ContainsAny(o.Constraint, "=+") }

// IsInput tells whether the statement reads the operand.
func (o Operand) IsInput() bool { return !strings.Contains(o.Constraint, "=") }

// Type returns that of the register that the constraint asks for, or nil.
func (o Operand) Type() *ctype.Type {
	return map[string]*ctype.Type{"h": ctype.Ushort, "r": ctype.Uint, "l": ctype.Ulong, "f": ctype.Float, "d": ctype.Double}[strings.Trim(o.Constraint, "=+&")]
}

// An Assembler lowers inline PTX. It has the PTX reader make a kernel of each statement, in
// which global variables stand for the operands, and copies that kernel's code.
type Assembler struct {
	kernels map[string]*kernel.Kernel
}

const (
	operandPrefix = "__asm_"
	endMarker     = operandPrefix + "end"
)

var operandPattern = regexp.MustCompile(`%(%|\d+)`)

// Lower emits a statement, and sets the values of its outputs.
func (a *Assembler) Lower(ctx context.Context, e *emit.Emitter, text string, operands []Operand) {
	module := wrap(e, text, operands)
	k := a.kernels[module]
	if k == nil {
		var err error
		if k, err = assemble(ctx, module); err != nil {
			if located, ok := errors.AsType[*source.Error](err); ok {
				err = errors.New(located.Message)
			}
			panic(e.Unsupported("in this PTX: %v", err))
		}
		if a.kernels == nil {
			a.kernels = map[string]*kernel.Kernel{}
		}
		a.kernels[module] = k
	}
	ports := map[string]kernel.Reg{}
	for i := range operands {
		if o := &operands[i]; o.Type() != nil {
			if !o.IsInput() {
				o.Value = emit.Scalar(o.Type(), e.Undefined("an output of asm", o.Type().Machine))
			}
			o.Value.X = e.Hold(o.Value)
			ports[operandPrefix+strconv.Itoa(i)] = o.Value.X.Reg
		}
	}
	emit.Splice(e.Code, k, ports, endMarker)
}

func assemble(ctx context.Context, text string) (*kernel.Kernel, error) {
	module, err := ptx.Read(ctx, "asm", text, ptx.Options{Language: program.CUDA})
	if err != nil {
		return nil, err
	}
	if len(module.Kernels) != 1 {
		return nil, errors.New("its braces do not match")
	}
	return module.Lower(ctx, module.Kernels[0])
}

// wrap returns a module of PTX around a statement.
func wrap(e *emit.Emitter, text string, operands []Operand) string {
	var variables, before, after strings.Builder
	spelled := make([]string, len(operands))
	for i, o := range operands {
		if n, ok := o.Value.Constant(); ok && o.Constraint == "n" {
			spelled[i] = strconv.FormatInt(n, 10)
			continue
		}
		if o.Type() == nil {
			panic(e.Unsupported("this operand with the constraint %q is not supported", o.Constraint))
		}
		name, t := operandPrefix+strconv.Itoa(i), fmt.Sprint(".b", o.Type().Machine.Bits())
		spelled[i] = "%" + name
		fmt.Fprintf(&variables, ".global %s %s;\n", t, name)
		fmt.Fprintf(&before, ".reg %[1]s %%%[2]s; ld.global%[1]s %%%[2]s, [%[2]s];\n", t, name)
		if o.IsOutput() {
			fmt.Fprintf(&after, "st.global%[1]s [%[2]s], %%%[2]s;\n", t, name)
		}
	}
	text = operandPattern.ReplaceAllStringFunc(text, func(use string) string {
		i, err := strconv.Atoi(use[1:])
		switch {
		case use == "%%":
			return "%"
		case err != nil || i >= len(spelled):
			panic(source.Errorf(e.Span, "the statement has no operand %s", use))
		}
		return spelled[i]
	})
	return fmt.Sprintf(`.version 8.0
.target sm_90
.address_size 64
%s.global .b32 %s;
.entry statement() {
%s// begin inline asm
%s
// end inline asm
%sst.global.b32 [%[2]s], 0;
ret;
}
`, &variables, endMarker, &before, text, &after)
}
