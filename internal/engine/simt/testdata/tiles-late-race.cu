// want: race 7 9 with n=384129
// lakmus: grid 8, block 128, arg n=1..1000000, size in=n, size out=1024
__global__ void rows(const float* in, float* out, int n) {
    __shared__ float s[128];
    float sum = 0;
    for (int base = 0; base < n; base += 128) {
        s[threadIdx.x] = base + threadIdx.x < n ? in[base + threadIdx.x] : 0;
        __syncthreads();
        for (int k = 0; k < 4; k++) sum += s[(threadIdx.x + k) % 128];
        if (base != 128*3000) __syncthreads();
    }
    out[blockIdx.x * 128 + threadIdx.x] = sum;
}
