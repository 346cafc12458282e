// want: race 5 with length[0]=0 length[1]=0
// lakmus: grid 2, block 1, arg length=0..3
__global__ void expand(const int* length, int* out, int* count) {
    int n = length[blockIdx.x], start = atomicAdd(count, n);
    for (int k = 0; k <= n; k++) out[start + k] = blockIdx.x;
}
