// The deque of Chase and Lev. Work-group 0 pushes two tasks and takes one from the
// bottom, while work-group 1 steals twice from the top. No task may run twice.
// Broken: the owner's fence does not keep its store before its load.
// lakmus: grid 2, block 1
// lakmus: ~exists (runs[1] = 2 \/ runs[2] = 2)
#define SIZE 4
#define NO_TASK 0
#define LOAD(p, order) atomic_load_explicit(p, memory_order_##order, memory_scope_device)
#define STORE(p, v, order) atomic_store_explicit(p, v, memory_order_##order, memory_scope_device)
#define FENCE(order) atomic_work_item_fence(CLK_GLOBAL_MEM_FENCE, memory_order_##order, memory_scope_device)

typedef struct {
    atomic_int top, bottom;
    atomic_int tasks[SIZE];
} Deque;

bool claim(__global Deque* q, int top) {
    return atomic_compare_exchange_strong_explicit(&q->top, &top, top + 1, memory_order_seq_cst,
                                                   memory_order_relaxed, memory_scope_device);
}

void push(__global Deque* q, int task) {
    int bottom = LOAD(&q->bottom, relaxed);
    STORE(&q->tasks[bottom & (SIZE - 1)], task, relaxed);
    STORE(&q->bottom, bottom + 1, release);
}

int take(__global Deque* q) {
    int bottom = LOAD(&q->bottom, relaxed) - 1;
    STORE(&q->bottom, bottom, release);
    FENCE(acq_rel);
    int top = LOAD(&q->top, relaxed);
    int task = top <= bottom ? LOAD(&q->tasks[bottom & (SIZE - 1)], relaxed) : NO_TASK;
    if (top < bottom) return task;
    if (top == bottom && !claim(q, top)) task = NO_TASK;
    STORE(&q->bottom, bottom + 1, release);
    return task;
}

int steal(__global Deque* q) {
    int top = LOAD(&q->top, acquire);
    FENCE(seq_cst);
    if (top >= LOAD(&q->bottom, acquire)) return NO_TASK;
    int task = LOAD(&q->tasks[top & (SIZE - 1)], relaxed);
    return claim(q, top) ? task : NO_TASK;
}

void run(__global atomic_int* runs, int task) {
    if (task != NO_TASK) atomic_fetch_add_explicit(&runs[task], 1, memory_order_relaxed);
}

__kernel void schedule(__global Deque* q, __global atomic_int* runs) {
    if (get_group_id(0) == 0) {
        push(q, 1);
        push(q, 2);
        run(runs, take(q));
    } else {
        run(runs, steal(q));
        run(runs, steal(q));
    }
}
