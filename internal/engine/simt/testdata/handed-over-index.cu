// want: out-of-bounds 9
// lakmus: grid 2, block 1, arg slot=zeros, size out=1
__global__ void pick(int* slot, unsigned* done, int* out) {
    // The last block reads what the other has written, and not the zero that it started with.
    slot[blockIdx.x] = 5;
    __threadfence();
    if (atomicAdd(done, 1) == 1) {
        __threadfence();
        out[slot[1 - blockIdx.x]] = 1;
    }
}
