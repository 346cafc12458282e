#include <cuda_runtime.h>

static void *lk_buffers[LK_BUFFERS];

static void lk_check(cudaError_t status, const char *call) {
  if (status != cudaSuccess)
    lk_fail("%s failed: %s", call, cudaGetErrorString(status));
}

#define LK_CALL(function, ...) lk_check(function(__VA_ARGS__), #function)

static int lk_find_devices(void) {
  int count = 0;
  cudaError_t status = cudaGetDeviceCount(&count);
  if (status != cudaSuccess || count == 0)
    lk_fail("there is no CUDA device (%s): install NVIDIA's driver, or take the harness to a GPU with --emit",
            cudaGetErrorString(status));
  return count;
}

static cudaDeviceProp lk_properties(int device) {
  cudaDeviceProp properties;
  LK_CALL(cudaGetDeviceProperties, &properties, device);
  return properties;
}

static void lk_describe(int device) {
  cudaDeviceProp properties = lk_properties(device);
  printf("device %s, sm_%d%d\n", properties.name, properties.major, properties.minor);
}

static void lk_list_devices(void) {
  for (int d = 0, count = lk_find_devices(); d < count; d++)
    lk_describe(d);
}

static void lk_open(const char *wanted) {
  int d = 0, count = lk_find_devices();
  while (d < count && !lk_chosen(wanted, d, lk_properties(d).name))
    d++;
  if (d == count)
    lk_fail("there is no such CUDA device; lakmus run --on cuda --devices lists them");
  lk_describe(d);
  cudaDeviceProp properties = lk_properties(d);
  if (properties.major < 7)
    lk_fail("the device lacks scoped accesses, which came with compute capability 7.0");
  LK_CALL(cudaSetDevice, d);
  cudaFuncAttributes kernel;
  LK_CALL(cudaFuncGetAttributes, &kernel, (const void *)lakmus);
  lk_fit(properties.multiProcessorCount, properties.warpSize, kernel.maxThreadsPerBlock, 0);
}

static void lk_create(int buffer, size_t bytes) { LK_CALL(cudaMalloc, &lk_buffers[buffer], bytes); }

static void lk_upload(int buffer, const void *from, size_t bytes) {
  LK_CALL(cudaMemcpy, lk_buffers[buffer], from, bytes, cudaMemcpyHostToDevice);
}

static void lk_download(int buffer, void *to, size_t bytes) {
  LK_CALL(cudaMemcpy, to, lk_buffers[buffer], bytes, cudaMemcpyDeviceToHost);
}

static void lk_execute(lk_u32 groups, lk_u32 group_size) {
  void *arguments[LK_BUFFERS];
  for (int b = 0; b < LK_BUFFERS; b++)
    arguments[b] = &lk_buffers[b];
  LK_CALL(cudaLaunchKernel, (const void *)lakmus, dim3(groups), dim3(group_size), arguments, 0, 0);
  lk_check(cudaDeviceSynchronize(), "the kernel");
}
