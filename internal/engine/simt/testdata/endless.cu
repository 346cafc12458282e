// want: hang 4
// lakmus: grid 1, block 32, arg n=7
__global__ void step(int* out, unsigned n) {
    for (unsigned i = 0; i != n; i = (i + 2) % 16) {}
}
