// An inclusive prefix sum in one work-group (Hillis and Steele), of fewer elements
// than there are work-items.
// lakmus: grid 1, block 4, arg n=3, arg data={1,2,3}
// lakmus: forall (data[0] = 1 /\ data[1] = 3 /\ data[2] = 6)
kernel void scan(global int* data, local int* scratch, uint n) {
    const uint i = get_local_id(0);
    scratch[i] = i < n ? data[i] : 0;
    for (uint offset = 1; offset < get_local_size(0); offset *= 2) {
        barrier(CLK_LOCAL_MEM_FENCE);
        const int left = i >= offset ? scratch[i - offset] : 0;
        barrier(CLK_LOCAL_MEM_FENCE);
        scratch[i] += left;
    }
    if (i < n) data[i] = scratch[i];
}
