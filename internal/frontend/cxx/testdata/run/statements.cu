// lakmus: grid 1, block 1, arg in={3,1}
__device__ int classify(int x) {
    int r = 0;
    switch (x) {
    case 0: r += 1;
    case 1: r += 2; break;
    default: r = 9; break;
    case 3: return -1;
    }
    return r;
}

__device__ void swap(int& a, int& b) { int t = a; a = b; b = t; }
__device__ int next(int* p) { return ++*p; }
__device__ int* larger(int* a, int* b) { if (*a > *b) return a; return b; }
__device__ int add(int a, int b = 10);
__device__ int add(int a, int b) { a += b; return a; }

__global__ void statements(int* in, int* out) {
    int n = in[0], sum = 0;
    for (int i = 0; i < 10; i++) {
        if (i == 1) continue;
        if (i > n) break;
        int fresh;
        fresh = i;
        sum += fresh;
    }
    assert(sum == 5);
    do sum--; while (sum > n);
    while (true) if (++sum == 6) break;
    assert(sum == 6);
    assert(classify(0) == 3 && classify(in[1]) == 2 && classify(n) == -1 && classify(n + 1) == 9);

    int x = 1, y = 2;
    swap(x, y);
    assert(x == 2 && y == 1 && next(&x) + next(&x) == 7 && add(1) == 11 && add(n, n) == 6 && n == 3);
    { int x = 100; x++; }
    int* p = &y;
    *p = 8;
    assert(x == 4 && y == 8);

    int a[4] = {1, 2}, grid[2][2] = {{1, 2}, {3, 4}};
    a[n] = 7;
    int& cell = a[n];
    n = 0;
    assert(cell == 7 && a[2] == 0 && a[in[1]] == 2 && grid[in[1]][0] == 3);

    int k = in[1];
    a[k++] = k;
    assert(a[1] == 1);

    int u = in[0], v = in[1], walked[2] = {4, 5};
    *larger(&u, &v) = 0;
    for (int* q = walked; q != walked + 2; q++) *out += *q;
    assert(u == 0 && v == 1 && *out == 9 && &out[3] - out == 3);
}
