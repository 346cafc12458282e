// lakmus: grid 1, block 32
__global__ void k(unsigned* out) {
    for (unsigned long long x = threadIdx.x + 1; x != 0; x ^= x << 13, x ^= x >> 7, x ^= x << 17) out[threadIdx.x] += 1;
}
