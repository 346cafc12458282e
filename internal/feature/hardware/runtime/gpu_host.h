// Launches on a GPU. A team is a work-group for each of the test's, and runs an
// instance in each lane: a thread of the test is a warp, or a share of one.

// The kernel's arguments, in order.
enum { LK_PLAN, LK_ROLES, LK_PLACES, LK_MEMORY, LK_ARRIVALS, LK_SCRATCH, LK_OUT, LK_BUFFERS };
enum { LK_MAX_TEAMS = 256, LK_MAX_STRESSORS = 16 };

// OpenCL and CUDA each have these four.
static void lk_create(int buffer, size_t bytes);
static void lk_upload(int buffer, const void *from, size_t bytes);
static void lk_download(int buffer, void *to, size_t bytes);
static void lk_execute(lk_u32 groups, lk_u32 group_size);

static struct {
  lk_u32 teams, lanes, warp_size, warps;
  lk_u32 spare_groups; // how many work-groups may do nothing but stress
  lk_u32 local_row;    // bytes of local memory for one cell of one lane
} lk_shape;
static struct lk_role *lk_roles;
static lk_u32 lk_zeros[LK_MAX_INSTANCES];

static lk_u32 lk_least(lk_u32 a, lk_u32 b) { return a < b ? a : b; }

// lk_fit shapes launches for a device. A serial device runs the threads of a
// work-group one after the other, so more lanes or groups than cores would only wait.
static void lk_fit(lk_u32 units, lk_u32 warp_size, lk_u32 max_group_size, int serial) {
  lk_shape.warp_size = serial || warp_size < LK_WARP_THREADS ? LK_WARP_THREADS : warp_size;
  if (LK_WARPS * lk_shape.warp_size > max_group_size)
    lk_fail("the test needs work-groups of %u threads, and the device has at most %u", LK_WARPS * lk_shape.warp_size,
            max_group_size);
  lk_shape.warps = serial ? LK_WARPS : lk_least(LK_WARPS + 1, max_group_size / lk_shape.warp_size);
  lk_u32 local_cells = LK_LOCAL_CELLS ? LK_LOCAL_CELLS : 1;
  lk_shape.local_row = local_cells * LK_LINE <= LK_LOCAL_BYTES ? LK_LINE : 8;
  lk_shape.lanes = lk_least(lk_least(lk_shape.warp_size / LK_WARP_THREADS, LK_MAX_LANES),
                            LK_LOCAL_BYTES / (local_cells * lk_shape.local_row));
  lk_shape.teams = lk_least(units < LK_GROUPS ? 1 : units / LK_GROUPS, LK_MAX_TEAMS);
  lk_u32 groups = lk_shape.teams * LK_GROUPS;
  lk_shape.spare_groups = !serial ? groups : units > groups ? lk_least(units - groups, groups) : 0;

  lk_plan.slots = lk_shape.teams * lk_shape.lanes;
  lk_plan.local_stride = lk_shape.lanes * lk_shape.local_row;
  lk_plan.quorum = serial ? LK_GROUPS : LK_THREADS;
  lk_plan.patience = serial ? 1 << 26 : 1 << 14;

  size_t role_bytes = sizeof(struct lk_role) * 2 * groups * lk_shape.warps * lk_shape.warp_size;
  lk_roles = (struct lk_role *)lk_allocate(role_bytes);
  lk_create(LK_PLAN, sizeof lk_plan);
  lk_create(LK_ROLES, role_bytes);
  lk_create(LK_PLACES, sizeof lk_places);
  lk_create(LK_MEMORY, LK_MEMORY_BYTES);
  lk_create(LK_ARRIVALS, sizeof lk_zeros);
  lk_create(LK_SCRATCH, LK_SCRATCH_LINES * LK_LINE);
  lk_create(LK_OUT, sizeof(lk_i64) * LK_RESULTS * LK_MAX_INSTANCES);
  lk_upload(LK_SCRATCH, lk_zeros, LK_SCRATCH_LINES * LK_LINE);
  // Some drivers compile on the first launch, which is not to be timed.
  lk_launch();
}

// lk_cast gives the threads of one work-group their roles, as a group of a team.
static void lk_cast(struct lk_role *roles, lk_u32 team, lk_u32 group) {
  lk_u32 warps[LK_WARPS + 1], lanes[LK_MAX_LANES], seats[LK_WARP_THREADS];
  lk_arrange(warps, lk_shape.warps);
  lk_arrange(lanes, lk_shape.lanes);
  lk_arrange(seats, LK_WARP_THREADS);
  for (lk_u32 i = 0; lk_shape.warps > LK_WARPS && lk_plan.knob[LK_STRESSORS] && i < lk_shape.warp_size; i++)
    roles[warps[LK_WARPS] * lk_shape.warp_size + i].thread = LK_STRESSOR;
  for (lk_u32 lane = 0; lane < lk_shape.lanes; lane++) {
    struct lk_role role = {0, team * lk_shape.lanes + lanes[lane], lane,
                           lane * lk_shape.local_row + lk_skew(lane, lk_shape.local_row)};
    for (; role.thread < LK_THREADS; role.thread++) {
      const lk_u32 *seat = lk_seats[role.thread];
      if (seat[0] == group)
        roles[warps[seat[1]] * lk_shape.warp_size + lane * LK_WARP_THREADS + seats[seat[2]]] = role;
    }
  }
}

static void lk_launch(void) {
  static lk_u32 order[2 * LK_MAX_TEAMS * LK_GROUPS];
  lk_u32 size = lk_shape.warps * lk_shape.warp_size, testing = lk_shape.teams * LK_GROUPS;
  lk_u32 stressing = (lk_shape.spare_groups * lk_plan.knob[LK_STRESSORS] + LK_MAX_STRESSORS - 1) / LK_MAX_STRESSORS;
  lk_arrange(order, testing + stressing);
  for (lk_u32 g = 0; g < testing + stressing; g++) {
    struct lk_role *roles = lk_roles + order[g] * size, extra = {g < testing ? LK_IDLE : LK_STRESSOR, 0, 0, 0};
    for (lk_u32 i = 0; i < size; i++)
      roles[i] = extra;
    if (g < testing)
      lk_cast(roles, g / LK_GROUPS, g % LK_GROUPS);
  }
  size_t out_bytes = sizeof(lk_i64) * LK_RESULTS * lk_plan.instances;
  memset(lk_out, 0, out_bytes);
  lk_upload(LK_OUT, lk_out, out_bytes);
  lk_upload(LK_PLAN, &lk_plan, sizeof lk_plan);
  lk_upload(LK_ROLES, lk_roles, sizeof(struct lk_role) * (testing + stressing) * size);
  lk_upload(LK_PLACES, lk_places, sizeof(lk_u32) * lk_plan.instances);
  lk_upload(LK_ARRIVALS, lk_zeros, sizeof(lk_u32) * lk_plan.instances);
  lk_upload(LK_MEMORY, lk_memory, lk_memory_used);
  lk_execute(testing + stressing, size);
  lk_download(LK_MEMORY, lk_memory, lk_memory_used);
  lk_download(LK_OUT, lk_out, out_bytes);
}
