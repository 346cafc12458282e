// lakmus: grid 1, block 1
// Vector types, half precision and the functions on bits. zeros keeps values from being folded.
#include <cuda_bf16.h>
#include <cuda_fp16.h>

__global__ void vectors(int* zeros, float* data) {
    const int z = *zeros;
    reinterpret_cast<float4*>(data)[1] = make_float4(1, 2, 3, z + 4);
    float2 pair = __ldg(reinterpret_cast<const float2*>(zeros));
    uint3 place = threadIdx;
    dim3 size = blockDim, given(2, 3), moved = blockIdx;
    assert(data[7] == 4 && pair.y == 0 && place.z == 0 && size.y == 1 && given.z == 1 && moved.x == 0);
    assert(sizeof(float3) == 12 && alignof(float3) == 4 && alignof(int2) == 8 && alignof(double4) == 16 && alignof(uchar4) == 4);

    half h = __float2half(2049.f + z);
    half2 two = __floats2half2_rn(1.5f, z + 2) * half2(h, 0.5f);
    __nv_bfloat16 b = 257.f + z;
    assert(__half2float(h) == 2048 && __half_as_ushort(h + h) == 0x6c00 && __low2float(two) == 3072 && __half22float2(two).y == 1);
    assert(__bfloat162float(b) == 256 && __hlt(__hneg(h), h) && __half2int_rz(__hfma(two.y, h, h)) == 4096);

    assert(__float_as_uint(z + 1.f) == 0x3f800000 && __float2int_rn(z + 2.5f) == 2 && __float2int_ru(z + 2.1f) == 3 && __float2uint_rz(z - 3.f) == 0);
    assert(roundf(z + 2.5f) == 3 && roundf(z + 0.49999997f) == 0 && floor(z - 0.5) == -1 && sqrtf(z + 9) == 3 && fabsf(z - 2.f) == 2 && fmaxf(NAN, z) == 0);
    assert(isnan(NAN) && isinf(1.f / z) && signbit(-0.f) && copysignf(2, z - 1) == -2 && __saturatef(z + 3) == 1 && __fadd_ru(1, z + 1e-20f) > 1);
    assert(__brev(z + 1) == 0x80000000 && __umulhi(z + 0x80000000u, 6) == 3 && __mul24(z + 0x1ffffff, 2) == -2 && __byte_perm(0x11223344, z + 0x55, 0x0143) == 0x44335511);
    assert(__funnelshift_l(0x80000000, z + 1, 33) == 3 && __funnelshift_rc(1, z + 2, 40) == 2 && __sad(z - 2, 3, 1) == 6 && __dp4a(0x01ff + z, 0x0203, 10) == 9);
    assert(min(z - 1, 1u) == 1 && max(z + 1.5f, 1.0) == 1.5 && __hiloint2double(0x40000000, z) == 2 && __ffsll(1ll << 40) == 41);

    unsigned word;
    float one = 1;
    memcpy(&word, &one, sizeof word);
    memset(data, 1, z + 3);
    assert(word == 0x3f800000 && *(int*)data == 0x010101 && __isGlobal(data) && !__isShared(data));

    int low, chosen = 5;
    asm("{ .reg .pred p; setp.eq.s32 p, %2, 0; @p add.s32 %1, %1, %3; bfe.u32 %0, %1, 1, 2; }" : "=r"(low), "+r"(chosen) : "r"(z), "n"(2 * 4));
    assert(chosen == 13 && low == 2);
}
