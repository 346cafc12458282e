// want: out-of-bounds 10
// lakmus: grid 2, block 1, size out=1
__global__ void pick(int* who, unsigned* arrived, int* out) {
    // Either block's exchange may be the last.
    atomicExch(who, 1 - blockIdx.x);
    __threadfence();
    atomicAdd(arrived, 1);
    while (atomicAdd(arrived, 0) < 2) {}
    __threadfence();
    if (blockIdx.x == 0) out[*who] = 1;
}
