// A sequence lock: block 0 moves a point, and block 1 reads it until the version
// is even and has not changed meanwhile. It must never see half a move.
// Broken: nothing keeps the reads of the point before the second read of the version.
// lakmus: grid 2, block 1
#include <cassert>
#include <cuda/atomic>

struct Point { int x, y; };

struct Published {
    unsigned version;
    Point point;
};

template <typename T>
__device__ inline auto atomically(T& cell) {
    return cuda::atomic_ref<T, cuda::thread_scope_device>(cell);
}

__device__ void write(Published& p, Point to) {
    const unsigned version = atomically(p.version).load(cuda::memory_order_relaxed);
    atomically(p.version).store(version + 1, cuda::memory_order_relaxed);
    cuda::atomic_thread_fence(cuda::memory_order_release, cuda::thread_scope_device);
    atomically(p.point.x).store(to.x, cuda::memory_order_relaxed);
    atomically(p.point.y).store(to.y, cuda::memory_order_relaxed);
    atomically(p.version).store(version + 2, cuda::memory_order_release);
}

__device__ Point read(Published& p) {
    for (;;) {
        const unsigned version = atomically(p.version).load(cuda::memory_order_acquire);
        if (version & 1) continue;
        Point seen{atomically(p.point.x).load(cuda::memory_order_relaxed),
                   atomically(p.point.y).load(cuda::memory_order_relaxed)};
        if (atomically(p.version).load(cuda::memory_order_relaxed) == version) return seen;
    }
}

__global__ void track(Published* p) {
    if (blockIdx.x == 0) {
        write(*p, {1, 1});
    } else {
        const Point seen = read(*p);
        assert(seen.x == seen.y);
    }
}
