#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>
#include <utility>

#ifdef __AVX512F__
#include <immintrin.h>
#endif

// Packs of doubles on the vector extensions of GCC and Clang. A kernel is written once, as a
// generic lambda, and `vectorised` runs it with the widest packs that the processor has, so a
// build with no -march flag is nearly as fast as a tuned one.

#define GFMI_INLINE __attribute__((always_inline))

namespace gfmi::detail {

using Index = std::ptrdiff_t;

template <int Width>
struct Lanes {
  // GCC ignores the attribute on a dependent `using` alias.
  // NOLINTNEXTLINE(modernize-use-using)
  typedef double Real __attribute__((vector_size(8 * Width)));
  // NOLINTNEXTLINE(modernize-use-using)
  typedef double Unaligned __attribute__((vector_size(8 * Width), aligned(8), may_alias));
  // NOLINTNEXTLINE(modernize-use-using)
  typedef std::uint64_t Word __attribute__((vector_size(8 * Width)));
};

// Broadcasts, and moves of the first `count` lanes. The wide ones name their instruction set, since
// code compiled for a narrower one and then inlined would work a lane at a time.
inline void broadcast(double x, Lanes<2>::Real& out) { out = Lanes<2>::Real{x, x}; }
inline void load_part(const double* from, Index /*count*/, Lanes<2>::Real& out) {
  out = Lanes<2>::Real{*from, 0};
}
inline void store_part(double* to, Index /*count*/, const Lanes<2>::Real& in) { *to = in[0]; }

#ifdef __x86_64__

using Mask4 = long long __attribute__((vector_size(32)));

__attribute__((target("avx2"))) inline void broadcast(double x, Lanes<4>::Real& out) {
  out = Lanes<4>::Real{x, x, x, x};
}
__attribute__((target("avx2"))) inline void load_part(const double* from, Index count,
                                                      Lanes<4>::Real& out) {
  out = __builtin_ia32_maskloadpd256(reinterpret_cast<const Lanes<4>::Real*>(from),
                                     Mask4{0, 1, 2, 3} - count);
}
__attribute__((target("avx2"))) inline void store_part(double* to, Index count,
                                                       const Lanes<4>::Real& in) {
  __builtin_ia32_maskstorepd256(reinterpret_cast<Lanes<4>::Real*>(to), Mask4{0, 1, 2, 3} - count,
                                in);
}

__attribute__((target("avx512f"))) inline void broadcast(double x, Lanes<8>::Real& out) {
  out = Lanes<8>::Real{x, x, x, x, x, x, x, x};
}
__attribute__((target("avx512f"))) inline void load_part(const double* from, Index count,
                                                         Lanes<8>::Real& out) {
  out = __builtin_ia32_loadupd512_mask(from, Lanes<8>::Real{},
                                       static_cast<unsigned char>((1 << count) - 1));
}
__attribute__((target("avx512f"))) inline void store_part(double* to, Index count,
                                                          const Lanes<8>::Real& in) {
  __builtin_ia32_storeupd512_mask(to, in, static_cast<unsigned char>((1 << count) - 1));
}

#endif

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
    Pack pack{};
    broadcast(x, pack.v);
    return pack;
  }

  /// The first `count` lanes from memory, and zeros in the rest.
  GFMI_INLINE static Pack load(const double* from, Index count = Width) {
    Pack pack{};
    if (count == Width) {
      pack.v = *reinterpret_cast<const typename Lanes<Width>::Unaligned*>(from);
    } else {
      load_part(from, count, pack.v);
    }
    return pack;
  }

  GFMI_INLINE void store(double* to, Index count = Width) const {
    if (count == Width) {
      *reinterpret_cast<typename Lanes<Width>::Unaligned*>(to) = v;
    } else {
      store_part(to, count, v);
    }
  }

  /// The same, kept in a register. Tuned for AMD, GCC would load it again for every use.
  GFMI_INLINE Pack held() const {
    Pack pack = *this;
#if defined(__AVX512F__) && !defined(__clang__)
    asm("" : "+v"(pack.v));
#endif
    return pack;
  }

  GFMI_INLINE double sum() const {
    if constexpr (Width == 2) {
      return v[0] + v[1];
    } else if constexpr (Width == 4) {
      return Pack<2>{Lanes<2>::Real{v[0], v[1]} + Lanes<2>::Real{v[2], v[3]}}.sum();
    } else {
      using Half = Lanes<2>::Real;
      return Pack<2>{(Half{v[0], v[1]} + Half{v[4], v[5]}) + (Half{v[2], v[3]} + Half{v[6], v[7]})}
          .sum();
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
#ifdef __AVX512F__
    // Tuned for AMD, GCC would split a running sum into two instructions.
    if constexpr (Width == 8) return {_mm512_fmadd_pd(a.v, b.v, c.v)};
#endif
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
  for (Index i = 0; i < size; i += P::width) body(i, size - i < P::width ? size - i : P::width);
}

/// The same with no test inside the loop, for a body so short that the test would show.
template <class P, class Body>
GFMI_INLINE inline void for_each_pack_tight(Index size, const Body& body) {
  Index i = 0;
  for (; i + P::width <= size; i += P::width) body(i, P::width);
  if (i < size) body(i, size - i);
}

template <class Body, std::size_t... K>
GFMI_INLINE inline void repeat(const Body& body, std::index_sequence<K...> /*indices*/) {
  (body(std::integral_constant<Index, K>{}), ...);
}

/// Calls `body(k)` for the constants k = 0..Count-1. Arrays of packs indexed by them stay in
/// registers.
template <Index Count, class Body>
GFMI_INLINE inline void repeat(const Body& body) {
  repeat(body, std::make_index_sequence<Count>{});
}

/// Runs a copy of `kernel`, whose captures no store can alias. Passing it by value would copy it in
/// one wide move, which has to wait for the narrow stores that have just built it.
template <int Width, class Kernel>
GFMI_INLINE inline void run_at_width(const Kernel& kernel) {
  const Kernel copy = kernel;
  copy(Pack<Width>{});
}

#if defined(__x86_64__) && !defined(__AVX512DQ__)
template <class Kernel>
__attribute__((target("avx512f,avx512dq,fma"), flatten)) void run_avx512(const Kernel& kernel) {
  run_at_width<8>(kernel);
}
template <class Kernel>
__attribute__((target("avx2,fma"), flatten)) void run_avx2(const Kernel& kernel) {
  run_at_width<4>(kernel);
}
template <class Kernel>
void vectorised(const Kernel& kernel) {
  if (__builtin_cpu_supports("avx512dq")) {
    run_avx512(kernel);
  } else if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    run_avx2(kernel);
  } else {
    run_at_width<2>(kernel);
  }
}
#elif defined(__AVX512DQ__)
template <class Kernel>
__attribute__((noinline)) void vectorised(const Kernel& kernel) {
  run_at_width<8>(kernel);
}
#else
template <class Kernel>
void vectorised(const Kernel& kernel) {
  run_at_width<2>(kernel);
}
#endif

}  // namespace gfmi::detail
