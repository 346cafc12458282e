typedef signed char lk_i8;
typedef unsigned char lk_u8;
typedef short lk_i16;
typedef unsigned short lk_u16;
typedef int lk_i32;
typedef unsigned lk_u32;
#ifdef __OPENCL_VERSION__
typedef long lk_i64;
typedef unsigned long lk_u64;
#else
typedef long long lk_i64;
typedef unsigned long long lk_u64;
#endif
