// lakmus: grid 3, block 96, arg n=576, arg rounds=2, shared 384
// lakmus: size out=288, arg out=zeros
// lakmus: size buf=1152, arg buf=zeros
// lakmus: size total=7, arg total=zeros
// lakmus: size in=576, arg in=any
// lakmus: size wide=16777216, arg wide=zeros
// lakmus: size key=2, arg key=0..3
struct Pair { unsigned first; unsigned short second; };
__device__ void mix(unsigned& into, Pair p) { into = into * 31 + p.first + p.second; }
__global__ void k(unsigned* out, unsigned* buf, const unsigned* in, unsigned* total, unsigned* wide, const int* key, int n, int rounds) {
    const int t = threadIdx.x;
    const int b = blockIdx.x;
    const int g = b * 96 + t;
    unsigned v = g * 2654435761u + 1;
    float f = t;
    {
        Pair p;
        mix(v, p);
    }
    v += 1000 % (t - 1);
    v += __shfl_xor_sync(0xffffffffu, v, key[t % 2]);
    out[g] = v + (f > 1.0f);
}
