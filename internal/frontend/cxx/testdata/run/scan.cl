// lakmus: grid 2, block 2, kernel scan
// lakmus: forall (out[1] = 3 /\ out[3] = 7 /\ done[0] = 4 /\ list[0].size = 2)
#include "include/sizes.h"
#include "include/sizes.h"
#pragma OPENCL EXTENSION cl_khr_int64_base_atomics : enable
#define SYNC() do { barrier(CLK_LOCAL_MEM_FENCE); } while (0)

typedef struct list list;
struct list { global list* next; atomic_uint size; };
constant int base = 1;

inline int sum(local const int* cells, size_t upto) {
    int total = 0;
    #pragma unroll
    for (size_t i = 0; i <= upto; i++) total += cells[i];
    return total;
}

kernel void unused(global float4* v) { v[0].xy = (float2)(0, 1); }

__kernel __attribute__((reqd_work_group_size(GROUP, 1, 1)))
void scan(__global int* out, volatile __global int* done, __local int* cells, global struct list* list) {
    cells[get_local_id(0)] = get_global_id(0) + base;
    SYNC();
    out[get_global_id(0)] = sum(cells, get_local_id(0));
    atomic_inc(done);
#if __OPENCL_C_VERSION__ >= CL_VERSION_2_0 && defined(GROUP)
    if (get_local_id(0) == 0)
        atomic_fetch_add_explicit(&list->size, get_num_groups(1), memory_order_release, memory_scope_device);
#else
// lakmus: grid 9
#endif
}
