// lakmus: grid 2, block 1
__global__ void handoff(int* data, int* flag) {
    if (blockIdx.x == 0) {
        *data = 42;
        __threadfence_block();
        atomicExch(flag, 1);
    } else {
        while (atomicAdd(flag, 0) == 0) {}
        __threadfence();
        assert(*data == 42);
    }
}
