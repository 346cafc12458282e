// Constructors, destructors, copies and the order in which they run. Each appends a digit to a log.
__device__ unsigned long long trace;
__device__ void note(int digit) { trace = trace * 10 + digit; }
__device__ unsigned long long taken() { unsigned long long t = trace; trace = 0; return t; }

struct Noisy {
    int v;
    __device__ Noisy(int v = 7) : v(v) { note(1); }
    __device__ Noisy(const Noisy& o) : v(o.v) { note(2); }
    __device__ Noisy(Noisy&& o) : v(o.v) { o.v = 0; note(3); }
    __device__ Noisy& operator=(const Noisy& o) { v = o.v; note(4); return *this; }
    __device__ Noisy& operator=(Noisy&& o) { v = o.v; note(5); return *this; }
    __device__ ~Noisy() { note(9); }
};
__device__ Noisy make(int v) { if (v) return Noisy(v); return {}; }
__device__ int byValue(Noisy n) { return n.v; }
__device__ int byReference(const Noisy& n) { return n.v; }
__device__ Noisy passOn(Noisy n) { return n; }

__global__ void elision(int* zeros) {
    { Noisy a = make(*zeros); assert(a.v == 7 && taken() == 1); }
    assert(taken() == 9);
    { Noisy a = Noisy(Noisy(3)), b = a, c = static_cast<Noisy&&>(b); assert(b.v == 0 && c.v == 3); }
    assert(taken() == 123999);
    byValue(make(2));
    assert(taken() == 19);
    { Noisy a = *zeros ? make(1) : Noisy(2); assert(a.v == 2); }
    assert(taken() == 19);
    { Noisy a = passOn(4); assert(a.v == 4); }
    assert(taken() == 1399);
}

__global__ void lifetimes(int* zeros) {
    byReference(5), note(8);
    assert(taken() == 189);
    { const Noisy& kept = make(1); note(8); assert(kept.v == 1); }
    assert(taken() == 189);
    { Noisy&& kept = 3; note(8); }
    assert(taken() == 189);
    for (int i = 0; i < 3; i++) {
        Noisy n;
        if (i == *zeros) continue;
        if (i == 2) break;
        note(8);
    }
    assert(taken() == 1918919);
    { Noisy a, b; a = b; a = make(1); }
    assert(taken() == 11415999);
    if (Noisy(1).v == *zeros + 1) note(8);
    assert(taken() == 198);
}

struct Tagged { int tag; __device__ Tagged(int t) : tag(t) { note(t); } __device__ ~Tagged() { note(tag + 4); } };
struct Base { Tagged first{1}; };
struct Derived : Base {
    Tagged second, third = 3;
    __device__ Derived() : second(2) { note(4); }
    __device__ Derived(int) : Derived() { note(0); }
    __device__ ~Derived() { note(8); }
};
struct Holder { int before; Noisy n[2]; };

__global__ void members(int*) {
    { Derived d(1); }
    assert(taken() == 123408765);
    { Tagged list[2] = {1, 2}; }
    assert(taken() == 1265);
    { Holder h = {1, {make(5)}}, g = h; g = h; assert(g.n[0].v == 5 && g.n[1].v == 7); }
    assert(taken() == 1122449999);
}

struct Inside { int cell, *self; __device__ Inside() : cell(1), self(&cell) {} __device__ ~Inside() {} };
struct Outer { char c; Inside in; };
__device__ Inside inside() { return Inside(); }

__global__ void addresses(int*) {
    Outer o = {'a', inside()};
    Inside i = inside();
    assert(o.in.self == &o.in.cell && i.self == &i.cell);
}

struct A { int a = 1; __device__ int get() const { return a; } };
struct B { int b = 2; __device__ int twice() { return 2 * b; } };
struct C : A, B { int c = get() + twice(); };
struct Empty {};
struct OnEmpty : Empty { int x; };

__global__ void bases(int* zeros) {
    C c;
    B* b = &c;
    B* none = *zeros ? &c : (C*)nullptr;
    assert(c.c == 5 && b->b == 2 && (char*)b - (char*)&c == 4 && static_cast<C*>(b) == &c && !none);
    B sliced = c;
    static_cast<C&>(*b).a = 6;
    assert(sliced.twice() == 4 && c.A::get() == 6 && sizeof(OnEmpty) == 4 && sizeof(Empty) == 1);
}

struct Point { int x, y; };
struct Shape { Point corners[2]; float weight; char name[4]; };
union Bits { float f; unsigned u; unsigned char bytes[4]; };
struct Variant { int kind; union { int i; struct { short lo, hi; }; }; };
struct alignas(16) Wide { char c; };
struct Padded { char c; double d; short s; Wide w; };

__global__ void aggregates(int* zeros) {
    Shape s = {1, 2, 3, 4, 0.5f, "ab"}, t{{{5}}}, u = Shape();
    assert(s.corners[1].x == 3 && s.weight == 0.5f && s.name[1] == 'b' && s.name[3] == 0 && t.corners[0].y == 0 && u.name[2] == 0);
    Point list[] = {1, 2, {3, 4}, 5}, named = {.y = 2};
    assert(sizeof list == 24 && list[2 + *zeros].x == 5 && list[2].y == 0 && named.x == 0 && named.y == 2);
    Bits bits = {1.0f};
    bits.bytes[*zeros] = 1;
    assert(bits.u == 0x3f800001);
    Variant v{};
    v.hi = 1;
    assert(v.i == 65536 && sizeof(Padded) == 48 && alignof(Padded) == 16);
    auto [x, y] = list[1];
    auto& [p, q] = list[0];
    x = p = 9;
    assert(list[1].x == 3 && y == 4 && list[0].x == 9 && q == 2);
    char text[] = "a\n\x41\101";
    assert(sizeof text == 5 && text[1] == 10 && text[2] == text[3] && "xyz"[*zeros + 1] == 'y');
}
