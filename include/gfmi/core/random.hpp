#pragma once

#include <algorithm>
#include <boost/random/gamma_distribution.hpp>
#include <cstdint>
#include <limits>

#include "gfmi/core/simd_math.hpp"

namespace gfmi {
namespace detail {

inline constexpr std::uint64_t golden_gamma = 0x9e3779b97f4a7c15;

/// The output function of SplitMix64, for one word or a vector of them.
template <class Word>
GFMI_INLINE inline void mix(Word& z) {
  z = (z ^ (z >> 30)) * 0xbf58476d1ce4e5b9;
  z = (z ^ (z >> 27)) * 0x94d049bb133111eb;
  z ^= z >> 31;
}

inline std::uint64_t mixed(std::uint64_t z) {
  mix(z);
  return z;
}

/// Outputs `first`, `first + 1`, ... of the generator whose state is `state`, as uniforms on
/// (0, 1). `coin` gets one more random bit for each, as its sign.
template <class P>
GFMI_INLINE inline P pack_uniform(std::uint64_t state, Index first, P& coin) {
  using Real = typename P::Real;
  static constexpr std::array<std::uint64_t, 8> steps{
      golden_gamma,     2 * golden_gamma, 3 * golden_gamma, 4 * golden_gamma,
      5 * golden_gamma, 6 * golden_gamma, 7 * golden_gamma, 8 * golden_gamma};
  typename P::Word z{};
  std::memcpy(&z, steps.data(), sizeof z);
  const std::uint64_t start = state + static_cast<std::uint64_t>(first) * golden_gamma;
  double start_bits = 0;
  std::memcpy(&start_bits, &start, sizeof start);
  z += reinterpret_cast<typename P::Word>(P::all(start_bits).v);
  mix(z);
  coin.v = reinterpret_cast<Real>(z << 63);
  return P{reinterpret_cast<Real>((z >> 12) | 0x3ff0000000000000)} - (1 - 0x1p-53);
}

inline constexpr Index pairs_at_once = 128;

/// Adds normal deviates to at most 2 * pairs_at_once values. Each 16 values take the cosines and
/// then the sines of 8 pairs, whatever the width of a pack. The work is split into short loops so
/// that the processor overlaps their iterations.
inline void box_muller(std::uint64_t state, double* values, Index count, double sd) {
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    const Index pairs = (count + 15) / 16 * 8;
    alignas(64) std::array<double, pairs_at_once> radii;
    alignas(64) std::array<double, pairs_at_once> angles;
    alignas(64) std::array<double, pairs_at_once> coins;
    for (Index i = 0; i < pairs; i += P::width) {
      P coin{};
      pack_uniform(state, i, coin).store(&radii[i]);
      ((pack_uniform(state, pairs_at_once + i, coin) - 0.5) * (pi / 2)).store(&angles[i]);
      coin.store(&coins[i]);
    }
    for (Index i = 0; i < pairs; i += P::width)
      (pack_log(P::load(&radii[i])) * -2.0).store(&radii[i]);
    for (Index i = 0; i < pairs; i += P::width)
      (pack_sqrt(P::load(&radii[i])) * sd).store(&radii[i]);
    const auto add = [=](Index i, const P& radius, const P& direction) GFMI_INLINE {
      const Index lanes = std::min(P::width, count - i);
      if (lanes > 0)
        multiply_add(radius, direction, P::load(values + i, lanes)).store(values + i, lanes);
    };
    for (Index i = 0; i < pairs; i += P::width) {
      // Twice the angle covers the right half of the circle; the coin reflects it to the left.
      const P angle = P::load(&angles[i]);
      const P sine = pack_sin(angle);
      const P cosine = multiply_add(sine * -2.0, sine, P::all(1));
      const P radius = P::load(&radii[i]);
      const Index first = i + (i & ~Index{7});
      add(first, radius, if_negative(P::load(&coins[i]), cosine * -1.0, cosine));
      add(first + 8, radius, sine * pack_cos(angle) * 2.0);
    }
  });
}

/// What a stream is for. The values are part of the stream's key, so they never change.
enum class Purpose : std::uint64_t {
  parameters = 1,
  baseline,
  simulation,
  imputation,
  resample,
  estimate,
  jackknife,
  diagnostics
};

}  // namespace detail

/// A stream of random numbers from SplitMix64 (Steele, Lea and Flood 2014). Its i-th output is a
/// function of i, so streams cost nothing to start and fill arrays in parallel lanes. Meets the
/// standard's UniformRandomBitGenerator.
class Random {
 public:
  using result_type = std::uint64_t;

  explicit Random(std::uint64_t seed) : state_(seed) {}

  /// An independent stream, determined by this one's present state and `key`.
  template <class Key>
  [[nodiscard]] Random stream(Key key) const {
    const std::uint64_t hashed = detail::mixed(static_cast<std::uint64_t>(key) + 1);
    return Random(detail::mixed(detail::mixed(state_ ^ 0x5851f42d4c957f2d) + hashed));
  }

  static constexpr result_type min() { return 0; }
  static constexpr result_type max() { return std::numeric_limits<result_type>::max(); }

  /// The next 64 random bits.
  result_type operator()() { return detail::mixed(state_ += detail::golden_gamma); }

  /// Skips `count` outputs, in constant time.
  void discard(std::uint64_t count) { state_ += count * detail::golden_gamma; }

  /// Uniform on the open interval (0, 1).
  double uniform() { return (static_cast<double>((*this)() >> 12) + 0.5) * 0x1p-52; }

  /// Uniform on 0, ..., count - 1.
  std::ptrdiff_t below(std::ptrdiff_t count) {
    __extension__ using Wide = unsigned __int128;
    return static_cast<std::ptrdiff_t>((Wide{(*this)()} * static_cast<std::uint64_t>(count)) >> 64);
  }

  /// Standard normal. For many, `add_normals` is much faster.
  double normal() {
    const double radius = std::sqrt(-2 * std::log(uniform()));
    return radius * std::cos(2 * detail::pi * uniform());
  }

  /// Chi-squared with `df` degrees of freedom.
  double chi_squared(double df) {
    return boost::random::gamma_distribution<double>(df / 2, 2)(*this);
  }

  /// Fills `out` with what `count` calls of `uniform` would give.
  void fill_uniform(double* out, std::ptrdiff_t count) {
    using detail::Index;
    detail::vectorised([=, state = state_](const auto& tag) GFMI_INLINE {
      using P = std::decay_t<decltype(tag)>;
      detail::for_each_pack<P>(count, [=](Index i, Index lanes) GFMI_INLINE {
        P coin{};
        detail::pack_uniform(state, i, coin).store(out + i, lanes);
      });
    });
    discard(static_cast<std::uint64_t>(count));
  }

  /// Adds independent N(0, sd^2) deviates to `count` values, by the Box-Muller transform.
  void add_normals(double* values, std::ptrdiff_t count, double sd = 1) {
    constexpr std::ptrdiff_t most = 2 * detail::pairs_at_once;
    for (std::ptrdiff_t done = 0; done < count; done += most) {
      detail::box_muller(state_, values + done, std::min(most, count - done), sd);
      discard(most);
    }
  }

 private:
  std::uint64_t state_;
};

}  // namespace gfmi
