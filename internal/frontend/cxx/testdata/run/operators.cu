// lakmus: grid 1, block 1
// lakmus: forall (cells[1] = 7 /\ cells[2] = 5)
#include <limits>

namespace maths {
struct Pair { int a, b; };
__device__ Pair operator+(const Pair& x, Pair y) { return {x.a + y.a, x.b + y.b}; }
__device__ bool operator<(Pair x, int n) { return x.a < n; }
}  // namespace maths

struct Scale {
    int by;
    __device__ int operator()(int n) const { return by * n; }
    __device__ int operator()(int n, int plus) const { return by * n + plus; }
    __device__ bool operator==(const Scale& other) const { return by == other.by; }
};

template <class T>
struct Span {
    T* first;
    __device__ T& operator[](int i) { return first[i]; }
};

template <class T, int N = 2>
using Row = T[N];
template <class T>
using View = Span<T>;

template <class F>
__device__ int twice(F f, int n) { return f(f(n)); }

__device__ int sum(const maths::Pair& p) { return p.a + p.b; }

__global__ void operators(int* cells) {
    maths::Pair p{1, 2};
    assert((p + p).b == 4 && p < 2 && sum({3, 4}) == 7);
    assert(twice(Scale{3}, 1) == 9 and Scale{2}(3, 1) == 7 and not(Scale{2} == Scale{3}));
    View<int> view{cells};
    view[1] = 6;
    atomicAdd(&view[1], 1);
    assert(sizeof(Row<short, 3>) == 6 && sizeof(Row<int>) == 8);
    assert(std::numeric_limits<int>::max() == INT_MAX && std::numeric_limits<short>::min() == -32768);
    assert(cuda::std::numeric_limits<unsigned>::max() == UINT_MAX && std::numeric_limits<uint8_t>::lowest() == 0);
    __nv_atomic_store_n(cells + 2, 4, __NV_ATOMIC_RELEASE, __NV_THREAD_SCOPE_DEVICE);
    __nv_atomic_fetch_add(cells + 2, 1, __NV_ATOMIC_RELAXED);
}
