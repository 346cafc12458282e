// A first-come, first-served lock from libcu++'s atomics, with a guard object.
// Broken: the lock is for one block, and several use it.
// lakmus: grid 3, block 1
// lakmus: forall (account.balance = 30)
#include <cuda/atomic>

template <cuda::thread_scope Scope>
class ticket_mutex {
  public:
    __device__ void lock() {
        const auto mine = next.fetch_add(1, cuda::std::memory_order_relaxed);
        while (serving.load(cuda::std::memory_order_acquire) != mine) __nanosleep(32);
    }
    __device__ void unlock() { serving.fetch_add(1, cuda::std::memory_order_release); }

  private:
    cuda::atomic<unsigned, Scope> next{0}, serving{0};
};

template <typename Mutex>
struct lock_guard {
    Mutex& mutex;
    __device__ explicit lock_guard(Mutex& m) : mutex(m) { mutex.lock(); }
    __device__ ~lock_guard() { mutex.unlock(); }
};

using Mutex = ticket_mutex<cuda::thread_scope_block>;

struct Account {
    Mutex mutex;
    int balance;
};
__device__ Account account{};

__global__ void deposit() {
    lock_guard<Mutex> held(account.mutex);
    account.balance += 10;
}
