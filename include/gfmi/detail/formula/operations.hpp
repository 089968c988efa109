#pragma once

#include <cmath>
#include <cstdint>
#include <type_traits>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/compiler.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/simd/dispatch.hpp"
#include "gfmi/detail/base/simd/pack.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"

namespace gfmi::detail {

/// What one instruction of a `Graph` computes, for every row.
enum class Op : std::uint8_t {
  // Sources
  constant,
  input,       ///< a node's value
  natural,     ///< a treatment's value before its rule is applied
  uniform,     ///< a rule's random number
  trial_time,  ///< the time from the start of a trial to the visit that `node` holds
  // Arithmetic, which `apply` evaluates
  negate,
  log,
  exp,
  sqrt,
  floor,
  finite,
  add,
  multiply,
  divide,
  power,
  min,
  max,
  less,
  less_equal,
  equal,
  select,
  /// c times the restricted cubic spline of a whose knots are b, 0 and 1, for constants b < 0 and
  /// c.
  spline,
  /// The share of an interval that is lived through, at the constant hazard which spares a share a.
  share_lived,
  require,  ///< its first argument; a simulation stops unless the second is true
  /// Its k-th argument, in the rows of the k-th trial. Each trial's program has that in its place.
  by_trial,
  // Calls out
  function,  ///< a rule written in C++
  draw,      ///< a draw from a model
  mean       ///< a model's conditional mean, or one level's probability
};

inline bool is_arithmetic(Op op) { return op >= Op::negate && op <= Op::require; }

/// Whether `op` can turn finite numbers into an undefined or infinite one.
inline bool can_fail(Op op) {
  return op == Op::log || op == Op::exp || op == Op::sqrt || op == Op::divide || op == Op::power ||
         op == Op::require || op == Op::function;
}

/// `yes` in the lanes where the size of `x` is above the number whose bits are `bound`, else `no`.
/// In the order of their bits, NaN comes after infinity.
template <class P>
GFMI_INLINE inline P if_beyond(const P& x, std::uint64_t bound, const P& yes, const P& no) {
  constexpr std::uint64_t all_but_sign = 0x7FFF'FFFF'FFFF'FFFF;
  const typename P::Word size = GFMI_BIT_CAST(typename P::Word, x.v) & all_but_sign;
  return if_negative(P{GFMI_BIT_CAST(typename P::Real, bound - size)}, yes, no);
}

inline constexpr std::uint64_t bits_of_infinity = 0x7FF0'0000'0000'0000;

/// `y` in the lanes where `gap`, a difference between the two, is negative, and else `x`. The gap
/// is NaN if one is missing or if they are the same infinity, and then their sum is the answer.
template <class P>
GFMI_INLINE inline P picked_by_gap(const P& gap, const P& x, const P& y) {
  return if_beyond(gap, bits_of_infinity, x + y, if_negative(gap + 0.0, y, x));
}

/// The operations that simulations spend their time in. A comparison goes by the sign of a
/// difference, to which 0 is added so that -0 counts as 0. Adding 0 times the difference then
/// carries a missing value (or an infinite one, which is no more usable) into the result.
inline void apply_common(Op op, const double* a, const double* b, const double* c, Index rows,
                         double* out) {
  vectorised([=](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    const auto each = [=](const auto& f) GFMI_INLINE {
      for_each_pack_tight<P>(rows, [=](Index i, Index count) GFMI_INLINE {
        f(P::load(a + i, count), P::load(b + i, count), i, count).store(out + i, count);
      });
    };
    const auto if_zero = [](const P& x, const P& yes, const P& no) GFMI_INLINE {
      return if_negative(x + 0.0, no, if_negative(P{} - x, no, yes)) + x * 0.0;
    };
    if (op == Op::add) {
      each([](const P& x, const P& y, Index, Index) GFMI_INLINE { return x + y; });
    } else if (op == Op::multiply) {
      each([](const P& x, const P& y, Index, Index) GFMI_INLINE { return x * y; });
    } else if (op == Op::divide) {
      each([](const P& x, const P& y, Index, Index) GFMI_INLINE { return x / y; });
    } else if (op == Op::equal) {
      each([=](const P& x, const P& y, Index, Index)
               GFMI_INLINE { return if_zero(x - y, P::all(1), P{}); });
    } else if (op == Op::select) {
      each([=](const P& test, const P& yes, Index i, Index count)
               GFMI_INLINE { return if_zero(test, P::load(c + i, count), yes); });
    } else if (op == Op::spline) {
      const double knot = rows > 0 ? *b : 0;
      const double weight = rows > 0 ? *c : 0;
      const auto cube_past = [](const P& gap) GFMI_INLINE {
        const P past = if_negative(gap, P{}, gap);
        return past * past * past;
      };
      each([=](const P& x, const P&, Index, Index) GFMI_INLINE {
        const P sum = cube_past(x - knot) - cube_past(x) * (1 - knot) - cube_past(x - 1.0) * knot;
        return if_beyond(x, bits_of_infinity, x, sum * weight);
      });
    } else if (op == Op::share_lived) {
      each([](const P& x, const P&, Index, Index) GFMI_INLINE {
        constexpr double margin = 1e-9;  // keeps the logarithm finite, and away from 0
        const P raised = if_negative(x - margin, P::all(margin), x);
        const P spared = if_negative(raised - (1 - margin), raised, P::all(1 - margin));
        return (spared - 1.0) / pack_log(spared) + x * 0.0;
      });
    } else if (op == Op::min) {
      each([](const P& x, const P& y, Index, Index)
               GFMI_INLINE { return picked_by_gap(y - x, x, y); });
    } else if (op == Op::max) {
      each([](const P& x, const P& y, Index, Index)
               GFMI_INLINE { return picked_by_gap(x - y, x, y); });
    } else if (op == Op::finite) {
      each([](const P& x, const P&, Index, Index)
               GFMI_INLINE { return if_beyond(x, bits_of_infinity - 1, P{}, P::all(1)); });
    } else if (op == Op::negate) {
      each([](const P& x, const P&, Index, Index) GFMI_INLINE { return P{} - x; });
    } else {  // x < y if x - y is negative; x <= y unless y - x is
      const double sign = op == Op::less ? 1 : -1;
      each([=](const P& x, const P& y, Index, Index) GFMI_INLINE {
        const P gap = (x - y) * sign + 0.0;
        return if_negative(gap, P::all((1 + sign) / 2), P::all((1 - sign) / 2)) + gap * 0.0;
      });
    }
  });
}

/// Copies `values`, and says whether every one of `conditions` is 1.
inline bool copy_if_all_met(const double* values, const double* conditions, Index rows,
                            double* out) {
  bool are_met = false;
  vectorised([=, &are_met](const auto& tag) GFMI_INLINE {
    using P = std::decay_t<decltype(tag)>;
    using Word = typename P::Word;
    const P one = P::all(1);
    Word differences{};
    Index i = 0;
    for (; i + P::width <= rows; i += P::width) {
      differences |= GFMI_BIT_CAST(Word, P::load(conditions + i).v) ^ GFMI_BIT_CAST(Word, one.v);
      P::load(values + i).store(out + i);
    }
    const P any{GFMI_BIT_CAST(typename P::Real, differences)};
    are_met = if_beyond(any, 0, one, if_negative(any, one, P{})).sum() == 0;
    for (; i < rows; ++i) {
      are_met = are_met && conditions[i] == 1;
      out[i] = values[i];
    }
  });
  return are_met;
}

/// Evaluates an arithmetic operation on `rows` rows. Arguments that it does not use repeat `a`.
/// A missing argument gives a missing result, except in the branch that `select` passes over.
inline void apply(Op op, const double* a, const double* b, const double* c, Index rows,
                  double* out) {
  const auto each = [=](auto f) {
    for (Index i = 0; i < rows; ++i) out[i] = f(a[i], b[i]);
  };
  switch (op) {
    case Op::log:
      return each([](double x, double) { return x > 0 ? std::log(x) : missing; });
    case Op::exp:
      return each([](double x, double) { return std::exp(x); });
    case Op::sqrt:
      return each([](double x, double) { return std::sqrt(x); });
    case Op::floor:
      return each([](double x, double) { return std::floor(x); });
    case Op::power:
      return each(
          [](double x, double y) { return std::isunordered(x, y) ? missing : std::pow(x, y); });
    case Op::require:
      return each([](double x, double met) { return met == 1 ? x : missing; });
    default:
      return apply_common(op, a, b, c, rows, out);
  }
}

}  // namespace gfmi::detail
