// What every CUDA file has.
namespace std {}
namespace cuda { namespace std = ::std; }
namespace hip = cuda;

namespace __builtin {

struct dim3 {
    unsigned x, y, z;
    constexpr dim3(unsigned x = 1, unsigned y = 1, unsigned z = 1) : x(x), y(y), z(z) {}
    constexpr dim3(uint3 v) : x(v.x), y(v.y), z(v.z) {}
    constexpr operator uint3() const { return {x, y, z}; }
};

__device__ int __double2loint(double x) { return __double_as_longlong(x); }
__device__ int __double2hiint(double x) { return __double_as_longlong(x) >> 32; }
__device__ double __hiloint2double(int high, int low) { return __longlong_as_double((unsigned long long)high << 32 | (unsigned)low); }

}
