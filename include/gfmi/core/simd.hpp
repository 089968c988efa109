#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

// Packs of doubles on the vector extensions of GCC and Clang. A kernel is written once, as a
// generic lambda, and `vectorised` runs it with the widest packs that the processor has, so a
// build with no -march flag is nearly as fast as a tuned one.

#define GFMI_INLINE __attribute__((always_inline))
#define GFMI_UNROLL _Pragma("GCC unroll 16")

namespace gfmi::detail {

using Index = std::ptrdiff_t;

template <int Width>
struct Lanes {
  // GCC ignores the attribute on a dependent `using` alias.
  // NOLINTNEXTLINE(modernize-use-using)
  typedef double Real __attribute__((vector_size(8 * Width)));
  // NOLINTNEXTLINE(modernize-use-using)
  typedef std::uint64_t Word __attribute__((vector_size(8 * Width)));
};

/// `Width` doubles. The struct keeps bare vectors, whose calling convention depends on the
/// instruction set, out of signatures. There are no comparisons, because compilers split those
/// into scalars when the instruction set is chosen at run time; `if_negative` takes their place.
template <int Width>
struct Pack {
  using Real = typename Lanes<Width>::Real;
  using Word = typename Lanes<Width>::Word;
  static constexpr Index width = Width;
  Real v;

  GFMI_INLINE static Pack all(double x) {
#ifdef __clang__
    Pack pack{};
    for (Index i = 0; i < Width; ++i) pack.v[i] = x;
    return pack;
#else
    return {__builtin_shuffle(Real{x}, Word{})};  // GCC would otherwise fill a lane at a time
#endif
  }

  /// The first `count` lanes from memory, and zeros in the rest.
  GFMI_INLINE static Pack load(const double* from, Index count = Width) {
    Pack pack{};
    if (count == Width) {
      std::memcpy(&pack.v, from, sizeof pack.v);
    } else {
      for (Index i = 0; i < Width; ++i) pack.v[i] = i < count ? from[i] : 0.0;
    }
    return pack;
  }

  GFMI_INLINE void store(double* to, Index count = Width) const {
    if (count == Width) {
      std::memcpy(to, &v, sizeof v);
    } else {
      for (Index i = 0; i < Width; ++i) {
        if (i < count) to[i] = v[i];
      }
    }
  }

  GFMI_INLINE double sum() const {
    if constexpr (Width == 2) {
      return v[0] + v[1];
    } else {
      Pack<Width / 2> low{};
      Pack<Width / 2> high{};
      std::memcpy(&low.v, &v, sizeof low.v);
      std::memcpy(&high.v, reinterpret_cast<const char*>(&v) + sizeof low.v, sizeof high.v);
      return (low + high).sum();
    }
  }

  GFMI_INLINE friend Pack operator+(const Pack& a, const Pack& b) { return {a.v + b.v}; }
  GFMI_INLINE friend Pack operator-(const Pack& a, const Pack& b) { return {a.v - b.v}; }
  GFMI_INLINE friend Pack operator*(const Pack& a, const Pack& b) { return {a.v * b.v}; }
  GFMI_INLINE friend Pack operator/(const Pack& a, const Pack& b) { return {a.v / b.v}; }
  GFMI_INLINE friend Pack operator+(const Pack& a, double b) { return a + all(b); }
  GFMI_INLINE friend Pack operator-(const Pack& a, double b) { return a - all(b); }
  GFMI_INLINE friend Pack operator*(const Pack& a, double b) { return a * all(b); }

  /// a * b + c
  GFMI_INLINE friend Pack multiply_add(const Pack& a, const Pack& b, const Pack& c) {
    return {a.v * b.v + c.v};
  }

  /// `yes` in the lanes where `test` has its sign bit set, else `no`.
  GFMI_INLINE friend Pack if_negative(const Pack& test, const Pack& yes, const Pack& no) {
    const Word mask = Word{} - (reinterpret_cast<Word>(test.v) >> 63);
    return {reinterpret_cast<Real>((reinterpret_cast<Word>(yes.v) & mask) |
                                   (reinterpret_cast<Word>(no.v) & ~mask))};
  }
};

/// Calls `body(offset, count)` for each pack of `size` elements; only the last can be short.
template <class P, class Body>
GFMI_INLINE inline void for_each_pack(Index size, const Body& body) {
  Index i = 0;
  for (; i + P::width <= size; i += P::width) body(i, P::width);
  if (i < size) body(i, size - i);
}

#if defined(__x86_64__) && !defined(__AVX512DQ__)

template <class Kernel>
__attribute__((target("avx512f,avx512dq,fma"))) void run_avx512(Kernel kernel) {
  kernel(Pack<8>{});
}

template <class Kernel>
__attribute__((target("avx2,fma"))) void run_avx2(Kernel kernel) {
  kernel(Pack<4>{});
}

template <class Kernel>
void vectorised(Kernel kernel) {
  if (__builtin_cpu_supports("avx512dq")) {
    run_avx512(kernel);
  } else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    run_avx2(kernel);
  } else {
    kernel(Pack<2>{});
  }
}

#elif defined(__AVX512DQ__)

template <class Kernel>
void vectorised(Kernel kernel) {
  kernel(Pack<8>{});
}

#else

template <class Kernel>
void vectorised(Kernel kernel) {
  kernel(Pack<2>{});
}

#endif

}  // namespace gfmi::detail
