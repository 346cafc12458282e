// want: hang 4
// lakmus: grid 1, block 2
__global__ void add(int* lock) {
    while (atomicCAS(lock, 0, 1) != 0) {}
    __syncthreads();
    atomicExch(lock, 0);
}
