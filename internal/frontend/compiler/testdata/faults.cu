// A comment names the fault that its line is part of.

__device__ void exchange(int *cells, int *out) {
    int rank = threadIdx.y * 32 + threadIdx.x;
    cells[rank] = rank; // race
    __syncwarp();
    out[blockIdx.x * 64 + rank] = cells[63 - rank]; // race
}

__global__ void in_a_function(int *out) {
    __shared__ int cells[64];
    cells[threadIdx.y * 32 + threadIdx.x] = 0;
    __syncthreads();
    exchange(cells, out);
}

// Optimisation would delete both accesses.
__global__ void unused(int *out) {
    __shared__ int cell;
    cell = threadIdx.x; // race
}

__global__ void narrow_scope(int *total) {
    atomicAdd_block(total, 1); // race
}

__global__ void two_barriers() {
    if (threadIdx.y == 0)
        __syncthreads(); // barrier-divergence
    else
        __syncthreads(); // barrier-divergence
}

__global__ void past_a_local(int *out) {
    int first[4] = {}, second[4] = {};
    second[threadIdx.x % 4] = 1;
    first[threadIdx.x % 5] = 1; // out-of-bounds
}

__global__ void never_written(int *out) {
    __shared__ int cell;
    out[blockIdx.x * 64 + threadIdx.y * 32 + threadIdx.x] = cell; // uninitialised-read
}

struct Padded { char c; double d; short s; };

__global__ void only_padding_unwritten(Padded *out) {
    Padded p;
    p.c = 1, p.d = 2, p.s = 3;
    out[blockIdx.x * 64 + threadIdx.y * 32 + threadIdx.x] = p;
}

__global__ void padding_at_an_unknown_place(Padded *out, const unsigned *to) {
    Padded p;
    p.c = 1, p.d = 2, p.s = 3;
    if (blockIdx.x + threadIdx.x + threadIdx.y == 0) out[*to] = p;
}

__global__ void unwritten_member(Padded *out) {
    Padded p;
    p.c = 1, p.d = 2;
    out[blockIdx.x * 64 + threadIdx.y * 32 + threadIdx.x] = p; // uninitialised-read
}

struct Flags { unsigned ready : 1, kind : 7; int count : 24; };

__global__ void bit_fields() {
    Flags f;
    f.kind = 5, f.ready = 1;
    if (f.kind != 5 || !f.ready) __trap();
}

__global__ void unwritten_bit_field(int *out) {
    Flags f;
    f.kind = 5, out[blockIdx.x * 64 + threadIdx.y * 32 + threadIdx.x] = f.ready; // uninitialised-read
}

__global__ void lane_not_in_mask() {
    __syncwarp(0xffff); // bad-warp-mask
}
