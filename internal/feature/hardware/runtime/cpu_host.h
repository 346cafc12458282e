// The CPU: a pinned thread for each of the test's, and stressors on spare cores.
#include <pthread.h>
#include <sched.h>
#include <sys/utsname.h>
#include <unistd.h>

enum {
  LK_MAX_CORES = 1024,
  LK_MAX_WORKERS = LK_THREADS + 16,
  LK_VAIN_LOOKS = 256,
  LK_PATIENCE = 40000000, // nanoseconds that a thread may spend at the start barriers of a launch
  LK_SPIN = 4000000,      // and how long it spins at one, before it yields a core that is its own
};

static struct lk_worker {
  _Alignas(LK_LINE) _Atomic lk_u32 reached; // the number of instances that it has come to
  _Atomic lk_u32 looping;                   // the same, when it last spent long in a loop
  _Atomic lk_u32 pulse;                     // goes up while it does
  _Alignas(LK_LINE) pthread_t thread;
  int core;
  lk_u32 pulses[LK_THREADS]; // the others', when it last looked
  lk_u32 vain;               // how often it has looked, and found no thread that could help
} lk_workers[LK_MAX_WORKERS];

static _Alignas(LK_LINE) lk_u32 lk_scratch[LK_SCRATCH_LINES * LK_LINE / 4];
static int lk_cores[LK_MAX_CORES], lk_core_count, lk_worker_count;

// Between launches threads sleep, so that the host has a core to count on.
static pthread_mutex_t lk_lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t lk_started = PTHREAD_COND_INITIALIZER, lk_finished = PTHREAD_COND_INITIALIZER;
static lk_u64 lk_launches;
static int lk_busy;

#define LK_PEEK(word) atomic_load_explicit(&(word), memory_order_relaxed)
#define LK_POST(word, value) atomic_store_explicit(&(word), value, memory_order_relaxed)

// lk_meet is the start barrier. On a busy machine the others may not be running,
// so the wait is bounded; once its patience is spent, a thread runs on alone.
static void lk_meet(lk_u32 reached, lk_i64 *patience) {
  lk_u64 since = 0, waited = 0;
  for (int t = 0; t < LK_THREADS && *patience > 0; t++) {
    for (lk_u32 round = 1; LK_PEEK(lk_workers[t].reached) < reached; round++) {
      if (round % 1024 != 0)
        continue;
      lk_u64 now = lk_nanoseconds();
      since = since ? since : now;
      waited = now - since;
      if ((lk_i64)waited >= *patience)
        break;
      if (waited >= LK_SPIN || lk_core_count < LK_THREADS)
        sched_yield();
    }
  }
  *patience -= (lk_i64)waited;
}

// lk_stuck is asked now and then by a thread in a loop, and tells it when to give
// up: after many looks that found each other thread past the instance, or running
// but in a loop too. So a thread that merely has no core is waited for.
int lk_stuck(struct lk_instance *in, lk_u32 rounds) {
  struct lk_worker *self = &lk_workers[in->thread];
  if (rounds == 256)
    self->vain = 0;
  LK_POST(self->looping, in->index + 1);
  LK_POST(self->pulse, LK_PEEK(self->pulse) + 1);
  int help = 0;
  for (lk_u32 t = 0; t < LK_THREADS; t++) {
    struct lk_worker *other = &lk_workers[t];
    if (t != in->thread && LK_PEEK(other->reached) <= in->index + 1)
      help |= LK_PEEK(other->looping) != in->index + 1 || LK_PEEK(other->pulse) == self->pulses[t];
  }
  if (help) {
    if (lk_core_count < LK_THREADS || rounds % (1 << 22) == 0)
      sched_yield();
    return lk_interrupted;
  }
  for (int t = 0; t < LK_THREADS; t++)
    self->pulses[t] = LK_PEEK(lk_workers[t].pulse);
  return ++self->vain >= LK_VAIN_LOOKS || lk_interrupted;
}

// lk_barrier is a barrier of the test. It returns 0 if the peers never come.
int lk_barrier(struct lk_instance *in, char *counter, lk_u32 peers) {
  _Atomic lk_u32 *arrivals = (_Atomic lk_u32 *)counter;
  lk_u32 all = (atomic_fetch_add_explicit(arrivals, 1, memory_order_acq_rel) / peers + 1) * peers;
  for (lk_u32 rounds = 1; atomic_load_explicit(arrivals, memory_order_acquire) < all; rounds++)
    if (LK_GIVES_UP(in, rounds))
      return 0;
  return 1;
}

static void lk_run_instances(lk_u32 thread, const struct lk_plan *plan, lk_u32 *random) {
  struct lk_instance in = {.stride = plan->stride, .out_stride = plan->instances, .thread = thread};
  lk_i64 patience = LK_PATIENCE;
  for (; in.index < plan->instances; in.index++) {
    in.memory = lk_memory + lk_places[in.index];
    in.out = lk_out + in.index;
    LK_POST(lk_workers[thread].reached, in.index + 1);
    if (lk_meets(plan, in.index))
      lk_meet(in.index + 1, &patience);
    lk_run_up(plan, lk_scratch, random);
    in.out[thread * in.out_stride] = lk_run(&in);
  }
  LK_POST(lk_workers[thread].reached, ~0u);
}

static void *lk_work(void *argument) {
  struct lk_worker *self = argument;
  lk_u32 number = (lk_u32)(self - lk_workers);
  for (lk_u64 launch = 0;; launch++) {
    pthread_mutex_lock(&lk_lock);
    while (lk_launches == launch)
      pthread_cond_wait(&lk_started, &lk_lock);
    const struct lk_plan plan = lk_plan;
    pthread_mutex_unlock(&lk_lock);

    lk_u32 random = plan.seed + number * 0x9E3779B9u;
    if (number < LK_THREADS)
      lk_run_instances(number, &plan, &random);
    else if (number - LK_THREADS < plan.knob[LK_STRESSORS])
      while (LK_PEEK(lk_workers[0].reached) != ~0u)
        lk_stress(lk_scratch, plan.knob[LK_PATTERN], 256, &random);

    pthread_mutex_lock(&lk_lock);
    if (--lk_busy == 0)
      pthread_cond_signal(&lk_finished);
    pthread_mutex_unlock(&lk_lock);
  }
  return NULL;
}

// Only Linux lets a thread be pinned. Elsewhere the scheduler places them.
static void lk_pin(struct lk_worker *worker, int core) {
#ifdef __linux__
  cpu_set_t set;
  CPU_ZERO(&set);
  CPU_SET(core, &set);
  if (worker->core != core)
    pthread_setaffinity_np(worker->thread, sizeof set, &set);
#endif
  worker->core = core;
}

static void lk_find_cores(void) {
#ifdef __linux__
  cpu_set_t set;
  if (sched_getaffinity(0, sizeof set, &set) == 0)
    for (int core = 0; core < CPU_SETSIZE && lk_core_count < LK_MAX_CORES; core++)
      if (CPU_ISSET(core, &set))
        lk_cores[lk_core_count++] = core;
#endif
  if (lk_core_count == 0)
    do
      lk_cores[lk_core_count] = lk_core_count;
    while (++lk_core_count < sysconf(_SC_NPROCESSORS_ONLN) && lk_core_count < LK_MAX_CORES);
}

static const char *lk_describe(void) {
  static char name[512];
  char line[256], model[256] = "CPU";
  FILE *info = fopen("/proc/cpuinfo", "r");
  while (info && fgets(line, sizeof line, info) && sscanf(line, "model name : %255[^\n]", model) != 1)
    continue;
  if (info)
    fclose(info);
  struct utsname system;
  uname(&system);
  lk_find_cores();
  snprintf(name, sizeof name, "%s, %.64s, %d core%s", model, system.machine, lk_core_count, lk_core_count > 1 ? "s" : "");
  return name;
}

static void lk_list_devices(void) { printf("device %s\n", lk_describe()); }

static void lk_open(const char *device) {
  const char *name = lk_describe();
  if (!lk_chosen(device, 0, name))
    lk_fail("there is no such CPU; lakmus run --on cpu --devices lists the one there is");
  printf("device %s\n", name);
  lk_worker_count = lk_core_count < LK_THREADS ? LK_THREADS : lk_core_count < LK_MAX_WORKERS ? lk_core_count : LK_MAX_WORKERS;
  for (int w = 0; w < lk_worker_count; w++) {
    lk_workers[w].core = -1;
    if (pthread_create(&lk_workers[w].thread, NULL, lk_work, &lk_workers[w]) != 0)
      lk_fail("cannot start %d threads", lk_worker_count);
  }
}

static void lk_launch(void) {
  static lk_u32 order[LK_MAX_CORES + LK_MAX_WORKERS];
  lk_arrange(order, lk_core_count > lk_worker_count ? lk_core_count : lk_worker_count);
  for (int w = 0; w < lk_worker_count; w++) {
    lk_pin(&lk_workers[w], lk_cores[order[w] % lk_core_count]);
    LK_POST(lk_workers[w].reached, 0);
    LK_POST(lk_workers[w].looping, 0);
  }
  pthread_mutex_lock(&lk_lock);
  lk_busy = lk_worker_count;
  lk_launches++;
  pthread_cond_broadcast(&lk_started);
  while (lk_busy > 0)
    pthread_cond_wait(&lk_finished, &lk_lock);
  pthread_mutex_unlock(&lk_lock);
}
