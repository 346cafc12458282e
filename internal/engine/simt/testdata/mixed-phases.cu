// want: gap before its last phase is over
// lakmus: grid 1, block 96
__global__ void pairs() {
    asm volatile("bar.arrive 1, 64;");
    if (threadIdx.x < 32) asm volatile("bar.arrive 1, 64;");
}
