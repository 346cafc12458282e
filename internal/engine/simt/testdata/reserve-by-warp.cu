// want: proof
// lakmus: grid 64, block 32, size out=2048
__global__ void keep_positive(const int* in, int* out, unsigned* count) {
    int v = in[blockIdx.x * blockDim.x + threadIdx.x], lane = threadIdx.x % 32;
    unsigned keep = __ballot_sync(0xffffffffu, v > 0), start = 0;
    if (lane == 0) start = atomicAdd(count, __popc(keep));
    start = __shfl_sync(0xffffffffu, start, 0);
    if (v > 0) out[start + __popc(keep & ((1u << lane) - 1))] = v;
}
