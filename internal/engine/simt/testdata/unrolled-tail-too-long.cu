// want: out-of-bounds 6 with n=4
// lakmus: grid 4, block 64, arg n=1..100000, size x=n*256
__global__ void unrolled(float* x, int n) {
    int k = 0, t = blockIdx.x * 64 + threadIdx.x;
    for (; k + 4 <= n; k += 4) for (int j = 0; j < 4; j++) x[(k + j) * 256 + t] += 1;
    for (; k <= n; k++) x[k * 256 + t] += 1;
}
