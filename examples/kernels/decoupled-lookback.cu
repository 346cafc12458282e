// A single-pass prefix sum (Merrill and Garland, 2016). A tile publishes its own sum,
// looks back over the tiles before it until one has its whole prefix, and publishes that.
// lakmus: grid 3, block 1, arg in={1,2,3}
// lakmus: forall (out[0] = 1 /\ out[1] = 3 /\ out[2] = 6)
#include <cuda_runtime.h>

#define MAX_TILES 4

enum TileStatus : unsigned { TILE_INVALID, TILE_PARTIAL, TILE_INCLUSIVE };

template <typename T>
struct TileState {
    volatile unsigned status[MAX_TILES];
    T partial[MAX_TILES];
    T inclusive[MAX_TILES];

    __device__ __forceinline__ void SetPartial(int tile, T value) {
        partial[tile] = value;
        __threadfence();
        status[tile] = TILE_PARTIAL;
    }

    __device__ __forceinline__ void SetInclusive(int tile, T value) {
        inclusive[tile] = value;
        __threadfence();
        status[tile] = TILE_INCLUSIVE;
    }

    __device__ __forceinline__ unsigned WaitForValid(int tile, T& value) {
        unsigned seen;
        do {
            seen = status[tile];
        } while (seen == TILE_INVALID);
        __threadfence();
        value = seen == TILE_INCLUSIVE ? inclusive[tile] : partial[tile];
        return seen;
    }
};

__device__ TileState<int> tiles;

extern "C" __global__ void scan(const int* __restrict__ in, int* __restrict__ out) {
    const int tile = blockIdx.x;
    const int sum = in[tile];
    int before = 0;
    if (tile > 0) {
        tiles.SetPartial(tile, sum);
        for (int other = tile - 1; other >= 0; --other) {
            int value;
            const unsigned status = tiles.WaitForValid(other, value);
            before += value;
            if (status == TILE_INCLUSIVE) break;
        }
    }
    tiles.SetInclusive(tile, before + sum);
    out[tile] = before + sum;
}
