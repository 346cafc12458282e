// <cooperative_groups.h>, without clusters and without tiles of more than a warp.
namespace cooperative_groups {

struct thread_block {
    static __device__ void sync() { __barrier_sync(0); }
    static __device__ unsigned thread_rank() { return threadIdx.x + blockDim.x * (threadIdx.y + blockDim.y * threadIdx.z); }
    static __device__ unsigned num_threads() { return blockDim.x * blockDim.y * blockDim.z; }
    static __device__ unsigned size() { return num_threads(); }
    static __device__ dim3 group_index() { return dim3(blockIdx.x, blockIdx.y, blockIdx.z); }
    static __device__ dim3 thread_index() { return dim3(threadIdx.x, threadIdx.y, threadIdx.z); }
    static __device__ dim3 dim_threads() { return blockDim; }
    static __device__ dim3 group_dim() { return blockDim; }
};

struct grid_group {
    static __device__ void sync() { __sync_grid(); }
    static __device__ bool is_valid() { return true; }
    static __device__ unsigned long long num_blocks() { return (unsigned long long)gridDim.x * gridDim.y * gridDim.z; }
    static __device__ unsigned long long block_rank() { return blockIdx.x + gridDim.x * (blockIdx.y + (unsigned long long)gridDim.y * blockIdx.z); }
    static __device__ unsigned long long thread_rank() { return block_rank() * thread_block::size() + thread_block::thread_rank(); }
    static __device__ unsigned long long num_threads() { return num_blocks() * thread_block::size(); }
    static __device__ unsigned long long size() { return num_threads(); }
    static __device__ dim3 block_index() { return thread_block::group_index(); }
    static __device__ dim3 dim_blocks() { return gridDim; }
    static __device__ dim3 group_dim() { return gridDim; }
};

// The lanes of the caller's tile, if a warp is cut into tiles of n.
__device__ unsigned __tile_mask(unsigned n) { return n == 32 ? ~0u : ((1u << n) - 1) << (__lane_id() & ~(n - 1)); }

// Any object is shuffled a word at a time.
#define SHUFFLE(name, function) \
    template <class T> __device__ T name(unsigned mask, T v, int lane, int width = 32) { \
        if constexpr (std::is_arithmetic<T>::value) { \
            return function(mask, v, lane, width); \
        } else { \
            using Word = std::conditional_t<alignof(T) >= 4, unsigned, unsigned char>; \
            for (Word* word = (Word*)&v; word != (Word*)(&v + 1); word++) *word = function(mask, *word, lane, width); \
            return v; \
        } \
    }
SHUFFLE(__from, __shfl_sync) SHUFFLE(__from_below, __shfl_up_sync) SHUFFLE(__from_above, __shfl_down_sync) SHUFFLE(__from_across, __shfl_xor_sync)

template <unsigned N, class Parent = void> struct thread_block_tile;

template <unsigned N> struct __tile {
    static_assert(N <= 32, "a tile has at most 32 threads without a compiler");
    static constexpr unsigned num_threads() { return N; }
    static constexpr unsigned size() { return N; }
    static __device__ unsigned thread_rank() { return __lane_id() & (N - 1); }
    static __device__ unsigned __mask() { return __tile_mask(N); }
    static __device__ unsigned __own(unsigned lanes) { return (lanes & __mask()) >> (__lane_id() & ~(N - 1)); }
    static __device__ void sync() { __syncwarp(__mask()); }
    template <class T> static __device__ T shfl(T v, int rank) { return __from(__mask(), v, rank, N); }
    template <class T> static __device__ T shfl_up(T v, unsigned delta) { return __from_below(__mask(), v, delta, N); }
    template <class T> static __device__ T shfl_down(T v, unsigned delta) { return __from_above(__mask(), v, delta, N); }
    template <class T> static __device__ T shfl_xor(T v, unsigned bits) { return __from_across(__mask(), v, bits, N); }
    static __device__ unsigned ballot(int vote) { return __own(__ballot_sync(__mask(), vote)); }
    static __device__ int any(int vote) { return ballot(vote) != 0; }
    static __device__ int all(int vote) { return __ballot_sync(__mask(), vote) == __mask(); }
    template <class T> static __device__ unsigned match_any(T v) { return __own(__match_any_sync(__mask(), v)); }
    template <class T> static __device__ unsigned match_all(T v, int& same) { return __own(__match_all_sync(__mask(), v, &same)); }
};

template <unsigned N, class Parent> struct thread_block_tile : __tile<N> {
    static __device__ unsigned meta_group_rank() { return Parent::thread_rank() / N; }
    static __device__ unsigned meta_group_size() { return (Parent::size() + N - 1) / N; }
};

// A tile whose type does not say what it is a part of keeps its place there.
template <unsigned N> struct thread_block_tile<N, void> : __tile<N> {
    unsigned __rank, __count;
    template <class Parent>
    __device__ thread_block_tile(const thread_block_tile<N, Parent>& tile) : __rank(tile.meta_group_rank()), __count(tile.meta_group_size()) {}
    __device__ unsigned meta_group_rank() const { return __rank; }
    __device__ unsigned meta_group_size() const { return __count; }
};

struct coalesced_group {
    unsigned __lanes;
    __device__ void sync() const { __syncwarp(__lanes); }
    __device__ unsigned num_threads() const { return __popc(__lanes); }
    __device__ unsigned size() const { return num_threads(); }
    __device__ unsigned thread_rank() const { return __popc(__lanes & ((1u << __lane_id()) - 1)); }
    __device__ int any(int vote) const { return __ballot_sync(__lanes, vote) != 0; }
    __device__ int all(int vote) const { return __ballot_sync(__lanes, vote) == __lanes; }
    __device__ unsigned __mask() const { return __lanes; }
    __device__ unsigned __lane(unsigned rank) const {
        unsigned rest = __lanes;
        for (unsigned i = 0; i < rank; i++) rest &= rest - 1;
        return __ffs(rest) - 1;
    }
    template <class T> __device__ T shfl(T v, unsigned rank) const { return __from(__lanes, v, __lane(rank)); }
    template <class T> __device__ T shfl_up(T v, unsigned delta) const { return shfl(v, thread_rank() - (thread_rank() >= delta ? delta : 0)); }
    template <class T> __device__ T shfl_down(T v, unsigned delta) const { return shfl(v, thread_rank() + (thread_rank() + delta < size() ? delta : 0)); }
    __device__ unsigned ballot(int vote) const {
        unsigned lanes = __ballot_sync(__lanes, vote), ranks = 0;
        for (unsigned rank = 0; rank < size(); rank++) ranks |= (lanes >> __lane(rank) & 1) << rank;
        return ranks;
    }
};

// Any group within a block. With no lanes, it is the block.
struct thread_group {
    unsigned __lanes;
    __device__ thread_group(const thread_block&) : __lanes(0) {}
    __device__ thread_group(const coalesced_group& group) : __lanes(group.__lanes) {}
    template <unsigned N, class Parent> __device__ thread_group(const thread_block_tile<N, Parent>&) : __lanes(__tile_mask(N)) {}
    __device__ void sync() const { __lanes ? __syncwarp(__lanes) : thread_block::sync(); }
    __device__ unsigned long long num_threads() const { return __lanes ? __popc(__lanes) : thread_block::size(); }
    __device__ unsigned long long size() const { return num_threads(); }
    __device__ unsigned long long thread_rank() const { return __lanes ? coalesced_group{__lanes}.thread_rank() : thread_block::thread_rank(); }
};

__device__ thread_block this_thread_block() { return {}; }
__device__ grid_group this_grid() { return {}; }
__device__ coalesced_group coalesced_threads() { return {__activemask()}; }

template <unsigned N> __device__ thread_block_tile<N, thread_block> tiled_partition(const thread_block&) { return {}; }
template <unsigned N, unsigned M, class Parent>
__device__ thread_block_tile<N, thread_block_tile<M, Parent>> tiled_partition(const thread_block_tile<M, Parent>&) { return {}; }
__device__ thread_group tiled_partition(const thread_block&, unsigned n) {
    assert(n <= 32 && __popc(n) == 1);
    unsigned lanes = thread_block::size() - (thread_block::thread_rank() & ~31u);
    return coalesced_group{lanes < 32 ? __tile_mask(n) & ((1u << lanes) - 1) : __tile_mask(n)};
}

template <class Group, class Label> __device__ coalesced_group labeled_partition(const Group& group, Label label) {
    return {__match_any_sync(group.__mask(), (unsigned long long)label)};
}
template <class Group> __device__ coalesced_group binary_partition(const Group& group, bool side) { return labeled_partition(group, side); }

template <class Group> __device__ void sync(const Group& group) { group.sync(); }
template <class Group> __device__ void synchronize(const Group& group) { group.sync(); }
template <class Group> __device__ auto thread_rank(const Group& group) { return group.thread_rank(); }
template <class Group> __device__ auto group_size(const Group& group) { return group.size(); }

#define COMBINATION(name, result, fold) \
    template <class T> struct name { __device__ T operator()(T a, T b) const { return result; } }; \
    WHOLE_WORDS(name, fold, int) WHOLE_WORDS(name, fold, unsigned)
// These are one instruction, which leaves out the lanes that have exited.
#define WHOLE_WORDS(name, fold, T) \
    template <unsigned N, class Parent> \
    __device__ T reduce(const thread_block_tile<N, Parent>& tile, T v, name<T>) { return fold(tile.__mask(), v); } \
    __device__ T reduce(const coalesced_group& group, T v, name<T>) { return fold(group.__mask(), v); }
COMBINATION(plus, a + b, __reduce_add_sync)
COMBINATION(less, b < a ? b : a, __reduce_min_sync)
COMBINATION(greater, a < b ? b : a, __reduce_max_sync)
COMBINATION(bit_and, a & b, __reduce_and_sync)
COMBINATION(bit_or, a | b, __reduce_or_sync)
COMBINATION(bit_xor, a ^ b, __reduce_xor_sync)

template <unsigned N, class Parent, class T, class Combine>
__device__ T reduce(const thread_block_tile<N, Parent>& tile, T v, Combine combine) {
    for (unsigned bit = N / 2; bit > 0; bit /= 2) v = combine(v, tile.shfl_xor(v, bit));
    return v;
}

template <class Group, class T, class Combine = plus<T>>
__device__ T inclusive_scan(const Group& group, T v, Combine combine = {}) {
    for (unsigned delta = 1; delta < group.size(); delta *= 2) {
        T before = group.shfl_up(v, delta);
        if (group.thread_rank() >= delta) v = combine(v, before);
    }
    return v;
}

template <class Group, class T, class Combine = plus<T>>
__device__ T exclusive_scan(const Group& group, T v, Combine combine = {}) {
    T before = group.shfl_up(cooperative_groups::inclusive_scan(group, v, combine), 1);
    return group.thread_rank() == 0 ? T{} : before;
}

template <class T, class Combine> __device__ T reduce(const coalesced_group& group, T v, Combine combine) {
    return group.shfl(cooperative_groups::inclusive_scan(group, v, combine), group.size() - 1);
}

}
