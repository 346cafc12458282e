// The grid is rounded up, and the guard is off by one.
// lakmus: arg n=1..1000000, grid ceil(n/256), block 256, size x=n, size y=n
__global__ void saxpy(int n, float a, const float* x, float* y) {
    const int i = blockIdx.x * blockDim.x + threadIdx.x;
    if (i <= n) y[i] += a * x[i];
}
