// A softmax over each row of a matrix. Its two reductions share one scratch array, and a fast
// warp can overwrite that for the second while a slow one still reads the first.
// lakmus: grid 1024, block 256, arg cols=1000, size in=1024*cols, size out=1024*cols
template <bool Max>
__device__ float combine(float a, float b) { return Max ? fmaxf(a, b) : a + b; }

template <bool Max>
__device__ float block_reduce(float v, float* scratch) {
    const int lane = threadIdx.x % 32, warp = threadIdx.x / 32;
    for (int d = 16; d > 0; d /= 2) v = combine<Max>(v, __shfl_xor_sync(0xffffffffu, v, d));
    if (lane == 0) scratch[warp] = v;
    __syncthreads();
    float all = scratch[0];
    for (int w = 1; w < blockDim.x / 32; w++) all = combine<Max>(all, scratch[w]);
    return all;
}

__global__ void softmax(const float* in, float* out, int cols) {
    __shared__ float scratch[32];
    const size_t row = (size_t)blockIdx.x * cols;
    float top = -1e30f, sum = 0;
    for (int c = threadIdx.x; c < cols; c += blockDim.x) top = fmaxf(top, in[row + c]);
    top = block_reduce<true>(top, scratch);
    for (int c = threadIdx.x; c < cols; c += blockDim.x) sum += __expf(in[row + c] - top);
    sum = block_reduce<false>(sum, scratch);
    for (int c = threadIdx.x; c < cols; c += blockDim.x) out[row + c] = __expf(in[row + c] - top) / sum;
}
