// want: proof
// lakmus: grid 4x4, block 16x16, arg K=1..4096, size a=64*K, size b=64*K, size c=4096
__global__ void mm(const float* a, const float* b, float* c, int K) {
    __shared__ float as[16][16], bs[16][16];
    int x = threadIdx.x, y = threadIdx.y, row = blockIdx.y * 16 + y, col = blockIdx.x * 16 + x;
    float sum = 0;
    for (int base = 0; base < K; base += 16) {
        as[y][x] = base + x < K ? a[row * K + base + x] : 0;
        bs[y][x] = base + y < K ? b[(base + y) * 64 + col] : 0;
        __syncthreads();
        for (int k = 0; k < 16; k++) sum += as[y][k] * bs[k][x];
        __syncthreads();
    }
    c[row * 64 + col] = sum;
}
