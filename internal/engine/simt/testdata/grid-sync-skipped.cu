// want: hang 6
// lakmus: grid 64, block 64, arg from=0..4095, size data=4096
#include <cooperative_groups.h>
__global__ void permute(const int* from, int* data) {
    int i = blockIdx.x * blockDim.x + threadIdx.x, v = data[from[i]];
    if (blockIdx.x != 9) cooperative_groups::this_grid().sync();
    
}
