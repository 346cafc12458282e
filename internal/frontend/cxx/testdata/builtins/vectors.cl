// lakmus: grid 1, block 1
// OpenCL's vectors, and the types of its functions. zeros keeps values from being folded.
typedef struct { char tag; float3 place; } Body;
constant int2 steps[2] = {(int2)(1, 2), {3, 4}};

float4 twice(float4 v) { v *= 2; return v; }

kernel void vectors(global int* zeros, global float* data) {
    int z = *zeros;
    float4 v = (float4)(1, (float2)(2, 3), z + 4);
    v.xy = v.yx;
    v.hi.x += 10;
    assert(all(twice(v) == (float4)(4, 2, 26, 8)) && v.s30.y == 2 && v.odd.s1 == 4 && (int2)(z, 7).y == 7 && steps[z + 1].y == 4);
    int4 less = v < 3;
    assert(less.x == -1 && less.z == 0 && (1 < 2) == 1 && (!less).w == -1 && (less ? v : -v).z == -13 && select(1, 2, z + 1) == 2);
    assert(select((int2)1, (int2)2, (int2)(1, -1)).x == 1 && any(less) && dot(v.xy, v.zw) == 30 && cross((float3)(1, 0, z), (float3)(0, 1, 0)).z == 1);
    assert((int4)(1, 2, 3, z).hi.x == 3 && ((float4)(v).y).w == 1 && sign(z - 2.f) == -1 && sign(0.f) == 0 && ((Body){.place = 2, .tag = 1}).tag == 1);
    assert(sizeof(float3) == 16 && sizeof(Body) == 32 && sizeof(v < 3) == 16 && sizeof('a') == 4);

    vstore3(v.xyz, 1, data);
    ((global float4*)data)[2] = v;
    ((global float4*)data)[2].w = 9;
    assert(data[5] == 13 && vload2(2, data).x == 1 && data[11] == 9 && data[8] == 2);
    vstore_half(z + 0.5f, 1, (global half*)data);
    assert(vload_half(1, (global half*)data) == 0.5f);

    uchar4 bytes = as_uchar4(0x01020380 + z);
    assert(bytes.x == 128 && (bytes + bytes).x == 0 && (bytes << 9).y == 6 && as_int(bytes.wzyx) == 0x80030201 && (1 << (z + 33)) == 2);
    assert(convert_uchar_sat(z + 300) == 255 && convert_char_sat(z - 300) == -128 && convert_uint_sat(z - 1) == 0 && convert_int_sat(z + 0xffffffffu) == INT_MAX);
    assert(convert_int_rte(z + 2.5f) == 2 && convert_int4(v * 0.5f).z == 6 && convert_uchar_sat(z + 300.f) == 255);
    assert(abs(z - 5) - 6 > 0 && abs_diff(z - 1, INT_MAX) == 0x80000000u && sizeof(clz(1l)) == 8 && clz((uchar)(z + 1)) == 7 && ctz(z) == 32);
    assert(add_sat(INT_MAX, z + 1) == INT_MAX && sub_sat(z + 1u, 2u) == 0 && sub_sat(z - 2, INT_MAX) == INT_MIN && hadd(INT_MAX, INT_MAX - z) == INT_MAX);
    assert(upsample((char)(z - 1), (uchar)2) == -254 && shuffle(v, (uint2)(z + 7, 0)).x == 4 && shuffle2(v, -v, (uint8)(z + 6)).s7 == -13);
    assert(rotate(z + 0x80000001u, 1u) == 3 && rotate(z + 5, 0) == 5 && mul_hi(z - 1, 1) == -1 && mad24(z + 2, 3, 4) == 10 && clamp(v, 2.f, 4.f).z == 4 && isnan(v).x == 0);
}
