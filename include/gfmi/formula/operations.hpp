#pragma once

#include <algorithm>
#include <cmath>
#include <cstdint>

#include "gfmi/core/simd_math.hpp"
#include "gfmi/core/text.hpp"

namespace gfmi::detail {

/// What one instruction of a `Graph` computes, for every row.
enum class Op : std::uint8_t {
  // Sources
  constant,
  input,    ///< a node's value
  natural,  ///< a treatment's value before its rule is applied
  uniform,  ///< a rule's random number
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
  require,  ///< its first argument; a simulation stops unless the second is true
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

/// out[i] = f(a[i], b[i], c[i]). The fixed inner count lets compilers vectorise it at -O2.
template <class Function>
GFMI_INLINE inline void elementwise(const double* a, const double* b, const double* c, Index rows,
                                    double* out, Function f) {
  Index i = 0;
  for (; i + 8 <= rows; i += 8) {
    std::array<double, 8> values;
    for (Index k = 0; k < 8; ++k) values[k] = f(a[i + k], b[i + k], c[i + k]);
    std::memcpy(out + i, values.data(), sizeof values);
  }
  for (; i < rows; ++i) out[i] = f(a[i], b[i], c[i]);
}

/// The operations that simulations spend their time in.
inline void apply_common(Op op, const double* a, const double* b, const double* c, Index rows,
                         double* out) {
  vectorised([=](const auto& /*tag*/) GFMI_INLINE {
    const auto each = [=](auto f) GFMI_INLINE { elementwise(a, b, c, rows, out, f); };
    const auto compare = [=](auto test) GFMI_INLINE {
      each([=](double x, double y, double) GFMI_INLINE {
        const double truth = test(x, y) ? 1.0 : 0.0;
        return std::isunordered(x, y) ? missing : truth;
      });
    };
    switch (op) {
      case Op::negate:
        return each([](double x, double, double) GFMI_INLINE { return -x; });
      case Op::add:
        return each([](double x, double y, double) GFMI_INLINE { return x + y; });
      case Op::multiply:
        return each([](double x, double y, double) GFMI_INLINE { return x * y; });
      case Op::divide:
        return each([](double x, double y, double) GFMI_INLINE { return x / y; });
      case Op::less:
        return compare([](double x, double y) GFMI_INLINE { return std::isless(x, y); });
      case Op::less_equal:
        return compare([](double x, double y) GFMI_INLINE { return std::islessequal(x, y); });
      case Op::equal:
        return compare([](double x, double y) GFMI_INLINE { return x == y; });
      default:  // select
        return each([](double test, double yes, double no) GFMI_INLINE {
          const double chosen = test != 0 ? yes : no;
          return std::isnan(test) ? missing : chosen;
        });
    }
  });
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
    case Op::finite:
      return each([](double x, double) { return std::isfinite(x) ? 1.0 : 0.0; });
    case Op::power:
      return each(
          [](double x, double y) { return std::isunordered(x, y) ? missing : std::pow(x, y); });
    case Op::min:
      return each([](double x, double y) { return std::isnan(y) ? y : std::min(x, y); });
    case Op::max:
      return each([](double x, double y) { return std::isnan(y) ? y : std::max(x, y); });
    case Op::require:
      return each([](double x, double met) { return met == 1 ? x : missing; });
    default:
      return apply_common(op, a, b, c, rows, out);
  }
}

}  // namespace gfmi::detail
