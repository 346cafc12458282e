// A stand-in for the CUDA runtime: the calls that a harness makes, with their
// documented signatures and limits. It runs no kernel, but checks the launch and
// has every thread of the test end. GPUS says how many devices there are.
#include <cstdio>
#include <cstdlib>
#include <cstring>
#include <map>

enum cudaError_t { cudaSuccess = 0, cudaErrorInvalidValue = 1, cudaErrorInvalidConfiguration = 9, cudaErrorNoDevice = 100 };
enum cudaMemcpyKind { cudaMemcpyHostToDevice = 1, cudaMemcpyDeviceToHost = 2 };
typedef struct CUstream_st *cudaStream_t;
struct dim3 {
  unsigned x, y, z;
  dim3(unsigned x = 1, unsigned y = 1, unsigned z = 1) : x(x), y(y), z(z) {}
};
struct cudaDeviceProp {
  char name[256];
  int warpSize, major, minor, multiProcessorCount;
};
struct cudaFuncAttributes {
  int maxThreadsPerBlock;
};

static std::map<const void *, size_t> allocations;

static const char *cudaGetErrorString(cudaError_t error) { return error == cudaErrorNoDevice ? "no device" : "invalid"; }
static cudaError_t cudaSetDevice(int) { return cudaSuccess; }
static cudaError_t cudaDeviceSynchronize(void) { return cudaSuccess; }

static cudaError_t cudaGetDeviceCount(int *count) {
  *count = atoi(getenv("GPUS"));
  return *count ? cudaSuccess : cudaErrorNoDevice;
}

static cudaError_t cudaGetDeviceProperties(cudaDeviceProp *properties, int device) {
  *properties = {"", 32, 8, 6, 10};
  snprintf(properties->name, sizeof properties->name, "Stand-in %c", 'A' + device);
  return cudaSuccess;
}

static cudaError_t cudaFuncGetAttributes(cudaFuncAttributes *attributes, const void *) {
  attributes->maxThreadsPerBlock = 1024;
  return cudaSuccess;
}

static cudaError_t cudaMalloc(void **pointer, size_t size) {
  allocations[*pointer = malloc(size)] = size;
  return cudaSuccess;
}

static cudaError_t cudaMemcpy(void *to, const void *from, size_t count, cudaMemcpyKind kind) {
  auto device = allocations.find(kind == cudaMemcpyHostToDevice ? to : from);
  if (device == allocations.end() || count > device->second)
    return cudaErrorInvalidValue;
  memcpy(to, from, count);
  return cudaSuccess;
}

// Each instance must have each thread once: in the block and the warp of those
// that the test says, and of no others.
static cudaError_t cudaLaunchKernel(const void *, dim3 grid, dim3 block, void **arguments, size_t, cudaStream_t) {
  if (grid.x == 0 || block.x == 0 || block.x > 1024)
    return cudaErrorInvalidConfiguration;
  const struct lk_plan *plan = *(struct lk_plan **)arguments[0];
  const lk_role *roles = *(lk_role **)arguments[1];
  lk_i64 *out = *(lk_i64 **)arguments[6];
  std::map<std::pair<lk_u32, lk_u32>, lk_u32> ids;
  for (lk_u32 id = 0; id < grid.x * block.x; id++)
    if (roles[id].thread < LK_THREADS && !ids.insert({{roles[id].slot, roles[id].thread}, id}).second)
      return cudaErrorInvalidValue;
  for (lk_u32 i = 0; i < plan->instances; i++) {
    for (lk_u32 t = 0; t < LK_THREADS; t++) {
      for (lk_u32 u = 0; u < LK_THREADS; u++) {
        lk_u32 a = ids.at({i % plan->slots, t}), b = ids.at({i % plan->slots, u});
        bool same_block = lk_seats[t][0] == lk_seats[u][0], same_warp = same_block && lk_seats[t][1] == lk_seats[u][1];
        if ((a / block.x == b / block.x) != same_block || (a / 32 == b / 32) != same_warp)
          return cudaErrorInvalidValue;
        if (same_block && roles[a].local_offset != roles[b].local_offset)
          return cudaErrorInvalidValue;
      }
      out[t * plan->instances + i] = LK_DONE;
    }
  }
  return cudaSuccess;
}
