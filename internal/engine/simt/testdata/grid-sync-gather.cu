// want: proof
// lakmus: grid 64, block 64, arg from=0..4095, size data=4096
#include <cooperative_groups.h>
__global__ void permute(const int* from, int* data) {
    int i = blockIdx.x * blockDim.x + threadIdx.x, v = data[from[i]];
    cooperative_groups::this_grid().sync();
    data[i] = v;
}
