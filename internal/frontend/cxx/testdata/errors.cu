__global__ void k(auto* p) {} // ### a parameter of type auto is not supported
---
struct S { __device__ operator int(int) { return 1; } };
__global__ void k(int* p) { *p = S{}; } // ### has too many parameters
---
template <class... T> constexpr bool any = true; // ### a variadic template is not supported
__global__ void k(int* p) { *p = any<int, float>; }
---
__global__ void k(int* p) {
    *p = __shfl_sync(~0u, 1, 0); // ### __shfl_sync under a memory model is not supported
}
---
__global__ void k(int* p) {
    goto end; // ### the function has no label end
}
---
__global__ void k(float* p) {
    if (*p > 0) p[1] = 0; // ### control flow that depends on floating-point data is not supported
}
---
__global__ void k(float* p, int* q) {
    q[q[0]] = 1; // ### an address that depends on floating-point data
    q[0] = (int)*p;
}
---
// lakmus: forall (p[0] = 0) // ### a condition on p[0], which depends on floating-point data
__global__ void k(float* p) {}
---
__global__ void k(int* p) {
    *(long*)p = 0; // ### an access of 64 bits that is not to one whole element of p
}
---
__global__ void k(int* p) {
    void* v = p;
    *(char*)v = 0; // ### an access of 8 bits that is not to one whole element of p
}
---
__global__ void k(int* p) {
    *p = (size_t)p; // ### converting between a pointer and an integer
}
---
__global__ void k(int* p, int n) { // ### the kernel's parameter n has no value; give it one with --arg n=V
    *p = n;
}
---
struct S {
    int a : 1; // ### a bit-field is not supported
    int b;
};
__global__ void k(S* p) { p->b = 1; }
---
template <class T> __device__ void f(T) {}
__global__ void k(int* p) { f({1, 2}); } // ### no f takes ({…})
---
int host; // ### device code uses host, which is a host variable
__global__ void k() { host = 1; }
---
void host() {}
__global__ void k() { host(); } // ### host is not a device function
---
__device__ int f(int n) { return n ? f(n - 1) : 0; } // ### calls are nested more than 64 deep
__global__ void k(int* p) { f(*p); }
---
__global__ void k(int* p) {
    asm("cp.async.wait_all;"); // ### the instruction cp.async.wait_all is not supported
}
---
__global__ void k(int* p) {
    cub::BlockScan<int, 2> scan; // ### the type cub::BlockScan is unknown or not supported
}
---
__global__ void a() {} // ### the file has several kernels: a, b
__global__ void b() {}
---
#include "mine.h" // ### mine.h cannot be included
---
#if 1 // ### this condition has no #endif
---
// lakmus: gird 2 // ### did you mean grid?
---
// lakmus: arg m=1 // ### the kernel has no parameter or variable m
__global__ void k() {}
