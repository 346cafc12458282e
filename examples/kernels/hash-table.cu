// Counting keys in a table with linear probing. A thread claims an empty slot for
// its key, or finds that another thread has. Keys 1 and 5 collide.
// lakmus: grid 3, block 1, arg keys={1,5,1}
// lakmus: forall (table[1].count = 2 /\ table[2].count = 1 \/ table[1].count = 1 /\ table[2].count = 2)
#include <cstdint>
#include <vector>

constexpr uint32_t kCapacity = 4;
constexpr uint32_t kEmpty = 0;
static_assert((kCapacity & (kCapacity - 1)) == 0, "the capacity is a power of two");

struct Slot {
    uint32_t key;
    uint32_t count;
};

struct IdentityHash {
    __host__ __device__ uint32_t operator()(uint32_t key) const { return key; }
};

template <class Hash>
__device__ bool insert(Slot* table, uint32_t key, Hash hash) {
    uint32_t slot = hash(key) & (kCapacity - 1);
#pragma unroll 1
    for (uint32_t probes = 0; probes < kCapacity; ++probes) {
        const uint32_t owner = atomicCAS(&table[slot].key, kEmpty, key);
        if (owner == kEmpty || owner == key) {
            atomicAdd(&table[slot].count, 1u);
            return true;
        }
        slot = (slot + 1) & (kCapacity - 1);
    }
    return false;
}

__global__ void count_keys(Slot* table, const uint32_t* keys) {
    const bool inserted = insert(table, keys[blockIdx.x * blockDim.x + threadIdx.x], IdentityHash{});
    assert(inserted);
}

void count(Slot* table, const std::vector<uint32_t>& keys, uint32_t* staging, cudaStream_t stream) {
    cudaMemcpyAsync(staging, keys.data(), keys.size() * sizeof(uint32_t), cudaMemcpyHostToDevice, stream);
    count_keys<<<keys.size(), 1, 0, stream>>>(table, staging);
}
