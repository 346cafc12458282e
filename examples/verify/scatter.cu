// A scatter is right only if no two threads have the same destination.
// lakmus: grid 4, block 256, arg to=0..1023, size out=1024
__global__ void scatter(const float* in, const int* to, float* out) {
    const int i = blockIdx.x * blockDim.x + threadIdx.x;
    out[to[i]] = in[i];
}
