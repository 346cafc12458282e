// Each kernel traps at the line of a check that fails. x is 0, which the compiler cannot know.
#include <cooperative_groups.h>
#include <cuda_fp16.h>
#define CHECK(condition) if (!(condition)) __trap()

struct Padded { char c; double d; short s; };
__device__ __noinline__ Padded next(Padded p) { return {char(p.c + 1), p.d * 2, short(p.s - 1)}; }
__device__ __noinline__ int fibonacci(int n) { return n < 2 ? n : fibonacci(n - 1) + fibonacci(n - 2); }
struct Shape { __device__ virtual int sides() const { return 0; } };
struct Square : Shape { __device__ int sides() const override { return 4; } };
__device__ __noinline__ int sides(const Shape &s) { return s.sides(); }
__constant__ int primes[] = {2, 3, 5, 7};
__device__ const char *word = "word";

__global__ void calls(int x) {
    Padded p;
    p.c = x, p.d = 1.5, p.s = 0;
    p = next(next(p));
    CHECK(p.c == 2 && p.d == 6 && p.s == -2);
    CHECK(fibonacci(x + 6) == 8 && sides(Square()) == 4);
    CHECK(primes[x + 3] == 7 && word[x + 2] == 'r');
    int sum = 0;
    auto add = [&](int n) { sum += n; };
    for (int i = 0; i < x + 8; i++)
        switch (i) {
        case 0: add(1);
        case 1: add(10); break;
        case 2: case 3: add(100); break;
        case 5: continue;
        case 6: add(1000); break;
        default: add(10000);
        }
    CHECK(sum == 21221);
}

__global__ void intrinsics(int x) {
    CHECK(__popc(x + 7) == 3 && __clz(x + 1) == 31 && __ffs(x + 8) == 4 && __brev(x + 1) == 0x80000000 && __umulhi(x - 1, 4) == 3);
    CHECK(__byte_perm(x + 0x33221100, 0x77665544, 0x7531) == 0x77553311 && __funnelshift_l(x - 1, 0, 4) == 15);
    CHECK(__vsubss4(x + 0x80, 1) == 0x80 && __vcmpeq4(x + 0x0100, 0) == 0xffff00ff && __dp4a(x - 1, 0x01010101, 5) == 1);
    CHECK(((__int128)(x + 3) << 70) * 5 >> 69 == 30 && (x - 7LL) / 2 == -3 && (unsigned char)(x + 300) == 44);
    float h = x + 2.5f;
    CHECK(floorf(h) == 2 && rintf(h) == 2 && roundf(h) == 3 && fminf(h, 1) == 1 && __fsqrt_rn(h * h) == h && __float2int_ru(h) == 3);
    CHECK(__high2float(__hmul2(__floats2half2_rn(1, h), __float2half2_rn(2))) == 5);
}

__global__ void groups(int x) {
    namespace cg = cooperative_groups;
    __shared__ int ranks[64];
    cg::thread_block block = cg::this_thread_block();
    auto tile = cg::tiled_partition<8>(block);
    int rank = block.thread_rank();
    ranks[rank] = rank;
    tile.sync();
    CHECK(ranks[rank ^ 7] == tile.shfl_xor(rank, 7));
    block.sync();
    CHECK(ranks[63 - rank] == 63 - rank && tile.ballot(rank % 2) == 0xaa && __syncthreads_count(rank < 5) == 5);
}
