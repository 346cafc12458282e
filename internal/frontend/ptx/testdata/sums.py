# triton.ptx is this kernel through Triton 3.6, for sm_80 with four warps.
import triton
import triton.language as tl


@triton.jit
def sums(out):
    i = tl.arange(0, 256)
    tl.store(out + i, tl.cumsum(i, 0) + tl.max(i, 0))
