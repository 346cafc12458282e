// The device code needs no header, so clang compiles it without a CUDA toolkit.
#ifndef __global__
#define __global__ __attribute__((global))
#define __device__ __attribute__((device))
#define __shared__ __attribute__((shared))
#endif

#define LK_GLOBAL
#define LK_LOCAL
#define LK_SHARED __shared__
#define LK_FUNCTION static __device__ inline __attribute__((always_inline))
#define LK_THREAD LK_FUNCTION
#define LK_KERNEL extern "C" __global__

// A mark keeps the compiler from moving accesses across it, and shows in the PTX.
#define LK_MARK(text) asm volatile("/* lakmus " text " */" ::: "memory")
#define LK_EVENT(mask) asm volatile("pmevent.mask " #mask ";" ::: "memory")

LK_FUNCTION lk_i64 lk_hide(lk_i64 value) {
  asm volatile("" : "+l"(value));
  return value;
}

// lk_keep hides a value from the optimisers, so that dependencies and branches stay. ptxas sees
// through lk_hide, but not through a number that the launch gives. The first of two operands is
// hidden in another way, or r ^ r would still be folded.
#define lk_keep(value) (lk_hide(value) ^ (lk_i64)(in->one - 1))
#define lk_keep_first(value) ((lk_i64)((lk_u64)lk_keep(value) * in->one))

LK_FUNCTION lk_u64 lk_global_address(char *pointer) {
  lk_u64 address;
  asm("cvta.to.global.u64 %0, %1;" : "=l"(address) : "l"(pointer));
  return address;
}

LK_FUNCTION lk_u64 lk_shared_address(char *pointer) {
  lk_u64 address;
  asm("cvta.to.shared.u64 %0, %1;" : "=l"(address) : "l"(pointer));
  return address;
}

LK_FUNCTION lk_u32 lk_global_id(void) {
  lk_u32 block, size, thread;
  asm("mov.u32 %0, %%ctaid.x;" : "=r"(block));
  asm("mov.u32 %0, %%ntid.x;" : "=r"(size));
  asm("mov.u32 %0, %%tid.x;" : "=r"(thread));
  return block * size + thread;
}

LK_FUNCTION void lk_arrive(volatile lk_u32 *counter) {
  asm volatile("red.relaxed.gpu.add.u32 [%0], 1;" ::"l"(counter) : "memory");
}

// Unlike bar.sync, barrier.sync lets the threads of a warp arrive apart.
#define lk_sync_local() asm volatile("barrier.sync 0;" ::: "memory")
#define lk_sync_test() asm volatile("barrier.sync 1;" ::: "memory")
#define LK_GIVES_UP(in, rounds) ((rounds) > 1 << 14)
