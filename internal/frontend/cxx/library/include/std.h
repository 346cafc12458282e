// The parts of <type_traits>, <utility>, <algorithm> and <limits> that kernels use.
namespace std {

template <class T, T V> struct integral_constant {
    using value_type = T;
    using type = integral_constant;
    static constexpr T value = V;
    constexpr operator T() const { return V; }
    constexpr T operator()() const { return V; }
};
template <bool B> using bool_constant = integral_constant<bool, B>;
using true_type = integral_constant<bool, true>;
using false_type = integral_constant<bool, false>;

template <bool B, class T = void> struct enable_if {};
template <class T> struct enable_if<true, T> { using type = T; };
template <bool B, class T = void> using enable_if_t = typename enable_if<B, T>::type;
template <bool B, class T, class F> struct conditional { using type = F; };
template <class T, class F> struct conditional<true, T, F> { using type = T; };
template <bool B, class T, class F> using conditional_t = typename conditional<B, T, F>::type;

#define TRANSFORMATION(name) \
    template <class T> struct name { using type = T; }; \
    template <class T> using name##_t = typename name<T>::type;
TRANSFORMATION(remove_const)
TRANSFORMATION(remove_volatile)
TRANSFORMATION(remove_reference)
TRANSFORMATION(remove_pointer)
template <class T> struct remove_const<const T> { using type = T; };
template <class T> struct remove_volatile<volatile T> { using type = T; };
template <class T> struct remove_reference<T&> { using type = T; };
template <class T> struct remove_reference<T&&> { using type = T; };
template <class T> struct remove_pointer<T*> { using type = T; };
template <class T> struct remove_pointer<T* const> { using type = T; };
template <class T> using remove_cv_t = remove_const_t<remove_volatile_t<T>>;
template <class T> struct remove_cv { using type = remove_cv_t<T>; };
template <class T> struct __decayed { using type = remove_cv_t<T>; };
template <class T, size_t N> struct __decayed<T[N]> { using type = T*; };
template <class T> struct decay { using type = typename __decayed<remove_reference_t<T>>::type; };
template <class T> using decay_t = typename decay<T>::type;

template <class T, class U> struct is_same : false_type {};
template <class T> struct is_same<T, T> : true_type {};
template <class T, class U> constexpr bool is_same_v = is_same<T, U>::value;

template <class T> struct numeric_limits {};
template <class T> struct numeric_limits<const T> : numeric_limits<T> {};
template <class T> struct __number { static constexpr bool integer = false, real = false, negative = false; };
template <class T> struct __pointer : false_type {};
template <class T> struct __pointer<T*> : true_type {};

#define INTEGER(T) \
    template <> struct __number<T> { static constexpr bool integer = true, real = false, negative = (T)-1 < 0; }; \
    template <> struct numeric_limits<T> { \
        static constexpr bool is_integer = true, is_signed = (T)-1 < 0, has_infinity = false; \
        static constexpr int digits = is_same<T, bool>::value ? 1 : sizeof(T) * 8 - is_signed; \
        static constexpr T max() { return ~0ull >> (64 - digits); } \
        static constexpr T min() { return is_signed ? ~(~0ull >> (64 - digits)) : 0; } \
        static constexpr T lowest() { return min(); } \
    };
INTEGER(bool) INTEGER(char) INTEGER(signed char) INTEGER(unsigned char) INTEGER(short) INTEGER(unsigned short)
INTEGER(int) INTEGER(unsigned) INTEGER(long) INTEGER(unsigned long) INTEGER(long long) INTEGER(unsigned long long)

#define REAL(T, precision, least, greatest, step) \
    template <> struct __number<T> { static constexpr bool integer = false, real = true, negative = true; }; \
    template <> struct numeric_limits<T> { \
        static constexpr bool is_integer = false, is_signed = true, has_infinity = true; \
        static constexpr int digits = precision; \
        static constexpr T max() { return greatest; } \
        static constexpr T min() { return least; } \
        static constexpr T lowest() { return -greatest; } \
        static constexpr T epsilon() { return step; } \
        static constexpr T infinity() { return INFINITY; } \
        static constexpr T quiet_NaN() { return NAN; } \
    };
REAL(float, 24, 0x1p-126f, 0x1.fffffep127f, 0x1p-23f)
REAL(double, 53, 0x1p-1022, 0x1.fffffffffffffp1023, 0x1p-52)

#define TRAIT(name, holds) \
    template <class T> struct name : integral_constant<bool, (holds)> {}; \
    template <class T> constexpr bool name##_v = name<T>::value;
TRAIT(is_integral, __number<remove_cv_t<T>>::integer)
TRAIT(is_floating_point, __number<remove_cv_t<T>>::real)
TRAIT(is_arithmetic, is_integral<T>::value || is_floating_point<T>::value)
TRAIT(is_signed, __number<remove_cv_t<T>>::negative)
TRAIT(is_unsigned, is_integral<T>::value && !is_signed<T>::value)
TRAIT(is_pointer, __pointer<remove_cv_t<T>>::value)
TRAIT(is_const, (!is_same<T, remove_const_t<T>>::value))

template <class T> __device__ T&& declval();
template <class T> constexpr remove_reference_t<T>&& move(T&& x) { return static_cast<remove_reference_t<T>&&>(x); }
template <class T> constexpr T&& forward(remove_reference_t<T>& x) { return static_cast<T&&>(x); }
template <class T> constexpr void swap(T& a, T& b) {
    T kept = static_cast<T&&>(a);
    a = static_cast<T&&>(b);
    b = static_cast<T&&>(kept);
}
template <class T> constexpr const T& min(const T& a, const T& b) { return b < a ? b : a; }
template <class T> constexpr const T& max(const T& a, const T& b) { return a < b ? b : a; }
template <class T> constexpr const T& clamp(const T& x, const T& low, const T& high) { return x < low ? low : high < x ? high : x; }

}
