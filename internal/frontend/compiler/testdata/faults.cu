// A comment names the fault that its line is part of.

__device__ void exchange(int *cells, int *out) {
    int rank = threadIdx.y * 32 + threadIdx.x;
    cells[rank] = rank; // race
    __syncwarp();
    out[blockIdx.x * 64 + rank] = cells[63 - rank]; // race
}

__global__ void in_a_function(int *out) {
    __shared__ int cells[64];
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

__global__ void lane_not_in_mask() {
    __syncwarp(0xffff); // bad-warp-mask
}
