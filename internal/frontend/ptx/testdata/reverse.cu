// nvcc-debug.ptx is this file through nvcc -ptx -G, and nvcc-lines.ptx through nvcc -ptx -lineinfo.
struct View { int *data; int shift; };

__device__ __forceinline__ int swap(int *cells, int x) {
    cells[threadIdx.x] = x;
    __syncthreads();
    return cells[63 - threadIdx.x];
}

__global__ void reverse(View view) {
    __shared__ int cells[64];
    int once = swap(cells, threadIdx.x);
    view.data[threadIdx.x] = swap(cells, once);
}
