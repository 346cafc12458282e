// The blocks that share an output tile of a split matrix product add to it in turn.
// One thread of a block polls the semaphore, and a block barrier passes the turn on.
// lakmus: grid 2, block 2, arg accumulators={1,2,10,20}
// lakmus: forall (tile[0] = 11 /\ tile[1] = 22 /\ locks[0] = 0)
#include <cuda_runtime.h>

#define DEVICE __forceinline__ __device__

namespace gemm {

class Semaphore {
    int* lock;
    bool polls;
    int state;

  public:
    DEVICE Semaphore(int* lock_, int thread) : lock(lock_), polls(thread == 0), state(-1) {}

    DEVICE void fetch() {
        if (polls) asm volatile("ld.global.acquire.gpu.b32 %0, [%1];\n" : "=r"(state) : "l"(lock));
    }

    DEVICE void wait(int turn) {
        while (__syncthreads_and(state != turn)) fetch();
        __syncthreads();
    }

    DEVICE void release(int turn) {
        __syncthreads();
        if (polls) asm volatile("st.global.release.gpu.b32 [%0], %1;\n" : : "l"(lock), "r"(turn));
    }
};

}  // namespace gemm

__global__ void epilogue(const int* accumulators, int* tile, int* locks) {
    const int slice = blockIdx.x;
    gemm::Semaphore semaphore(locks, threadIdx.x);
    semaphore.wait(slice);
    tile[threadIdx.x] += accumulators[slice * blockDim.x + threadIdx.x];
    semaphore.release(slice + 1 == gridDim.x ? 0 : slice + 1);
}
