// lakmus: grid 2x1x2, block 8x5
// Indices in three dimensions, and the functions of work-groups and sub-groups.
kernel void groups(global int* zeros) {
    int t = get_local_linear_id(), lane = get_sub_group_local_id(), lanes = get_sub_group_size();
    assert(t == get_local_id(0) + 8 * get_local_id(*zeros + 1) && get_global_id(0) == 8 * get_group_id(0) + t % 8);
    assert(get_global_size(2) == 2 && get_local_size(3) == 1 && get_work_dim() == 3 && get_num_sub_groups() == 2);
    assert(get_sub_group_id() == t / 32 && lanes == (t < 32 ? 32 : 8));

    assert(work_group_reduce_add(t) == 780 && work_group_reduce_max(0.5f * t) == 19.5f && work_group_scan_inclusive_add(1) == t + 1);
    assert(work_group_scan_exclusive_min(t) == (t ? 0 : INT_MAX) && work_group_broadcast(t + 0.5f, 1, 2) == 17.5f);
    assert(work_group_any(t == 39) && !work_group_all(t));
    assert(sub_group_reduce_add(1) == lanes && sub_group_scan_exclusive_add(2) == 2 * lane && sub_group_broadcast(t, 1) == t - lane + 1);
    assert(sub_group_shuffle_xor(t, 1) == (t ^ 1) && sub_group_all(lane < lanes));

    local int cells[40];
    cells[t] = t;
    sub_group_barrier(*zeros ? 0 : CLK_LOCAL_MEM_FENCE);
    assert(cells[t ^ 1] == (t ^ 1));
}
