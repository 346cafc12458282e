// want: proof
// lakmus: grid 512, block 32
__device__ unsigned done;
__global__ void total(float* partial, float* out) {
    if (threadIdx.x != 0) return;
    partial[blockIdx.x] = 1;
    __threadfence();
    if (atomicInc(&done, gridDim.x) == gridDim.x - 1) {
        __threadfence();
        for (int b = 0; b < gridDim.x; b++) *out += partial[b];
        done = 0;
    }
}
