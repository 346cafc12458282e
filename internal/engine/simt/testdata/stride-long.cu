// want: proof
// lakmus: grid 2, block 256, arg n=1000000000, size in=n, size out=n
__global__ void scale(const float* in, float* out, int n) {
    for (int i = blockIdx.x * blockDim.x + threadIdx.x; i < n; i += gridDim.x * blockDim.x) out[i] = 2 * in[i];
}
