// No two blocks behave alike, so each of a million is run.
// lakmus: grid 1048576, block 256
__global__ void k(unsigned* out) {
    unsigned i = blockIdx.x * blockDim.x + threadIdx.x;
    out[(i ^ i >> 7) * 2654435761u] = i;
}
