// lk_meet is the start barrier. Nothing says that work-groups run at the same
// time, so a thread has only so much patience for a whole launch.
LK_FUNCTION void lk_meet(LK_GLOBAL volatile lk_u32 *arrivals, lk_u32 quorum, lk_u32 *patience) {
  lk_arrive(arrivals);
  while (*patience > 0 && *arrivals < quorum)
    --*patience;
}

#if LK_BARRIERS
// All threads of a work-group must reach the same barrier call, but the test's
// threads have code of their own. So each pauses at a barrier of the test and
// posts which one it is, all pass the real barrier here, and those whose peers
// have posted the same go on. Word 0 of the board says whether any did.
LK_FUNCTION int lk_run_in_phases(struct lk_instance *in, int active, LK_LOCAL volatile lk_u32 *board, lk_u32 lane) {
  LK_LOCAL volatile lk_u32 *posted = board + 1 + lane * LK_THREADS;
  int stop = LK_PAUSED, runs = active;
  for (lk_u32 phase = 1, moved = 1; moved; phase++) {
    lk_sync_local();
    if (runs) {
      stop = lk_run(in);
      posted[in->thread] = stop == LK_PAUSED ? in->barrier : 0;
    }
    board[0] = 0;
    lk_sync_test();
    runs = active && stop == LK_PAUSED && phase < 1 << 14;
    for (lk_u32 t = 0; runs && t < LK_THREADS; t++)
      runs = !(in->peers >> t & 1) || posted[t] == in->barrier;
    if (runs)
      board[0] = 1;
    lk_sync_local();
    moved = board[0];
  }
  return stop == LK_PAUSED ? LK_UNFINISHED : stop;
}
#endif

LK_KERNEL void lakmus(LK_GLOBAL const struct lk_plan *given, LK_GLOBAL const struct lk_role *roles,
                      LK_GLOBAL const lk_u32 *places, LK_GLOBAL char *memory, LK_GLOBAL lk_u32 *arrivals,
                      LK_GLOBAL lk_u32 *scratch, LK_GLOBAL lk_i64 *out) {
#if LK_LOCAL_CELLS
  LK_SHARED lk_i64 local_memory[LK_LOCAL_BYTES / 8];
#endif
#if LK_BARRIERS
  LK_SHARED lk_u32 board[1 + LK_MAX_LANES * LK_THREADS];
#endif
  const struct lk_plan plan = *given;
  const struct lk_role role = roles[lk_global_id()];
  lk_u32 random = plan.seed + (lk_u32)lk_global_id() * 0x9E3779B9u, patience = plan.patience;

  for (lk_u32 first = 0; first < plan.instances; first += plan.slots) {
    struct lk_instance in = {0};
    in.thread = role.thread;
    in.index = first + role.slot;
    int active = role.thread < LK_THREADS && in.index < plan.instances, stop = LK_UNFINISHED;
    in.memory = memory + (active ? places[in.index] : 0);
    in.stride = plan.stride;
    in.out = out + (active ? in.index : 0);
    in.out_stride = plan.instances;
    in.one = plan.one;
    in.resume = 0;
#if LK_LOCAL_CELLS
    in.local_memory = (LK_LOCAL char *)local_memory + role.local_offset;
    in.local_stride = plan.local_stride;
    if (active)
      lk_reset_local(&in);
    lk_sync_local();
#endif
    if (role.thread == LK_STRESSOR)
      lk_stress(scratch, plan.knob[LK_PATTERN], 32, &random);
    if (active && lk_meets(&plan, first / plan.slots))
      lk_meet(arrivals + in.index, plan.quorum, &patience);
    if (active)
      lk_run_up(&plan, scratch, &random);
#if LK_BARRIERS
    stop = lk_run_in_phases(&in, active, board, role.lane);
#else
    if (active)
      stop = lk_run(&in);
#endif
#if LK_LOCAL_CELLS
    lk_sync_local();
    if (active)
      lk_report_local(&in);
#endif
    if (active)
      in.out[in.thread * in.out_stride] = stop;
  }
}
