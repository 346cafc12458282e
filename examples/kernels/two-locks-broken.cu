// Two blocks move money between two accounts, in opposite directions. A block that
// cannot get its second lock gives the first one back, and starts again.
// Broken: the locks are taken in no fixed order, so both blocks can back off for ever.
// lakmus: grid 2, block 1, arg balance={10,10}
// lakmus: forall (balance[0] = 11 /\ balance[1] = 9)
__device__ int locks[2];

__device__ bool try_lock(int account) {
    const bool got = atomicCAS(&locks[account], 0, 1) == 0;
    __threadfence();
    return got;
}

__device__ void unlock(int account) {
    __threadfence();
    atomicExch(&locks[account], 0);
}

__global__ void transfer(int* balance) {
    const int from = blockIdx.x, to = 1 - from, amount = 1 + from;
    const int first = from, second = to;
    while (true) {
        if (!try_lock(first)) continue;
        if (try_lock(second)) break;
        unlock(first);
    }
    balance[from] -= amount;
    balance[to] += amount;
    unlock(second);
    unlock(first);
}
