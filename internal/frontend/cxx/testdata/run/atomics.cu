/* lakmus: grid 2, block 2
   forall (cells[0] = 4 /\ cells[1] = -1 /\ cells[2] = 8 /\
           cells[3] = 12 /\ wraps = 1 /\ hits = 8) */
#include <cooperative_groups.h>
namespace cg = cooperative_groups;
using Ref = cuda::atomic_ref<int, cuda::thread_scope_device>;
__device__ unsigned wraps;
__device__ cuda::atomic<unsigned> hits{0};

__device__ __forceinline__ int acquire(const int* p) {
    int v;
    asm volatile("ld.acquire.gpu.global.b32 %0, [%1];\n" : "=r"(v) : "l"(p) : "memory");
    return v;
}

__global__ void atomics(int* cells, float* sums, void* workspace) {
    extern __shared__ char raw[];
    int* tile = reinterpret_cast<int*>(raw);
    auto block = cg::this_thread_block();
    tile[block.thread_rank()] = threadIdx.x + 1;
    block.sync();
    assert(tile[0] + tile[1] == 3);
    assert(__syncthreads_count(tile[0]) == 2 && __syncthreads_or(threadIdx.x) && !__syncthreads_and(threadIdx.x));

    int old = *(volatile int*)cells, assumed;
    do {
        assumed = old;
        old = atomicCAS(cells, assumed, assumed + 1);
    } while (old != assumed);
    atomicCAS((unsigned*)&cells[1], 0u, 0xffffffffu);
    assert(atomicAdd((unsigned*)&cells[1], 0) == 0xffffffffu);
    asm volatile("fence.acq_rel.gpu; red.relaxed.gpu.global.add.s32 [%0+8], %1;" ::"l"(cells), "r"(2));
    Ref ref(cells[3]);
    ref += 1;
    Ref{cells[3]}.fetch_add(1, cuda::memory_order_relaxed);
    __hip_atomic_fetch_add(cells + 3, 1, __ATOMIC_RELAXED, __HIP_MEMORY_SCOPE_AGENT);
    atomicInc(&wraps, 2);
    hits++;
    hits.fetch_add(1);
    atomicAdd(sums, fmaxf(sums[1], 0.5f) * (sums[2] > 0 ? 1 : 2));
    ((long*)workspace)[blockIdx.x] = 1;
    cg::this_grid().sync();
    cuda::atomic_thread_fence(cuda::memory_order_seq_cst, cuda::thread_scope_block);
    ref.wait(0);
    assert(ref == 12 && acquire(cells + 2) == 8 && hits == 8);
}
