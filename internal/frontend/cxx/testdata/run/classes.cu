// lakmus: grid 2, block 2
// lakmus: forall (total = 4 /\ queue.tail = 4 /\ params.out[3] = 12)
// lakmus: arg params.scale=4
#include <cuda/atomic>
#include <iostream>
#include <vector>

namespace sync {
struct Lock {
    cuda::atomic<int, cuda::thread_scope_device> state;
    __device__ void lock() {
        int expected = 0;
        while (!state.compare_exchange_weak(expected, 1, cuda::memory_order_acquire)) expected = 0;
    }
    __device__ void unlock();
};
__device__ void Lock::unlock() { state.store(0, cuda::std::memory_order::release); }

template <typename L>
class Guard {
    L& held;
public:
    __device__ explicit Guard(L& l) : held(l) { held.lock(); }
    __device__ ~Guard() { held.unlock(); }
    Guard& operator=(const Guard&) = delete;
};
}  // namespace sync

template <class T, int N = 8>
struct Queue {
    static constexpr int capacity = N;
    T slot[N];
    unsigned tail;
    Queue() { cudaMalloc((void**)&slot, sizeof(T) * N); }
    __device__ bool push(const T& x);
};
template <class T, int N>
__device__ bool Queue<T, N>::push(const T& x) {
    unsigned i = atomicAdd(&this->tail, 1);
    if (i >= capacity) return false;
    slot[i] = x;
    return true;
}

typedef struct Pair { int first; long second = 2; } Pair;
struct Node { Node* next; int value; };
struct Params { int* out; int scale; float weight; };

template <typename T> __device__ T twice(T x) { return x + x; }
template <int N> __device__ int times(int x) { return N * x; }
template <typename T, int N> __device__ int room(Queue<T, N>& q) { return N; }
__device__ int kind(int) { return 1; }
__device__ int kind(unsigned) { return 2; }
__device__ int kind(int*) { return 3; }
__device__ auto make(int x) { return Pair{x}; }
__device__ float atomicMax(float* p, float x);

__device__ sync::Lock lock;
__device__ int total;
__device__ Queue<Pair> queue;
__device__ Node last = {nullptr, 5}, first = {&last, 4};

__device__ void count(bool early) {
    using namespace sync;
    Guard<Lock> guard(lock);
    if (early) { total++; return; }
    total = total + 1;
}

__global__ void classes(Params params) {
    const int id = blockIdx.x * blockDim.x + threadIdx.x;
    count(params.out[9] == id);
    Pair p = make(id), q = {.first = 1};
    q = p;
    assert(q.first == id && q.second == 2 && queue.push(q) && room(queue) == Queue<Pair>::capacity);
    assert(twice(id) == times<2>(id) && kind(id) == 1 && kind(threadIdx.x) == 2 && kind(params.out) == 3 && kind('a') == 1);
    assert(first.next->value == 5 && !first.next->next);
    atomicMax(&params.out[id], id * params.scale);
}

int main() {
    std::vector<int> v{1, 2};
    for (auto& x : v) std::cout << x << "}\n";
    classes<<<2, 2>>>(Params{});
}
