// want: out-of-bounds 8 with from[0]=1
// lakmus: grid 2, block 1, arg from=0..1, arg slot=zeros, size out=1
#include <cooperative_groups.h>
__global__ void pick(const int* from, int* slot, int* out) {
    if (blockIdx.x == 0) *slot = *from;
    cooperative_groups::this_grid().sync();
    // Block 1 reads what block 0 has written.
    if (blockIdx.x == 1) out[*slot] = 1;
}
