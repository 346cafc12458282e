#ifdef __APPLE__
#include <OpenCL/opencl.h>
#else
#define CL_TARGET_OPENCL_VERSION 300
#define CL_USE_DEPRECATED_OPENCL_1_2_APIS
#include <CL/cl.h>
#endif

enum { LK_MAX_DEVICES = 64 };
static cl_device_id lk_devices[LK_MAX_DEVICES];
static cl_context lk_context;
static cl_command_queue lk_queue;
static cl_kernel lk_kernel;
static cl_mem lk_buffers[LK_BUFFERS];
static void *lk_svm; // the test's memory, if it is global_fga

static void lk_check(cl_int status, const char *call) {
  if (status != CL_SUCCESS)
    lk_fail("%s failed with OpenCL error %d", call, (int)status);
}

#define LK_CALL(function, ...) lk_check(function(__VA_ARGS__), #function)
#define LK_ASK(device, what, answer) LK_CALL(clGetDeviceInfo, device, what, sizeof answer, &answer, NULL)

static int lk_find_devices(void) {
  cl_platform_id platforms[16];
  cl_uint platform_count = 0, count = 0;
  if (clGetPlatformIDs(16, platforms, &platform_count) != CL_SUCCESS)
    platform_count = 0;
  for (cl_uint p = 0; p < lk_least(platform_count, 16) && count < LK_MAX_DEVICES; p++) {
    cl_uint more;
    if (clGetDeviceIDs(platforms[p], CL_DEVICE_TYPE_ALL, LK_MAX_DEVICES - count, lk_devices + count, &more) == CL_SUCCESS)
      count = lk_least(count + more, LK_MAX_DEVICES);
  }
  if (count == 0)
    lk_fail("there is no OpenCL device: install your GPU's OpenCL driver, or PoCL for the CPU (apt install pocl-opencl-icd)");
  return (int)count;
}

static const char *lk_describe(cl_device_id device) {
  static char description[2100];
  char name[1024], platform_name[1024];
  cl_platform_id platform;
  LK_ASK(device, CL_DEVICE_NAME, name);
  LK_ASK(device, CL_DEVICE_PLATFORM, platform);
  LK_CALL(clGetPlatformInfo, platform, CL_PLATFORM_NAME, sizeof platform_name, platform_name, NULL);
  snprintf(description, sizeof description, "%s, %s", name, platform_name);
  return description;
}

static void lk_list_devices(void) {
  for (int d = 0, count = lk_find_devices(); d < count; d++)
    printf("device %s\n", lk_describe(lk_devices[d]));
}

// lk_fail_to_build reports what the kernel found the device to lack, or else the whole log.
static void lk_fail_to_build(cl_program program, cl_device_id device) {
  size_t size = 0;
  LK_CALL(clGetProgramBuildInfo, program, device, CL_PROGRAM_BUILD_LOG, 0, NULL, &size);
  char *log = (char *)lk_allocate(size);
  LK_CALL(clGetProgramBuildInfo, program, device, CL_PROGRAM_BUILD_LOG, size, log, NULL);
  log[size] = 0;
  const char *lack = strstr(log, "the device lacks ");
  if (lack)
    lk_fail("%.*s", (int)strcspn(lack, "\"\n"), lack);
  for (char *end = log; (end = strchr(end, '\n'));)
    *end = ' ';
  lk_fail("the device's compiler refused the kernel: %s", log);
}

static void lk_compile(cl_device_id device) {
  char version[1024]; // "OpenCL 3.0 ..."
  LK_ASK(device, CL_DEVICE_VERSION, version);
  const char *options = version[7] >= '3' ? "-cl-std=CL3.0" : version[7] == '2' ? "-cl-std=CL2.0" : "";
  cl_int status;
  cl_program program = clCreateProgramWithSource(lk_context, sizeof lk_source / sizeof *lk_source, lk_source, NULL, &status);
  lk_check(status, "clCreateProgramWithSource");
  if (clBuildProgram(program, 1, &device, options, NULL, NULL) != CL_SUCCESS)
    lk_fail_to_build(program, device);
  lk_kernel = clCreateKernel(program, "lakmus", &status);
  lk_check(status, "clCreateKernel");
}

static void lk_open(const char *wanted) {
  setenv("POCL_AFFINITY", "1", 0); // PoCL then pins its threads, which keeps work-groups on different cores
  int d = 0, count = lk_find_devices();
  while (d < count && !lk_chosen(wanted, d, lk_describe(lk_devices[d])))
    d++;
  if (d == count)
    lk_fail("there is no such OpenCL device; lakmus run --on opencl --devices lists them");
  cl_device_id device = lk_devices[d];
  printf("device %s\n", lk_describe(device));

  cl_int status;
  lk_context = clCreateContext(NULL, 1, &device, NULL, NULL, &status);
  lk_check(status, "clCreateContext");
  lk_queue = clCreateCommandQueue(lk_context, device, 0, &status);
  lk_check(status, "clCreateCommandQueue");
  lk_compile(device);

  cl_uint units;
  cl_device_type type;
  size_t warp_size, max_group_size;
  LK_ASK(device, CL_DEVICE_MAX_COMPUTE_UNITS, units);
  LK_ASK(device, CL_DEVICE_TYPE, type);
  LK_CALL(clGetKernelWorkGroupInfo, lk_kernel, device, CL_KERNEL_PREFERRED_WORK_GROUP_SIZE_MULTIPLE, sizeof warp_size,
          &warp_size, NULL);
  LK_CALL(clGetKernelWorkGroupInfo, lk_kernel, device, CL_KERNEL_WORK_GROUP_SIZE, sizeof max_group_size, &max_group_size,
          NULL);
  lk_fit(units, (lk_u32)warp_size, (lk_u32)max_group_size, (type & CL_DEVICE_TYPE_CPU) != 0);
}

static void lk_create(int buffer, size_t bytes) {
#if LK_FINE_GRAIN
  if (buffer == LK_MEMORY) {
    lk_svm = clSVMAlloc(lk_context, CL_MEM_READ_WRITE | CL_MEM_SVM_FINE_GRAIN_BUFFER | CL_MEM_SVM_ATOMICS, bytes, 0);
    if (!lk_svm)
      lk_fail("the device lacks global_fga memory: fine-grained SVM with atomics");
    LK_CALL(clSetKernelArgSVMPointer, lk_kernel, buffer, lk_svm);
    return;
  }
#endif
  cl_int status;
  lk_buffers[buffer] = clCreateBuffer(lk_context, CL_MEM_READ_WRITE, bytes, NULL, &status);
  lk_check(status, "clCreateBuffer");
  LK_CALL(clSetKernelArg, lk_kernel, buffer, sizeof(cl_mem), &lk_buffers[buffer]);
}

// Uploads do not block: the host changes nothing before the launch is over.
static void lk_upload(int buffer, const void *from, size_t bytes) {
  if (buffer == LK_MEMORY && lk_svm)
    memcpy(lk_svm, from, bytes);
  else if (bytes > 0)
    LK_CALL(clEnqueueWriteBuffer, lk_queue, lk_buffers[buffer], CL_FALSE, 0, bytes, from, 0, NULL, NULL);
}

static void lk_download(int buffer, void *to, size_t bytes) {
  if (buffer == LK_MEMORY && lk_svm)
    memcpy(to, lk_svm, bytes);
  else if (bytes > 0)
    LK_CALL(clEnqueueReadBuffer, lk_queue, lk_buffers[buffer], CL_TRUE, 0, bytes, to, 0, NULL, NULL);
}

static void lk_execute(lk_u32 groups, lk_u32 group_size) {
  size_t local = group_size, global = groups * local;
  LK_CALL(clEnqueueNDRangeKernel, lk_queue, lk_kernel, 1, NULL, &global, &local, 0, NULL, NULL);
  LK_CALL(clFinish, lk_queue);
}
