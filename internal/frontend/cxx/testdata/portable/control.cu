// Statements, the order of evaluation, and constants.
constexpr int log2Of(unsigned n) { int bits = 0; while (n >>= 1) bits++; return bits; }
struct Table {
    int squares[8];
    constexpr Table() : squares() { for (int i = 0; i < 8; i++) squares[i] = i * i; }
};
constexpr Table table;
constexpr int primes[] = {2, 3, 5, 7};
template <int N> struct Sized { char bytes[N]; };
struct Link { const Link* next; int v; };
__device__ const Link tail = {nullptr, 2}, head = {&tail, 1};
__device__ int grid[2][3] = {{1}, {4, 5}}, *corner = &grid[1][1];

__global__ void constants(int* zeros) {
    const int bits = log2Of(1024);
    constexpr int local[] = {bits, primes[2]};
    assert(sizeof(Sized<bits>) == 10 && sizeof(Sized<table.squares[3]>) == 9 && sizeof(Sized<local[1]>) == 5 && local[*zeros] == 10);
    assert(head.next->v == 2 && *corner == 5 && grid[0][2] == 0 && log2Of(*zeros + 8) == 3);
}

__device__ int search(int wanted) {
    int i = 0, found = -1;
again:
    if (i * i == wanted) { found = i; goto done; }
    if (++i < 10) goto again;
done:
    return found;
}

__device__ int classify(int x) {
    int r = 0;
    switch (x) {
        int scratch[2];
    case 0:
        int kept;
        kept = 1;
        r += kept;
    default: r += 10; break;
    case 1: {
        for (int i = 0;; i++) {
            switch (i) { case 0: continue; case 1: break; }
            if (i == 2) break;
            r += 100;
        }
        break;
    }
    case -1: kept = scratch[x + 1] = 5; return kept + scratch[0];
    }
    return r;
}

__global__ void jumps(int* zeros) {
    int z = *zeros, n = 0;
    assert(search(z + 49) == 7 && search(z + 50) == -1);
    assert(classify(z) == 11 && classify(z + 1) == 100 && classify(z + 2) == 10 && classify(z - 1) == 10 && classify(1) == 100);
    do { if (++n < 3) continue; } while (n < 2);
    while (int left = 5 - n) n += left > 0;
    if (int twice = 2 * n; twice != 10) n = 0;
    assert(n == 5);
}

__device__ int next(int& n) { return ++n; }
struct Pair { int a, b; __device__ Pair(int a, int b) : a(a), b(b) {} };

__global__ void order(int* zeros) {
    int n = *zeros, list[4] = {};
    list[next(n)] = next(n);
    Pair p{next(n), next(n)};
    assert(list[2] == 1 && p.a == 3 && p.b == 4 && (next(n) << next(n)) == 5 << 6);
    assert((n = 0, n++ || n++, n) == 2 && (n > 5 && next(n), n) == 2);
    int a, b;
    a = b = n;
    n += n *= 3;
    assert(a == 2 && b == 2 && sizeof(n++) == 4 && n == 12);
}

__global__ void arithmetic(int* zeros) {
    int z = *zeros;
    float f = 16777216.f + z;
    bool b = 256 + z;
    unsigned char u = 200 + z;
    u += u;
    b += 1;
    assert(f + 1 == f && f + 1.0 != f && b == 1 && u == 144 && (int)(z - 2.9) == -2 && (z - 7) / 2 == -3 && (z - 7) % 2 == -1);
    assert(0.1f != 0.1 && 0x1p-1 == .5 && 1e2 == 100 && (float)(z + 0xffffffffu) == 4294967296.f && -(z + 1u) > 0);
    double nan = z / (double)z, zero = -(double)z;
    assert(nan != nan && !(nan < 1) && !(nan >= 1) && nan && !zero && 1 / zero < 0);
    int k = 7;
    k *= 0.5;
    long long wide[2] = {0x0102030405060708};
    assert(k == 3 && ((unsigned char*)wide)[z + 1] == 7 && (unsigned long)&wide[1] - (unsigned long)wide == 8 && 1[wide] == 0);
}
