// What one thread has of one instance.
struct lk_instance {
  LK_GLOBAL char *memory; // global cell c lies at memory + c * stride
  LK_LOCAL char *local_memory;
  LK_GLOBAL lk_i64 *out; // result w goes to out[w * out_stride]
  lk_u32 stride, local_stride, out_stride, one;
  lk_u32 thread, index;
  // A GPU thread pauses at a barrier of the test, until its peers are there too.
  lk_u32 resume, barrier;
  lk_u64 peers;
  lk_i64 saved[LK_SAVED];
#ifdef LK_LOADS
  lk_i64 loaded[LK_LOADS];
#endif
};

#ifdef LK_LOADS
// lk_use_loads returns a thread's ending, but seems to need all that the thread has loaded. ptxas
// drops a load whose value is unused, and an earlier use would make the thread wait for it.
LK_FUNCTION int lk_use_loads(struct lk_instance *in, int loads, int ending) {
  lk_u64 all = 0;
#pragma unroll
  for (int i = 0; i < loads; i++) {
    all += (lk_u64)in->loaded[i];
    in->loaded[i] = 0;
  }
  return ending + (int)((lk_u32)(all ^ all >> 32) & (in->one - 1));
}
#endif

// Division that cannot trap. The test guards against a zero divisor itself.
LK_FUNCTION lk_i64 lk_divide(lk_i64 x, lk_i64 y) {
  return y == 0 ? 0 : y == -1 ? (lk_i64)(0 - (lk_u64)x) : x / y;
}

LK_FUNCTION lk_i64 lk_divide_unsigned(lk_i64 x, lk_i64 y) {
  return y == 0 ? 0 : (lk_i64)((lk_u64)x / (lk_u64)y);
}

LK_FUNCTION lk_u32 lk_next(lk_u32 *state) {
  *state = *state * 1664525u + 1013904223u;
  return *state >> 16;
}

// lk_stress makes pairs of accesses to lines that all threads fight for. The two
// bits of the pattern say which of a pair are loads.
LK_FUNCTION void lk_stress(LK_GLOBAL volatile lk_u32 *scratch, lk_u32 pattern, lk_u32 pairs, lk_u32 *random) {
  lk_u32 value = 0;
  for (lk_u32 i = 0; i < 2 * pairs; i++) {
    lk_u32 word = lk_next(random) % LK_SCRATCH_LINES * (LK_LINE / 4);
    if (pattern >> i % 2 & 1)
      value += scratch[word];
    else
      scratch[word] = value;
  }
}

// lk_meets tells whether threads wait for each other before a round. Between two
// meetings they drift apart, which tries many timings at little cost.
LK_FUNCTION int lk_meets(const struct lk_plan *plan, lk_u32 round) {
  return plan->knob[LK_BARRIER] != 0 && round % plan->knob[LK_BARRIER] == 0;
}

// lk_run_up comes between the start barrier and the test. The delay shifts the
// threads against each other; the stress leaves accesses in flight ahead of the test's.
LK_FUNCTION void lk_run_up(const struct lk_plan *plan, LK_GLOBAL volatile lk_u32 *scratch, lk_u32 *random) {
  for (volatile lk_u32 wait = lk_next(random) % (plan->knob[LK_DELAY] + 1); wait > 0;)
    wait = wait - 1;
  lk_stress(scratch, plan->knob[LK_PATTERN], plan->knob[LK_PRESTRESS], random);
}
