// want: race 4 same-value with in[0]=1 in[1]=1
// lakmus: grid 1, block 2
__global__ void any(const bool* in, int* found) {
    if (in[threadIdx.x]) *found = 1;
}
