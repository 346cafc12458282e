// want: proof
// lakmus: grid rows, block 128, arg rows=1..4096, arg cols=1..8192, size in=rows*cols, size out=rows*cols
__global__ void scale(const float* in, float* out, int rows, int cols) {
    for (int c = threadIdx.x; c < cols; c += blockDim.x) out[blockIdx.x * cols + c] = 2 * in[blockIdx.x * cols + c];
}
