// A comment names the fault that its line is part of.

kernel void wrong_flag(global int *data, global int *out) {
    size_t i = get_global_linear_id();
    data[i] = 1; // race
    barrier(CLK_LOCAL_MEM_FENCE);
    out[i] = data[i ^ 1]; // race
}

kernel void narrow_scope(global atomic_int *total) {
    atomic_fetch_add_explicit(total, 1, memory_order_relaxed, memory_scope_work_group); // race
}

kernel void volatile_is_plain(volatile global int *cell) {
    *cell = get_local_id(0); // race
}

kernel void early_return() {
    if (get_local_id(0) == 3) return;
    barrier(CLK_LOCAL_MEM_FENCE); // barrier-divergence
}

kernel void failed_assertion() {
    assert(get_local_id(0) < 31); // assertion
}

kernel void past_the_end() {
    local float tile[63];
    tile[get_local_linear_id()] = 0; // out-of-bounds
}
