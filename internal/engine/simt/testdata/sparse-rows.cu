// want: proof
// lakmus: grid 2, block 64, arg start=sorted 0..1000000, size start=129, size value=1000000
__global__ void scale_rows(const int* start, const float* factor, float* value) {
    int row = blockIdx.x * blockDim.x + threadIdx.x;
    for (int k = start[row]; k < start[row + 1]; k++) value[k] *= factor[row];
}
