// want: gap pointer comes from unknown data
// lakmus: grid 2, block 32
__global__ void batch(float** rows) {
    rows[blockIdx.x][threadIdx.x] = 0;
}
