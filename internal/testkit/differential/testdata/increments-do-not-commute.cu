// lakmus: grid 1, block 3, arg n=2, arg rounds=2
// lakmus: size out=3, arg out=zeros
__global__ void k(unsigned* out, unsigned* buf, const unsigned* in, unsigned* total, int n, int rounds) {
    __shared__ unsigned s[12];
    const unsigned t = threadIdx.x;
    const unsigned b = blockIdx.x;
    const long long g = b * 3 + t;
    unsigned v = g * 2654435761u + 1;
    s[t] = v;
    __syncthreads();
    atomicInc(&s[t / 2], v);
    __syncthreads();
    v += s[(t + 1) % 3];
    out[g] = v;
}
