// want: out-of-bounds 11 with n=1
// lakmus: grid ceil(n/64), block 64, arg n=1..16000000, size in=n, size out=n/64
__global__ void sum(const int* in, int* out, int n) {
    __shared__ int s[64];
    int t = threadIdx.x, i = blockIdx.x * 64 + t;
    s[t] = i < n ? in[i] : 0;
    for (int step = 32; step > 0; step /= 2) {
        __syncthreads();
        if (t < step) s[t] += s[t + step];
    }
    if (t == 0) out[blockIdx.x] = s[0];
}
