// lakmus: grid 1, block 1, arg n=7
// Values read from `in` are not known while lowering, so both folding and code are tested.
// lakmus: arg in={-5,3,0}
enum Colour { Red, Green = 5, Blue };
enum class Status : unsigned char { Empty, Full = 255 };
typedef unsigned long long u64;
constexpr int square(int x) { return x * x; }
constexpr int factorial(int n) { return n <= 1 ? 1 : n * factorial(n - 1); }
constexpr int kSize = square(2);
__constant__ int table[] = {1, 2, 4};

extern "C" __global__ void __launch_bounds__(32) expressions(const int* __restrict__ in, int n) {
    int a = in[0], b = in[1], none = in[2];
    assert(a / b == -1 && a % b == -2 && (a >> 1) == -3 && (b << 2) == 12);
    assert((unsigned)a > 100 && a < b && !(a < (unsigned)b) && (long)a < (unsigned)b);
    assert((unsigned char)a == 251 && (short)(b << 15) == -32768 && (u64)a >> 60 == 15);
    assert(~a == 4 && -a == 5 && (a & b) == 3 && (a | b) == -5 && (a ^ b) == -8);
    assert(1 + 2 * b - 4 == 3 && (a, b) == 3 && (a < 0 ? b : 1u) == 3 && (true ? a : 1u) > 0);
    assert((none && 1 / none) == 0 && (b || 1 / none) == 1 && (none ? 1 / none : in[1]) == 3);
    assert(0x10 == 16 && 010 == 8 && 0b11 == 3 && 1'000 == 1000 && 'a' == 97 && -1 < 0xffffffffL);
    assert(sizeof(u64) == 8 && sizeof a == 4 && sizeof(table) / sizeof(table[0]) == 3 && table[b - 1] == 4);
    assert(Blue == 6 && Colour::Green == 5 && static_cast<int>(Status::Full) == 255);
    assert(kSize == 4 && factorial(5) == 120 && n == 7 && int(b) == 3 && bool(b) == true);
    assert(min(a, b) == -5 && max(a, b) == 3 && abs(a) == 5);
    assert(__popc(a) == 31 && __clz(b) == 30 && __clzll(none) == 64 && __ffs(b * 4) == 3 && __ffs(none) == 0);
    if (int sum = a + b) assert(sum == -2); else __trap();
    int c = a++;
    assert(c == -5 && a == -4 && ++a == -3 && (a += 10) == 7 && (a <<= 1) == 14);
    unsigned char wraps = 255;
    wraps += b;
    assert(wraps == 2);
    assert(threadIdx.x == 0 && threadIdx.y == 0 && blockDim.z == 1 && hipBlockDim_x == 1);
}
