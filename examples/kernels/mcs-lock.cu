// The queue lock of Mellor-Crummey and Scott: each waiter spins on a node of its own.
// lakmus: grid 2, block 1
// lakmus: forall (counter[0] = 2)
#include <cuda/atomic>

using cuda::std::memory_order_acq_rel;
using cuda::std::memory_order_acquire;
using cuda::std::memory_order_relaxed;
using cuda::std::memory_order_release;

template <typename T>
using device_atomic = cuda::atomic<T, cuda::thread_scope_device>;

struct alignas(64) Node {
    device_atomic<Node*> next{nullptr};
    device_atomic<bool> waiting{false};
};

__device__ Node nodes[4];
__device__ device_atomic<Node*> tail;

__device__ void acquire(Node* self) {
    self->next.store(nullptr, memory_order_relaxed);
    self->waiting.store(true, memory_order_relaxed);
    if (Node* ahead = tail.exchange(self, memory_order_acq_rel)) {
        ahead->next.store(self, memory_order_release);
        while (self->waiting.load(memory_order_acquire)) {}
    }
}

__device__ void release(Node* self) {
    Node* behind = self->next.load(memory_order_acquire);
    if (behind == nullptr) {
        Node* expected = self;
        if (tail.compare_exchange_strong(expected, nullptr, memory_order_release, memory_order_relaxed)) return;
        while (!(behind = self->next.load(memory_order_acquire))) {}
    }
    behind->waiting.store(false, memory_order_release);
}

__global__ void increment(int* counter) {
    Node* self = &nodes[blockIdx.x];
    acquire(self);
    ++*counter;
    release(self);
}
