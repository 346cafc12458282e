// A reduction in one launch: each block publishes its sum and takes a ticket, and
// the block with the last ticket adds the sums up.
// Broken: a block takes its ticket with no fence after its sum.
// lakmus: grid 2, block 2, arg n=4, arg in={1,2,3,4}
// lakmus: forall (out[0] = 10)
#include <cstdio>
#include <cuda_runtime.h>

constexpr int kThreads = 2;
__device__ unsigned int retired = 0;

__device__ int block_sum(int mine) {
    __shared__ int cells[kThreads];
    cells[threadIdx.x] = mine;
    __syncthreads();
    for (int stride = kThreads / 2; stride > 0; stride >>= 1) {
        if (threadIdx.x < stride) cells[threadIdx.x] += cells[threadIdx.x + stride];
        __syncthreads();
    }
    return cells[0];
}

__global__ void __launch_bounds__(kThreads)
reduce(const int* __restrict__ in, int* partial, int* out, int n) {
    int mine = 0;
    for (int i = blockIdx.x * blockDim.x + threadIdx.x; i < n; i += gridDim.x * blockDim.x)
        mine += in[i];
    const int sum = block_sum(mine);
    if (threadIdx.x != 0) return;

    partial[blockIdx.x] = sum;
    const unsigned ticket = atomicInc(&retired, gridDim.x - 1);
    if (ticket == gridDim.x - 1) {
        __threadfence();
        int total = 0;
        for (unsigned b = 0; b < gridDim.x; ++b) total += partial[b];
        *out = total;
        retired = 0;
    }
}

int main() {
    int *in, *partial, *out;
    cudaMallocManaged(&in, 4 * sizeof(int));
    cudaMallocManaged(&partial, 2 * sizeof(int));
    cudaMallocManaged(&out, sizeof(int));
    for (int i = 0; i < 4; ++i) in[i] = i + 1;
    reduce<<<2, kThreads>>>(in, partial, out, 4);
    cudaDeviceSynchronize();
    std::printf("%d\n", *out);
}
