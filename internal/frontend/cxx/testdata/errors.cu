__global__ void k(int* p) {
    *p = __shfl_sync(~0u, 1, 0); // ### the function __shfl_sync is unknown or not supported
}
---
__global__ void k(int* p) {
    goto end; // ### goto is not supported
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
    *(long*)p = 0; // ### using a pointer to int as a pointer to long is not supported
}
---
__global__ void k(int* p) {
    void* v = p;
    *(char*)v = 0; // ### using a pointer to int as a pointer to char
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
union U { int a; float b; }; // ### a union is not supported
__global__ void k(U* p) {}
---
struct S {
    int a : 1; // ### a bit-field is not supported
    int b;
};
__global__ void k(S* p) { p->b = 1; }
---
template <class T> __device__ int f(T) { return 0; }
template <> __device__ int f<int>(int) { return 1; } // ### specialising a template is not supported
__global__ void k(int* p) { *p = f(1); }
---
template <class T> struct S { int a; };
template <> struct S<int> { int b; }; // ### specialising a template is not supported
__global__ void k(S<int>* p) {}
---
struct S {
    int a;
    __device__ S& operator=(const S&) { return *this; } // ### overloading this operator is not supported
};
__global__ void k(S* p) { p[0] = p[1]; }
---
__global__ void k(int* p) {
    int& r = *p ? p[1] : p[2]; // ### a reference to the result of this operator is not supported
}
---
struct S { int a; __device__ S& operator+=(int n) { a += n; return *this; } };
__global__ void k(S* p) { *p += 1; } // ### overloading an operator that assigns is not supported
---
struct S { int a; __device__ int operator*() { return a; } };
__global__ void k(S* p) { p->a = **p; } // ### overloading this operator is not supported
---
struct S { int a; friend __device__ bool operator==(S, S) { return true; } };
__global__ void k(S* p) { p->a = p[0] == p[1]; } // ### no operator== takes (S, S)
---
struct S { int a, b; };
__global__ void k(S* p) { auto [a, b] = *p; } // ### a structured binding is not supported
---
__global__ void k(int* p) { while (int v = *p) {} } // ### a declaration in the condition of a loop is not supported
---
template <class T> __device__ void f(T) {}
__global__ void k(int* p) { f({1, 2}); } // ### a list in braces is not supported here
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
    asm("cp.async.wait_all;"); // ### the PTX instruction cp.async.wait_all is not supported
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
