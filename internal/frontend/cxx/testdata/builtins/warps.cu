// lakmus: grid 1x2, block 16x2x2
// Shuffles, votes, named barriers and cooperative groups.
#include <cooperative_groups.h>
#include <cooperative_groups/reduce.h>
#include <cooperative_groups/scan.h>
namespace cg = cooperative_groups;

__device__ int exchange(cg::thread_group group, int* cells, int v) {
    cells[group.thread_rank()] = v;
    group.sync();
    v = cells[(group.thread_rank() + 1) % group.size()];
    group.sync();
    return v;
}

__global__ void warps() {
    __shared__ int cells[64];
    cg::thread_block block = cg::this_thread_block();
    const int t = block.thread_rank(), lane = t % warpSize;
    assert(t == threadIdx.x + 16 * threadIdx.y + 32 * threadIdx.z && cg::this_grid().thread_rank() == 64 * blockIdx.y + t);

    assert(__shfl_sync(~0u, t, 35) == t - lane + 3 && __shfl_sync(~0u, lane, 9, 8) == (lane & 24) + 1);
    assert(__shfl_up_sync(~0u, lane, 3, 8) == (lane % 8 < 3 ? lane : lane - 3));
    assert(__shfl_down_sync(~0u, lane * 0.5, 3, 16) == 0.5 * (lane % 16 > 12 ? lane : lane + 3));
    assert(__shfl_xor_sync(~0u, (long long)lane << 40, 8, 8) >> 40 == (lane & 8 ? lane ^ 8 : lane));
    assert(__ballot_sync(~0u, lane % 2) == 0xaaaaaaaa && __any_sync(~0u, lane == 5) && !__all_sync(~0u, lane) && __uni_sync(~0u, t > 31));
    int same;
    assert(__match_any_sync(~0u, lane / 16) == 0xffffu << (lane & 16) && __match_all_sync(~0u, 1, &same) == ~0u && same);
    assert(__reduce_add_sync(~0u, lane) == 496 && __reduce_min_sync(~0u, lane - 1) == -1 && __reduce_min_sync(~0u, lane - 1u) == 0);
    if (lane < 4) assert(__shfl_xor_sync(0xf, lane, 1) == (lane ^ 1));

    auto tile = cg::tiled_partition<8>(block);
    cg::thread_block_tile<4> quad = cg::tiled_partition<4>(tile);
    assert(tile.meta_group_rank() == t / 8 && quad.meta_group_size() == 2 && quad.shfl(t, 0) == (t & ~3) && tile.ballot(lane % 4 == 0) == 0x11);
    assert(cg::reduce(tile, 1, cg::plus<int>()) == 8 && cg::exclusive_scan(quad, 2) == 2 * (t % 4) && tile.shfl_xor(make_int2(0, t), 1).y == (t ^ 1));
    cg::coalesced_group half = cg::binary_partition(tile, t % 2);
    assert(half.size() == 4 && half.thread_rank() == t % 8 / 2 && cg::reduce(half, t, cg::greater<int>()) == (t | 6));
    assert(cg::reduce(tile, 0.5f, cg::plus<float>()) == 4 && cg::reduce(half, 1l, cg::plus<long>()) == 4 && half.ballot(t % 8 > 3) == 12);
    assert(exchange(block, cells, t) == (t + 1) % 64 && exchange(quad, cells + (t & ~3), t) == (t & ~3) + (t + 1) % 4);

    __syncthreads();
    if (t < 32) {
        cells[t] = t;
        asm volatile("bar.arrive %0, %1;" ::"r"(1), "n"(64));
    } else {
        __barrier_sync_count(1, 64);
        assert(cells[lane] == lane);
    }
}
