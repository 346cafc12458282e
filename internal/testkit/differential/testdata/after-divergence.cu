// lakmus: grid 2, block 4x4x4, arg n=227, arg rounds=3, shared 256
// lakmus: size out=128, arg out=zeros
// lakmus: size buf=512, arg buf=zeros
// lakmus: size total=6, arg total=zeros
// lakmus: size in=384, arg in=zeros
// lakmus: size wide=16777216, arg wide=zeros
// lakmus: size key=2, arg key=distinct 0..3
__global__ void k(unsigned* out, unsigned* buf, const unsigned* in, unsigned* total, unsigned* wide, const int* key, int n, int rounds) {
    const unsigned t = threadIdx.x + blockDim.x * (threadIdx.y + blockDim.y * threadIdx.z);
    const unsigned b = blockIdx.x;
    const unsigned g = b * 64 + t;
    unsigned v = g * 2654435761u + 1;
    extern __shared__ unsigned dynamic[];
    float f = t;
    for (int r = 0; r < rounds - t % 2; r++) {
        __syncthreads();
    }
    for (int j = 0; j < 3; j++) {
        if (j == key[1]) break;
        __syncthreads();
    }
    __syncthreads();
    v += dynamic[(t + 0) % 64];
    out[g] = v + (f > 1.0f);
}
l_test.go:159: seed 1277: left out: unknown data decides which threads reach this barrier, which is not for all of them
