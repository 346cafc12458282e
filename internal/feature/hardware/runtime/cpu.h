#include <stdatomic.h>

#define LK_GLOBAL
#define LK_LOCAL
#define LK_FUNCTION static inline
#define LK_THREAD static __attribute__((noinline))

// A mark keeps the compiler from moving accesses across it, and shows in the assembly.
#define LK_MARK(text) __asm__ volatile("/* lakmus " text " */" ::: "memory")

// lk_keep hides a value from the optimiser, so that dependencies and branches stay.
LK_FUNCTION lk_i64 lk_keep(lk_i64 value) {
  __asm__ volatile("" : "+r"(value));
  return value;
}

struct lk_instance;
int lk_stuck(struct lk_instance *in, lk_u32 rounds);
int lk_barrier(struct lk_instance *in, char *counter, lk_u32 peers);
#define LK_GIVES_UP(in, rounds) ((rounds) % 256 == 0 && lk_stuck(in, rounds))
