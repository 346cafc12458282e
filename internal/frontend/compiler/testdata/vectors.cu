// A debug build copies these vectors element by element. A comment names the fault that its line is part of.
#define OWN(p) (p + 16 * (blockIdx.x * 64 + threadIdx.y * 32 + threadIdx.x))
#define SPREAD(p, v) p[1] = v.x, p[2] = v.y, p[3] = v.z, p[4] = v.w

__device__ float sum(float4 v) { return v.x + v.y + v.z + v.w; }
__device__ __forceinline__ float4 splat(float x) { float4 v; v.x = v.y = v.z = v.w = x; return v; }

__device__ float4 get(float *p) {
    return *(float4 *)p; // misaligned
}

__global__ void well_aligned(float *out) {
    out = OWN(out);
    *(float3 *)(out + 1) = make_float3(1, 2, 3);
    *(float4 *)(out + 4) = make_float4(1, 2, 3, 4);
    float4 v = splat(sum(make_float4(out[1], out[2], out[3], out[4])));
    SPREAD(out, v);
    SPREAD(out, get(out + 4));
}

__global__ void result(float *out) {
    *(float4 *)(OWN(out) + 2) = make_float4(1, 2, 3, 4); // misaligned
}

__global__ void bytes(char *out) {
    *(uchar4 *)(OWN(out) + 2) = make_uchar4(1, 2, 3, 4); // misaligned
}

__global__ void inlined_result(float *out) {
    *(float4 *)(OWN(out) + 1) = splat(1); // misaligned
}

__global__ void argument(float *in) {
    sum(*(float4 *)(in + 1)); // misaligned
}

__global__ void returned(float *in) { get(in + 1); }
