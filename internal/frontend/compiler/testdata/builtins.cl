// Each kernel traps at the line of a check that fails. x is 0, which the compiler cannot know.
#pragma OPENCL EXTENSION cl_khr_fp16 : enable
#define CHECK(condition) if (!(condition)) __builtin_trap()

kernel void work_items(int x) {
    size_t row = get_local_id(1), rank = get_local_linear_id();
    CHECK(get_local_size(0) == 32 && get_local_size(x + 1) == 2 && get_local_size(7) == 1 && get_work_dim() == 2);
    CHECK(get_global_id(0) == get_group_id(0) * 32 + get_local_id(0) && get_global_size(0) == 64 && get_num_groups(0) == 2);
    CHECK(rank == row * 32 + get_local_id(0) && get_global_linear_id() == row * 64 + get_global_id(0));
    CHECK(get_sub_group_id() == row && get_sub_group_local_id() == get_local_id(0) && get_num_sub_groups() == 2);
}

kernel void integers(int x) {
    CHECK(abs((char)(x - 128)) == 128 && abs_diff(x - 3, 4) == 7 && min((uint)x - 1, 5u) == 5 && clamp(x + 9, 1, 4) == 4);
    CHECK(add_sat((uchar)(x + 200), (uchar)100) == 255 && sub_sat((uint)x, 1u) == 0 && sub_sat(x, INT_MIN) == INT_MAX);
    CHECK(add_sat((short)(x - 32768), (short)-1) == -32768 && add_sat(x + 2, -5) == -3 && sub_sat(x - 2, INT_MAX) == INT_MIN);
    CHECK(hadd(x + INT_MAX, INT_MAX) == INT_MAX && rhadd(x + 1, 2) == 2 && mul_hi((uint)x - 1, 4u) == 3 && mad24(x + 2, 3, 4) == 10);
    CHECK(clz((short)(x + 1)) == 15 && ctz(x + 8) == 3 && popcount(x - 1L) == 64 && rotate((uchar)(x + 0x81), (uchar)9) == 3);
    CHECK(upsample((ushort)(x + 1), (ushort)2) == 0x10002 && bitselect(x + 0xf0, 0x0f, 0x3c) == 0xcc && select(1, 2, x + 1) == 2);
}

kernel void floats(int x) {
    float h = x + 2.5f;
    CHECK(floor(-h) == -3 && ceil(h) == 3 && rint(h) == 2 && fabs(-h) == h && fma(h, 2.0f, 1.0f) == 6 && fmax(h, NAN) == h);
    CHECK(isnan(h + NAN) && isfinite(h) && !isinf(h) && signbit(-h) == 1 && isless(h, 3.0f) && fabs((half)-h) == h);
    CHECK(convert_int(h) == 2 && convert_int_rtp(h) == 3 && convert_uchar_sat(x - 4) == 0 && convert_char_sat(h * 100) == 127);
}

kernel void vectors(global float3 *out, int x) {
    int4 v = (int4)(1, -2, 3, -4) + x;
    CHECK(all(max(v, 0) == (int4)(1, 0, 3, 0)) && any(v) && !all(v));
    CHECK(all(select((int4)7, (int4)8, v) == (int4)(7, 8, 7, 8)) && all(isless(convert_float4(v), (float4)0) == (int4)(0, -1, 0, -1)));
    CHECK(all(shuffle(v, (uint2)(3, 4)) == (int2)(-4, 1)) && all(abs(convert_char3(v.xyz)) == (uchar3)(1, 2, 3)));
    int cells[8] = {0};
    vstore3(v.xyz, 1, cells);
    CHECK(cells[3] == 1 && cells[6] == 0 && all(vload2(2, cells) == v.yz));
    half halves[2];
    vstore_half2((float2)(x, 1.5f), 0, halves);
    CHECK(vload_half(1, halves) == 1.5f);
    float3 whole;
    whole.x = 1, whole.y = 2, whole.z = 3;
    out[get_global_linear_id()] = sin(whole) * dot(whole, whole) + fract(whole, &whole);
}

kernel void collectives(int x) {
    int rank = get_local_linear_id(), lane = get_sub_group_local_id();
    CHECK(work_group_reduce_add(rank) == 2016 && work_group_scan_exclusive_add(1) == rank);
    CHECK(work_group_scan_exclusive_max(rank) == (rank ? rank - 1 : INT_MIN) && work_group_broadcast(rank, 3, 1) == 35);
    CHECK(work_group_any(rank == 40) && !work_group_all(rank));
    CHECK(sub_group_reduce_min(rank + 0.0f) == rank - lane && sub_group_scan_inclusive_add(1) == lane + 1);
    CHECK(sub_group_broadcast(rank, 5) == rank - lane + 5);
}

kernel void atomics(global int *total, global atomic_uint *cell) {
    local int count;
    if (get_local_linear_id() == 0) count = 0;
    barrier(CLK_LOCAL_MEM_FENCE);
    atomic_inc(&count);
    atomic_fetch_max_explicit(cell, 3u, memory_order_relaxed, memory_scope_device);
    work_group_barrier(CLK_LOCAL_MEM_FENCE);
    CHECK(count == 64);
    atomic_add(total, count);
}
