#define LK_GLOBAL __global
#define LK_LOCAL __local
#define LK_SHARED __local
#define LK_FUNCTION static inline
#define LK_THREAD static inline
#define LK_KERNEL __kernel

// OpenCL C has no way to mark code or to hide a value.
#define LK_MARK(text)
#define lk_keep(value) (value)

#define lk_global_id() get_global_id(0)
#define lk_arrive(counter) atomic_inc(counter)
#define lk_sync_local() barrier(CLK_LOCAL_MEM_FENCE)
#define LK_GIVES_UP(in, rounds) ((rounds) > 1 << 14)

// OpenCL C 2.0 has all that 3.0 makes optional.
#define LK_OPENCL_2 (__OPENCL_C_VERSION__ == 200)
#if LK_OPENCL_2 || defined(__opencl_c_atomic_scope_all_devices)
#define LK_WIDEST_SCOPE memory_scope_all_svm_devices
#else
#define LK_WIDEST_SCOPE memory_scope_device
#endif
