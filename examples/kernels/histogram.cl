// A histogram in OpenCL 1.2. A work-group counts in local memory, then adds its
// counts to the global ones.
// lakmus: grid 2, block 2, arg n=4, arg pixels={0,255,200,130}
// lakmus: forall (histogram[0] = 1 /\ histogram[1] = 3)
#pragma OPENCL EXTENSION cl_khr_local_int32_base_atomics : enable

#ifndef BINS
#define BINS 2
#endif

__kernel __attribute__((reqd_work_group_size(2, 1, 1)))
void count(__global const uchar* restrict pixels, __global uint* histogram, const uint n) {
    __local uint bins[BINS];
    const size_t lid = get_local_id(0);

    for (size_t b = lid; b < BINS; b += get_local_size(0)) bins[b] = 0;
    barrier(CLK_LOCAL_MEM_FENCE);

    for (size_t i = get_global_id(0); i < n; i += get_global_size(0))
        atomic_inc(&bins[pixels[i] * BINS / 256]);
    barrier(CLK_LOCAL_MEM_FENCE);

    for (size_t b = lid; b < BINS; b += get_local_size(0)) atomic_add(&histogram[b], bins[b]);
}
