// want: proof
// lakmus: grid 32, block 32, size out=3072, arg length=0..3
__global__ void expand(const int* length, int* out, int* count) {
    int n = length[blockIdx.x * 32 + threadIdx.x], start = atomicAdd(count, n);
    for (int k = 0; k < n; k++) out[start + k] = blockIdx.x;
}
