// Name lookup, overloads, conversions and templates.
#include <type_traits>
#include <utility>

__device__ int kind(char) { return 1; }
__device__ int kind(int) { return 2; }
__device__ int kind(unsigned) { return 3; }
__device__ int kind(long) { return 4; }
__device__ int kind(long long) { return 5; }
__device__ int kind(double) { return 6; }
__device__ int kind(const void*) { return 7; }
__device__ int kind(bool) { return 8; }
__device__ int kind(unsigned long) { return 9; }
enum Small { One = 1 };
enum Large { Huge = 0xffffffff };
enum Widest { High = 1ull << 40 };
enum Byte : char { Low };

__global__ void ranks(int* zeros) {
    short s = 0;
    assert(kind('a') == 1 && kind(s) == 2 && kind(+'a') == 2 && kind(1u + 1) == 3 && kind(1u + 1l) == 4 && kind(1ll) == 5);
    assert(kind(1.f) == 6 && kind(zeros) == 7 && kind(!s) == 8 && kind(sizeof s) == 9 && kind(zeros - zeros) == 4 && kind("") == 7);
    assert(kind(One) == 2 && kind(Huge) == 3 && kind(Low) == 1 && sizeof(High) == 8 && kind(*zeros ? 'a' : 'b') == 1 && kind(s << 1l) == 2);
    assert(kind(2147483648) == 4 && kind(0x80000000) == 3 && kind(true ? s : 'a') == 2);
}

__device__ int binding(int&) { return 1; }
__device__ int binding(const int&) { return 2; }
__device__ int binding(int&&) { return 3; }
template <class T> __device__ int forwarded(T&& x) { return binding(std::forward<T>(x)); }
__device__ int& pick(bool first, int& a, int& b) { return first ? a : b; }
struct Cell {
    int v;
    __device__ int which() { return 1; }
    __device__ int which() const { return 2; }
    __device__ int which() volatile { return 3; }
};

__global__ void references(int* zeros) {
    int a = 1, b = 2;
    const int c = 3;
    assert(binding(a) == 1 && binding(c) == 2 && binding(a + 0) == 3 && binding(std::move(a)) == 3 && binding(1.5) == 3);
    assert(forwarded(a) == 1 && forwarded(c) == 2 && forwarded(1) == 3 && binding(a = 1) == 1 && binding(a++) == 3 && binding((b, a)) == 1);
    pick(*zeros, a, b) = 7;
    (*zeros ? b : a) += 10;
    const long& converted = a;
    ++++a;
    assert(a == 14 && b == 7 && converted == 12);
    Cell x{};
    const Cell y{};
    volatile Cell z{};
    assert(x.which() == 1 && y.which() == 2 && z.which() == 3);
    decltype(a) copy = a;
    decltype((a)) alias = a;
    alias = 0;
    assert(copy == 14 && a == 0);
    std::swap(a, b);
    assert(a == 7 && b == 0);
}

namespace outer {
__device__ int hidden(int) { return 1; }
namespace inner {
struct Tag {};
__device__ int hidden(double) { return 2; }
__device__ int found(Tag) { return 3; }
__device__ int call() { return hidden(1); }
}
template <class T> __device__ int late(T t) { return declaredLater(t); }
}
struct Later {};
__device__ int declaredLater(Later) { return 4; }
__device__ int min(Later, Later) { return 5; }

__global__ void lookup(int*) {
    assert(outer::inner::call() == 2 && found(outer::inner::Tag{}) == 3 && outer::late(Later{}) == 4 && min(Later{}, Later{}) == 5);
    int kind = 1;
    { int inner = kind, kind = 2; assert(inner == 1 && kind == 2 && ::kind(kind) == 2); }
}

enum class Flag { A = 1, B = 2 };
__device__ Flag operator|(Flag a, Flag b) { return Flag(int(a) | int(b)); }
struct Number {
    int v;
    __device__ Number(int v) : v(v) {}
    __device__ explicit operator bool() const { return v != 0; }
    __device__ Number operator-() const { return -v; }
    __device__ Number& operator++() { v++; return *this; }
    __device__ Number operator++(int) { return v++; }
    __device__ Number& operator*=(Number o) { v *= o.v; return *this; }
    friend __device__ Number operator+(Number a, Number b) { return a.v + b.v; }
};
struct Real { float f; __device__ operator float() const { return f; } };
struct Handle { Cell* p; __device__ Cell* operator->() { return p; } __device__ Cell& operator*() { return *p; } };
struct Range {
    struct Position {
        int i;
        __device__ int operator*() const { return i; }
        __device__ void operator++() { i += 2; }
        __device__ bool operator!=(Position o) const { return i < o.i; }
    };
    int n;
    __device__ Position begin() const { return {0}; }
    __device__ Position end() const { return {n}; }
};

__global__ void operators(int* zeros) {
    Number n = 1 + Number(*zeros + 2);
    assert(n && !Number(0) && (-n).v == -3 && (n++).v == 3 && (++n).v == 5 && (n *= 2).v == 10 && int(Flag::A | Flag::B) == 3);
    Real r{1.5f};
    int truncated = r;
    assert(r * 2 == 3 && truncated == 1 && (*zeros ? 0.f : r) == 1.5f);
    Cell c{4};
    Handle h{&c};
    h->v += (*h).v;
    int sum = 0, list[3] = {1, 2, 3};
    for (int i : Range{7}) sum += i;
    for (auto& x : list) x *= 2;
    assert(c.v == 8 && sum == 12 && list[2] == 6);
}

template <class T> __device__ int shape(T) { return 1; }
template <class T> __device__ int shape(T*) { return 2; }
template <class T> __device__ int shape(const T*) { return 3; }
template <> __device__ int shape<char>(char) { return 4; }
__device__ int shape(double) { return 5; }
template <class T, int N> __device__ int length(T (&)[N]) { return N; }
template <class T> __device__ typename std::enable_if<std::is_integral<T>::value, int>::type sort(T) { return 1; }
template <class T> __device__ std::enable_if_t<!std::is_integral<T>::value, int> sort(T) { return 2; }
template <int N> struct Factorial { static constexpr long value = N * Factorial<N - 1>::value; };
template <> struct Factorial<0> { static constexpr long value = 1; };
template <class T, bool B = false> struct Which { enum { value = 0 }; };
template <class T> struct Which<T*, false> { enum { value = 1 }; };
template <class T> struct Which<T, true> { enum { value = 2 }; };
template <int N> __device__ int depth() { if constexpr (N == 0) return 0; else return 1 + depth<N - 1>(); }
template <class A, class B> __device__ auto sum(A a, B b) -> decltype(a + b) { return a + b; }
template <class T> __device__ int counter() { static int n; return ++n; }
template <class T> constexpr T third = T(1) / 3;

__global__ void templates(int* zeros) {
    const int* constant = zeros;
    short list[5];
    assert(shape(1) == 1 && shape(zeros) == 2 && shape(constant) == 3 && shape('a') == 4 && shape(1.0) == 5 && shape(1.f) == 1 && shape<>(1.0) == 1);
    assert(length(list) == 5 && sort(1) == 1 && sort(1.0) == 2 && Factorial<15>::value == 1307674368000 && depth<9>() == 9);
    assert(Which<int>::value == 0 && Which<int*>::value == 1 && (Which<int*, true>::value == 2) && kind(sum(1, 1l)) == 4);
    counter<long>();
    assert(counter<long>() == 2 && counter<long long>() == 1 && third<int> == 0 && third<float> > 0.33f);
}

struct Accumulator {
    int total = 0;
    __device__ void addAll(int n) { auto add = [&](int i) { total += i; }; for (int i = 0; i < n; i++) add(i); }
};
template <class F> __device__ auto applyTwice(F f) { f(); return f(); }

__global__ void lambdas(int* zeros) {
    int a = *zeros + 1, b = 2;
    const int n = 3;
    auto copied = [=] { return a + b; };
    auto shared = [&, b](auto by) { int list[n] = {b}; return a += by * list[0]; };
    a = b = 10;
    assert(copied() == 3 && shared(2) == 14 && shared(0.5) == 15 && applyTwice([count = a]() mutable { return ++count; }) == 17);
    assert([&] { return [&] { return ++b; }(); }() == 11 && b == 11);
    Accumulator sum;
    sum.addAll(5);
    assert(sum.total == 10);
}
