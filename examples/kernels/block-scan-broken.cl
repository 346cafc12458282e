// An inclusive prefix sum in one work-group (Hillis and Steele), of fewer elements
// than there are work-items.
// Broken: the work-items without an element leave before the barriers.
// lakmus: grid 1, block 4, arg n=3, arg data={1,2,3}
// lakmus: forall (data[0] = 1 /\ data[1] = 3 /\ data[2] = 6)
kernel void scan(global int* data, local int* scratch, uint n) {
    const uint i = get_local_id(0);
    if (i >= n) return;
    scratch[i] = data[i];
    for (uint offset = 1; offset < get_local_size(0); offset *= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        const int left = i >= offset ? scratch[i - offset] : 0;
        barrier(CLK_LOCAL_MEM_FENCE);
        scratch[i] += left;
    }
    data[i] = scratch[i];
}
