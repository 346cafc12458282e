// want: race 4 with n=3000001
// lakmus: grid 64, block 256, arg n=1..1000000000, size in=n, size out=n
__global__ void scale(const float* in, float* out, int n) {
    for (int i = blockIdx.x * blockDim.x + threadIdx.x; i < n; i += gridDim.x * blockDim.x) out[i == 3000000 ? 5 : i] = 2 * in[i];
}
