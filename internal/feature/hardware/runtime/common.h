// What the test's threads and the host both know. The target has defined the
// integer types and the LK_ qualifiers.

// How a thread ends. From LK_FAULT on come the test's assertions and guards.
enum { LK_PAUSED, LK_DONE, LK_DISCARDED, LK_UNFINISHED, LK_FAULT };

// The memory that stress goes to: LK_SCRATCH_LINES lines of LK_LINE bytes.
enum { LK_LINE = 128, LK_SCRATCH_LINES = 64 };

// The settings of one launch. A launch runs many instances of the test, each on
// memory of its own.
struct lk_plan {
  lk_u32 knob[LK_KNOBS];
  lk_u32 instances, stride, local_stride, seed;
  lk_u32 slots;    // instances that run side by side
  lk_u32 quorum;   // arrivals that open the start barrier
  lk_u32 patience; // rounds that a GPU thread may spend at start barriers
  lk_u32 one;      // 1, but no compiler knows it
};

// What the host tells each thread of a GPU launch.
enum { LK_IDLE = LK_THREADS, LK_STRESSOR };
enum { LK_MAX_LANES = 32, LK_LOCAL_BYTES = 16384 };
struct lk_role {
  lk_u32 thread, slot, lane, local_offset;
};
