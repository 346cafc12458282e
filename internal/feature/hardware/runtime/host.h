// The host: it lays out instances, has the target launch them, and prints counts.
#include <signal.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum {
  LK_MAX_INSTANCES = 8192,
  LK_MIN_INSTANCES = 64,
  LK_MAX_STRIDE = 256,
  LK_MEMORY_BYTES = 32 << 20,
  LK_BARREN_LAUNCHES = 32, // so many in a row in which no instance ends, and the run is over
  LK_RESULTS = LK_THREADS + LK_OBSERVED,
};

static struct lk_plan lk_plan;
static char *lk_memory;
static size_t lk_memory_used;
static lk_u32 lk_places[LK_MAX_INSTANCES];
static lk_i64 *lk_out;
static lk_u64 lk_state;
static volatile sig_atomic_t lk_interrupted;

// Each target has these three.
static void lk_list_devices(void);
static void lk_open(const char *device);
static void lk_launch(void);

static void lk_fail(const char *format, ...) {
  va_list arguments;
  va_start(arguments, format);
  printf("error ");
  vprintf(format, arguments);
  printf("\n");
  va_end(arguments);
  exit(2);
}

static void *lk_allocate(size_t bytes) {
  void *memory = NULL;
  if (posix_memalign(&memory, 4096, bytes + 1) != 0)
    lk_fail("out of memory");
  return memory;
}

static lk_u64 lk_nanoseconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (lk_u64)now.tv_sec * 1000000000 + now.tv_nsec;
}

// lk_random returns a number below n, by SplitMix64.
static lk_u32 lk_random(lk_u32 n) {
  lk_u64 z = lk_state += 0x9E3779B97F4A7C15ull;
  z = (z ^ z >> 30) * 0xBF58476D1CE4E5B9ull;
  z = (z ^ z >> 27) * 0x94D049BB133111EBull;
  return (lk_u32)((z >> 32) * n >> 32);
}

// lk_arrange fills order with the numbers below n, shuffled if the plan says so.
static void lk_arrange(lk_u32 *order, lk_u32 n) {
  for (lk_u32 i = 0; i < n; i++) {
    lk_u32 j = lk_plan.knob[LK_SHUFFLE] ? lk_random(i + 1) : i;
    order[i] = order[j];
    order[j] = i;
  }
}

// lk_skew returns where in its row of memory an instance starts: in a bank of its
// own, or in bank 0 with the others that conflict.
static lk_u32 lk_skew(lk_u32 instance, lk_u32 row) {
  return lk_random(100) < lk_plan.knob[LK_CONFLICTS] ? 0 : instance * 8 % row;
}

// lk_chosen tells whether a device is the one asked for, by its number or a part of its name.
static int lk_chosen(const char *wanted, int number, const char *name) {
  char *end;
  long asked = strtol(wanted, &end, 10);
  return *end == 0 ? asked == number : strstr(name, wanted) != NULL;
}

static void lk_write_cell(char *at, int bytes, lk_i64 value) {
  switch (bytes) {
  case 1: *(lk_i8 *)at = (lk_i8)value; break;
  case 2: *(lk_i16 *)at = (lk_i16)value; break;
  case 4: *(lk_i32 *)at = (lk_i32)value; break;
  default: *(lk_i64 *)at = value;
  }
}

static lk_i64 lk_read_cell(const char *at, int bytes) {
  switch (bytes) {
  case 1: return *(const lk_i8 *)at;
  case 2: return *(const lk_i16 *)at;
  case 4: return *(const lk_i32 *)at;
  default: return *(const lk_i64 *)at;
  }
}

// lk_prepare draws the settings that the user left open, and sets up memory.
static void lk_prepare(lk_u64 instances) {
  for (int k = 0; k < LK_KNOBS; k++) {
    lk_u32 drawn = lk_choices[k][lk_random(LK_CHOICES)];
    lk_plan.knob[k] = lk_settings[k] < 0 ? drawn : (lk_u32)lk_settings[k];
  }
  lk_u32 row = lk_plan.knob[LK_STRIDE], room = LK_MEMORY_BYTES / (row * (LK_CELLS + 1));
  lk_u32 n = (lk_u32)(instances < room ? instances : room);
  lk_plan.instances = n;
  lk_plan.seed = lk_random(~0u);
  lk_plan.one = 1;
  // Spread, each location has an array to itself. Otherwise an instance's are neighbours.
  lk_plan.stride = lk_plan.knob[LK_SPREAD] ? n * row : row;
  lk_u32 pitch = lk_plan.knob[LK_SPREAD] ? row : LK_CELLS * row;
  lk_memory_used = (size_t)n * row * LK_CELLS;

  lk_arrange(lk_places, n);
  for (lk_u32 i = 0; i < n; i++) {
    lk_places[i] = lk_places[i] * pitch + lk_skew(i, row);
    for (int c = 0; c < LK_CELLS; c++)
      lk_write_cell(lk_memory + lk_places[i] + c * lk_plan.stride, lk_cell_bytes[c], lk_cell_initial[c]);
  }
}

// The counts since they were last printed, in a hash table. The first word of a
// key is how the instance ended, and the rest its final state.
enum { LK_ROWS = 4096 };
static struct lk_row {
  lk_u64 count;
  lk_i64 key[1 + LK_OBSERVED];
} lk_rows[LK_ROWS];
static int lk_used[LK_ROWS], lk_used_count;

static void lk_print_counts(void) {
  for (int i = 0; i < lk_used_count; i++) {
    struct lk_row *row = &lk_rows[lk_used[i]];
    printf("count %llu", row->count);
    for (int w = 0; w <= LK_OBSERVED; w++)
      printf(" %lld", row->key[w]);
    printf("\n");
    row->count = 0;
  }
  lk_used_count = 0;
}

static void lk_count(const lk_i64 *key) {
  if (lk_used_count == LK_ROWS / 2)
    lk_print_counts();
  lk_u64 hash = 0;
  for (int w = 0; w <= LK_OBSERVED; w++)
    hash = (hash + (lk_u64)key[w]) * 0x9E3779B97F4A7C15ull;
  int at = (int)(hash >> 40) % LK_ROWS;
  while (lk_rows[at].count && memcmp(lk_rows[at].key, key, sizeof lk_rows[at].key) != 0)
    at = (at + 1) % LK_ROWS;
  if (lk_rows[at].count++ == 0) {
    memcpy(lk_rows[at].key, key, sizeof lk_rows[at].key);
    lk_used[lk_used_count++] = at;
  }
}

// lk_ending says how an instance ended. A failed assumption voids all else, and
// a fault is why the other threads did not finish.
static lk_i64 lk_ending(lk_u32 instance) {
  lk_i64 ending = LK_DONE;
  for (int t = 0; t < LK_THREADS; t++) {
    lk_i64 stop = lk_out[(size_t)t * lk_plan.instances + instance];
    if (stop == LK_DISCARDED)
      return stop;
    if (stop < LK_DONE)
      lk_fail("the device did not run thread %d", t);
    if (stop > ending)
      ending = stop;
  }
  return ending;
}

// lk_tally counts the instances of a launch, and returns how many of them ended.
static lk_u64 lk_tally(lk_u64 wanted) {
  lk_u64 ended = 0;
  for (lk_u32 i = 0; i < lk_plan.instances && ended < wanted; i++) {
    lk_i64 key[1 + LK_OBSERVED] = {lk_ending(i)};
    for (int o = 0; o < LK_OBSERVED && key[0] == LK_DONE; o++) {
      int c = lk_observed_cell[o];
      key[1 + o] = c < 0 ? lk_out[(size_t)(LK_THREADS + o) * lk_plan.instances + i]
                         : lk_read_cell(lk_memory + lk_places[i] + c * lk_plan.stride, lk_cell_bytes[c]);
    }
    lk_count(key);
    ended += key[0] != LK_UNFINISHED;
  }
  return ended;
}

static void lk_interrupt(int signal_number) { lk_interrupted = signal_number; }

static lk_u64 lk_number(const char *text) {
  char *end;
  lk_u64 number = strtoull(text, &end, 10);
  if (*text < '0' || *text > '9' || *end)
    lk_fail("%s is not a number", text);
  return number;
}

static void lk_set_knob(const char *name, const char *value) {
  for (int k = 0; k < LK_KNOBS; k++) {
    if (strcmp(name, lk_knob_names[k]) != 0)
      continue;
    lk_u64 number = lk_number(value);
    if (number > lk_knob_limits[k] || (k == LK_STRIDE && (number == 0 || number % 8 != 0)))
      lk_fail("%s cannot be %s", name, value);
    lk_settings[k] = (int)number;
    return;
  }
  lk_fail("there is no setting %s", name);
}

static void lk_print_header(lk_u64 iterations, lk_u64 seed) {
  printf("%s\niterations %llu\nseed %llu\nstress", LK_HEADER, iterations, seed);
  for (int k = 0; k < LK_KNOBS; k++)
    if (lk_settings[k] >= 0)
      printf(" %s=%d", lk_knob_names[k], lk_settings[k]);
  printf("\n");
}

static void lk_sample(lk_u64 iterations, lk_u64 seed, lk_u64 milliseconds) {
  lk_u64 ended = 0, start = lk_nanoseconds();
  for (lk_u64 launch = 0, barren = 0, last = 0; last == 0; launch++) {
    lk_u64 size = iterations - ended < LK_MAX_INSTANCES ? iterations - ended : (lk_u64)LK_MAX_INSTANCES;
    // An instance that is given up is slow, so try few until some are seen to end.
    if (launch == 0 || barren > 0 || size < LK_MIN_INSTANCES)
      size = LK_MIN_INSTANCES;
    lk_state = seed * 0xD1342543DE82EF95ull + launch;
    lk_prepare(size);
    lk_launch();
    lk_u64 more = lk_tally(iterations - ended), elapsed = lk_nanoseconds() - start;
    ended += more;
    barren = more ? 0 : barren + 1;
    last = ended == iterations || barren == LK_BARREN_LAUNCHES || lk_interrupted ||
           (milliseconds && elapsed / 1000000 >= milliseconds);
    // What is printed survives if a later launch hangs.
    if (last || launch < 256 || launch % 64 == 0) {
      lk_print_counts();
      printf("time %llu\n", elapsed);
      fflush(stdout);
    }
  }
  printf("end %s\n", ended == iterations ? "done" : lk_interrupted || milliseconds ? "stopped" : "stuck");
}

int main(int argc, char **argv) {
  lk_u64 iterations = LK_ITERATIONS, seed = LK_SEED, milliseconds = 0;
  const char *device = "0";
  for (int i = 1; i < argc; i++) {
    char *name = argv[i], *value = strchr(name, '=');
    if (strcmp(name, "devices") == 0) {
      printf("%s\n", LK_HEADER);
      lk_list_devices();
      return 0;
    }
    if (!value)
      lk_fail("usage: harness [devices] [n=N] [seed=N] [device=D] [milliseconds=N] [SETTING=N]...");
    *value++ = 0;
    if (strcmp(name, "n") == 0)
      iterations = lk_number(value);
    else if (strcmp(name, "seed") == 0)
      seed = lk_number(value);
    else if (strcmp(name, "milliseconds") == 0)
      milliseconds = lk_number(value);
    else if (strcmp(name, "device") == 0)
      device = value;
    else
      lk_set_knob(name, value);
  }
  lk_print_header(iterations, seed);
  fflush(stdout);
  lk_memory = (char *)lk_allocate(LK_MEMORY_BYTES);
  lk_out = (lk_i64 *)lk_allocate(sizeof(lk_i64) * LK_RESULTS * LK_MAX_INSTANCES);
  lk_open(device);
  signal(SIGINT, lk_interrupt);
  signal(SIGTERM, lk_interrupt);
  lk_sample(iterations, seed, milliseconds);
  return 0;
}
