// want: gap rounds were checked
// lakmus: grid 1, block 1
__global__ void walk(const int* next, int* seen) {
    for (int at = 0; at >= 0; at = next[at]) atomicAdd(seen, 1);
}
