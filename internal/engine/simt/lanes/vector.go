package lanes

import "github.com/lakmus-project/lakmus/internal/ir/kernel"

func fill(out *Vector, base, stride, mask uint64) {
	for i := 0; i < Count; i += 4 {
		out[i], out[i+1], out[i+2], out[i+3] = base&mask, (base+stride)&mask, (base+2*stride)&mask, (base+3*stride)&mask
		base += 4 * stride
	}
}

// computeVector applies an operation to every lane. The result may be one of the operands.
func computeVector(a kernel.Arithmetic, out, x, y, z *Vector) {
	mask, unused := a.Type.Mask(), uint(64-a.Type.Bits())&63
	_, _, _, _ = out[0], x[0], y[0], z[0]
	switch a.Op {
	case kernel.Add:
		for i := range out {
			out[i] = (x[i] + y[i]) & mask
		}
	case kernel.Sub:
		for i := range out {
			out[i] = (x[i] - y[i]) & mask
		}
	case kernel.Mul:
		for i := range out {
			out[i] = x[i] * y[i] & mask
		}
	case kernel.And:
		for i := range out {
			out[i] = x[i] & y[i]
		}
	case kernel.Or:
		for i := range out {
			out[i] = x[i] | y[i]
		}
	case kernel.Xor:
		for i := range out {
			out[i] = x[i] ^ y[i]
		}
	case kernel.Shl:
		for i := range out {
			out[i] = x[i] << y[i] & mask
		}
	case kernel.LShr:
		for i := range out {
			out[i] = x[i] >> y[i]
		}
	case kernel.SignExtend:
		unused = uint(64-a.From.Bits()) & 63
		for i := range out {
			out[i] = uint64(int64(x[i]<<unused)>>unused) & mask
		}
	case kernel.SLess:
		for i := range out {
			out[i] = kernel.Truth(int64(x[i]<<unused) < int64(y[i]<<unused))
		}
	default:
		for i := range out {
			out[i] = a.Eval(x[i], y[i], z[i])
		}
	}
}

// computeWithNumber is computeVector for the commonest operations, where y is the same in every lane.
func computeWithNumber(a kernel.Arithmetic, out, x *Vector, y uint64) bool {
	mask := a.Type.Mask()
	_, _ = out[0], x[0]
	switch a.Op {
	case kernel.Add:
		for i := 0; i < Count; i += 4 {
			out[i], out[i+1], out[i+2], out[i+3] = (x[i]+y)&mask, (x[i+1]+y)&mask, (x[i+2]+y)&mask, (x[i+3]+y)&mask
		}
	case kernel.Shl:
		y = 1 << y
		fallthrough
	case kernel.Mul:
		for i := 0; i < Count; i += 4 {
			out[i], out[i+1], out[i+2], out[i+3] = x[i]*y&mask, x[i+1]*y&mask, x[i+2]*y&mask, x[i+3]*y&mask
		}
	case kernel.ZeroExtend:
		y = mask
		fallthrough
	case kernel.And:
		for i := 0; i < Count; i += 4 {
			out[i], out[i+1], out[i+2], out[i+3] = x[i]&y, x[i+1]&y, x[i+2]&y, x[i+3]&y
		}
	default:
		return false
	}
	return true
}
