// <cuda/atomic>. An object's only member is named __value, so that reports name the object alone.
namespace __orders {
enum memory_order { relaxed, consume, acquire, release, acq_rel, seq_cst };
}

namespace __builtin {
using memory_order = __orders::memory_order;
#define ORDER(name) constexpr memory_order memory_order_##name = __orders::name;
ORDER(relaxed) ORDER(consume) ORDER(acquire) ORDER(release) ORDER(acq_rel) ORDER(seq_cst)

enum thread_scope {
    thread_scope_thread = __NV_THREAD_SCOPE_THREAD,
    thread_scope_block = __NV_THREAD_SCOPE_BLOCK,
    thread_scope_device = __NV_THREAD_SCOPE_DEVICE,
    thread_scope_system = __NV_THREAD_SCOPE_SYSTEM,
};
}

#define FETCH(Q, cell, name) \
    __device__ T name(Step x, int order = __ATOMIC_SEQ_CST) Q { return __hip_atomic_##name(cell, x, order, S); }
#define ASSIGN(Q, cell, symbol, name) \
    FETCH(Q, cell, name) \
    __device__ T operator symbol##=(Step x) Q { return name(x) symbol x; }
#define COMPARE_EXCHANGE(Q, cell, name) \
    __device__ bool name(T& expected, T desired, int success, int failure) Q { \
        return __compare_exchange(cell, expected, desired, success, failure, S); \
    } \
    __device__ bool name(T& expected, T desired, int order = __ATOMIC_SEQ_CST) Q { \
        return name(expected, desired, order, order == __ATOMIC_RELEASE ? __ATOMIC_RELAXED : order == __ATOMIC_ACQ_REL ? __ATOMIC_ACQUIRE : order); \
    }

// The members that change a cell have the qualifiers Q.
#define MEMBERS(Q, cell) \
    using value_type = T; \
    using Step = typename std::conditional<std::is_pointer<T>::value, ptrdiff_t, T>::type; \
    __device__ T load(int order = __ATOMIC_SEQ_CST) const volatile { return __hip_atomic_load(cell, order, S); } \
    __device__ operator T() const volatile { return load(); } \
    __device__ void store(T x, int order = __ATOMIC_SEQ_CST) Q { __hip_atomic_store(cell, x, order, S); } \
    __device__ T operator=(T x) Q { store(x); return x; } \
    __device__ T exchange(T x, int order = __ATOMIC_SEQ_CST) Q { return __hip_atomic_exchange(cell, x, order, S); } \
    COMPARE_EXCHANGE(Q, cell, compare_exchange_strong) COMPARE_EXCHANGE(Q, cell, compare_exchange_weak) \
    ASSIGN(Q, cell, +, fetch_add) ASSIGN(Q, cell, -, fetch_sub) \
    ASSIGN(Q, cell, &, fetch_and) ASSIGN(Q, cell, |, fetch_or) ASSIGN(Q, cell, ^, fetch_xor) \
    FETCH(Q, cell, fetch_min) FETCH(Q, cell, fetch_max) \
    __device__ T operator++() Q { return fetch_add(1) + 1; } \
    __device__ T operator--() Q { return fetch_sub(1) - 1; } \
    __device__ T operator++(int) Q { return fetch_add(1); } \
    __device__ T operator--(int) Q { return fetch_sub(1); } \
    __device__ bool test_and_set(int order = __ATOMIC_SEQ_CST) Q { return exchange(1, order); } \
    __device__ void clear(int order = __ATOMIC_SEQ_CST) Q { store(0, order); } \
    __device__ void wait(T old, int order = __ATOMIC_SEQ_CST) const volatile { while (__same_bits(load(order), old)) {} } \
    __device__ void notify_one() const volatile {} \
    __device__ void notify_all() const volatile {}

namespace cuda {

template <class T, thread_scope S = thread_scope_system> struct atomic {
    T __value;
    atomic() = default;
    constexpr atomic(T x) : __value(x) {}
    atomic(const atomic&) = delete;
    atomic& operator=(const atomic&) = delete;
    __device__ T operator=(T x) { store(x); return x; }
    MEMBERS(volatile, &__value)
};

template <class T, thread_scope S = thread_scope_system> struct atomic_ref {
    T* __cell;
    __device__ explicit atomic_ref(T& x) : __cell(&x) {}
    atomic_ref(const atomic_ref&) = default;
    atomic_ref& operator=(const atomic_ref&) = delete;
    MEMBERS(const, const_cast<const atomic_ref*>(this)->__cell)
};

}

namespace std {
using cuda::atomic;
using cuda::atomic_ref;
}
