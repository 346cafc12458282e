// want: race 4
// lakmus: grid 2, block 1
__global__ void last(const int* in, int* found) {
    *found = in[blockIdx.x] == 123456;
}
