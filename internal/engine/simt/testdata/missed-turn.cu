// want: hang 7
// lakmus: grid 3, block 1
__global__ void pass(unsigned* arrived) {
    // A block that is slow to look never sees the count that it waits for.
    for (unsigned round = 1; round <= 2; round++) {
        __threadfence(), atomicAdd(arrived, 1);
        while (*(volatile unsigned*)arrived != round * gridDim.x) {}
        __threadfence();
    }
}
