// A barrier for the whole grid, used twice. The last block to arrive resets the count
// and starts the next generation, which the others wait for.
// lakmus: grid 2, block 2
// lakmus: forall (cells[0] = 1 /\ cells[1] = 2 /\ cells[2] = 3 /\ cells[3] = 4)
#include <cuda_runtime.h>

struct GridBarrier {
    unsigned arrived;
    volatile unsigned generation;
};
__device__ GridBarrier barrier;

static __device__ void grid_sync(GridBarrier* b) {
    __syncthreads();
    if (threadIdx.x == 0) {
        const unsigned generation = b->generation;
        __threadfence();
        if (atomicAdd(&b->arrived, 1) == gridDim.x - 1) {
            atomicExch(&b->arrived, 0);
            __threadfence();
            b->generation = generation + 1;
        } else {
            while (b->generation == generation) {}
        }
        __threadfence();
    }
    __syncthreads();
}

// Each thread sends a value to its opposite number, which sends it back.
__global__ void echo(int* cells, int* replies) {
    const int self = blockIdx.x * blockDim.x + threadIdx.x;
    const int opposite = gridDim.x * blockDim.x - 1 - self;
    cells[self] = self + 1;
    grid_sync(&barrier);
    replies[self] = cells[opposite];
    grid_sync(&barrier);
    cells[self] = replies[opposite];
}
