// lakmus: grid 1, block 8x2x2, arg n=64, arg rounds=3, shared 128
// lakmus: size out=32, arg out=zeros
// lakmus: size buf=128, arg buf=zeros
// lakmus: size total=5, arg total=zeros
// lakmus: size in=96, arg in=any
// lakmus: size wide=16777216, arg wide=zeros
// lakmus: size key=2, arg key=0..3
__global__ void k(unsigned* out, unsigned* buf, const unsigned* in, unsigned* total, unsigned* wide, const int* key, int n, int rounds) {
    __shared__ __align__(16) unsigned s[128];
    const int t = threadIdx.x + blockDim.x * (threadIdx.y + blockDim.y * threadIdx.z);
    const int b = blockIdx.x;
    const int g = b * 32 + t;
    unsigned v = g * 2654435761u + 1;
    if (key[0] == 0) {
        if (t < 16) s[t - 1] = v;
        __threadfence_block();
        v += s[t / 2];
    }
}
