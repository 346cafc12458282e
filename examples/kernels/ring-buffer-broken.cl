// A queue of two slots from one work-group to another. Three items go through it,
// so the producer must wait for the first slot to be free again.
// Broken: the consumer frees a slot with a relaxed store.
// lakmus: grid 2, block 1, arg items=3
// lakmus: forall (sum[0] = 6)
#define CAPACITY 2

typedef struct {
    atomic_uint head, tail;
    int slots[CAPACITY];
} ring_t;

static inline void push(global ring_t* ring, int item) {
    uint tail = atomic_load_explicit(&ring->tail, memory_order_relaxed, memory_scope_device);
    while (tail - atomic_load_explicit(&ring->head, memory_order_acquire, memory_scope_device) == CAPACITY)
        ;
    ring->slots[tail % CAPACITY] = item;
    atomic_store_explicit(&ring->tail, tail + 1, memory_order_release, memory_scope_device);
}

static inline int pop(global ring_t* ring) {
    uint head = atomic_load_explicit(&ring->head, memory_order_relaxed, memory_scope_device);
    while (atomic_load_explicit(&ring->tail, memory_order_acquire, memory_scope_device) == head)
        ;
    int item = ring->slots[head % CAPACITY];
    atomic_store_explicit(&ring->head, head + 1, memory_order_relaxed, memory_scope_device);
    return item;
}

kernel void pipeline(global ring_t* ring, global int* sum, int items) {
    if (get_group_id(0) == 0) {
        for (int i = 1; i <= items; i++) push(ring, i);
    } else {
        int total = 0;
        for (int i = 0; i < items; i++) total += pop(ring);
        *sum = total;
    }
}
