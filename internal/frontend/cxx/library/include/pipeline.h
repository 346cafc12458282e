// <cuda_pipeline.h>, as the PTX that it stands for.
namespace __builtin {

__device__ void __pipeline_memcpy_async(void* to, const void* from, size_t bytes, size_t zeros = 0) {
#define COPY(n) \
    if (bytes == n) asm("cp.async.ca.shared.global [%0], [%1], " #n ", %2;" :: "r"((unsigned)(size_t)to), "l"(from), "r"((unsigned)(n - zeros)));
    assert(bytes == 4 || bytes == 8 || bytes == 16);
    COPY(4) COPY(8) COPY(16)
}
__device__ void __pipeline_commit() { asm("cp.async.commit_group;"); }
__device__ void __pipeline_wait_prior(size_t groups) {
#define WAIT(n) case n: asm("cp.async.wait_group " #n ";"); break;
    switch (groups < 8 ? groups : 8) { WAIT(0) WAIT(1) WAIT(2) WAIT(3) WAIT(4) WAIT(5) WAIT(6) WAIT(7) WAIT(8) }
}

}
