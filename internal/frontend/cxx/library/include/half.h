// The pairs of <cuda_fp16.h> and <cuda_bf16.h>.
namespace __builtin {

#define OPERATOR(P, symbol, name) \
    __device__ P name(P a, P b) { return {a.x symbol b.x, a.y symbol b.y}; } \
    __device__ P operator symbol(const P& a, const P& b) { return name(a, b); } \
    __device__ P& operator symbol##=(P& a, const P& b) { return a = name(a, b); }
#define UNARY(P, name, each) __device__ P name(P a) { return {each(a.x), each(a.y)}; }
#define BINARY(P, name, each) __device__ P name(P a, P b) { return {each(a.x, b.x), each(a.y, b.y)}; }
#define SHUFFLE(P, name) \
    __device__ P name(unsigned mask, P v, int lane, int width = 32) { \
        unsigned bits = ::name(mask, *(unsigned*)&v, lane, width); \
        return *(P*)&bits; \
    }

// P is a pair of Hs. The names of its functions call the two types one and two.
#define PAIR(P, H, one, two) \
    struct __align__(4) P { \
        H x, y; \
        P() = default; \
        constexpr P(H x, H y) : x(x), y(y) {} \
    }; \
    __device__ P make_##two(H x, H y) { return {x, y}; } \
    __device__ P __halves2##two(H x, H y) { return {x, y}; } \
    __device__ P __##one##2##two(H x) { return {x, x}; } \
    __device__ P __float2##two##_rn(float x) { return {x, x}; } \
    __device__ P __floats2##two##_rn(float x, float y) { return {x, y}; } \
    __device__ P __float22##two##_rn(float2 v) { return {v.x, v.y}; } \
    __device__ float2 __##two##2float2(P v) { return {v.x, v.y}; } \
    __device__ H __low2##one(P v) { return v.x; } \
    __device__ H __high2##one(P v) { return v.y; } \
    __device__ P __low2##two(P v) { return {v.x, v.x}; } \
    __device__ P __high2##two(P v) { return {v.y, v.y}; } \
    __device__ P __lows2##two(P a, P b) { return {a.x, b.x}; } \
    __device__ P __highs2##two(P a, P b) { return {a.y, b.y}; } \
    __device__ float __low2float(P v) { return v.x; } \
    __device__ float __high2float(P v) { return v.y; } \
    __device__ P __hfma2(P a, P b, P c) { return {__hfma(a.x, b.x, c.x), __hfma(a.y, b.y, c.y)}; } \
    __device__ P atomicAdd(P* p, P v) { return {::atomicAdd(&p->x, v.x), ::atomicAdd(&p->y, v.y)}; } \
    OPERATOR(P, +, __hadd2) OPERATOR(P, -, __hsub2) OPERATOR(P, *, __hmul2) OPERATOR(P, /, __h2div) \
    UNARY(P, operator-, -) UNARY(P, __hneg2, -) UNARY(P, __habs2, __habs) \
    UNARY(P, h2exp, hexp) UNARY(P, h2log, hlog) UNARY(P, h2sqrt, hsqrt) UNARY(P, h2rsqrt, hrsqrt) UNARY(P, h2rcp, hrcp) \
    BINARY(P, __hmax2, __hmax) BINARY(P, __hmin2, __hmin) \
    SHUFFLE(P, __shfl_sync) SHUFFLE(P, __shfl_up_sync) SHUFFLE(P, __shfl_down_sync) SHUFFLE(P, __shfl_xor_sync)

PAIR(__half2, __half, half, half2)
PAIR(__nv_bfloat162, __nv_bfloat16, bfloat16, bfloat162)
using half2 = __half2;
using nv_bfloat162 = __nv_bfloat162;

}
