#pragma once

#include <cmath>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/numeric/linearised.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/parser.hpp"

namespace gfmi::detail {

/// An expression in named estimates, which the delta method carries their errors through.
class SmoothExpression {
 public:
  explicit SmoothExpression(const std::string& text) : expression_(parse_expression(text)) {
    check(expression_);
    expression_.collect_names(names_);
    if (names_.empty()) throw InputError("it names no regime");
  }

  [[nodiscard]] const std::vector<std::string>& names() const { return names_; }

  /// `inputs` has an estimate for each of `names`.
  [[nodiscard]] Linearised at(const std::vector<const Linearised*>& inputs) const {
    return evaluate(expression_, inputs);
  }

  /// Whether it is 0 whenever the estimates are all equal, so that 0 means no effect.
  [[nodiscard]] bool is_zero_without_effect() const {
    const auto is_zero_at = [&](double value) {
      constexpr double rounding = 1e-12;
      const Linearised each{value, Vector()};
      return std::abs(at(std::vector(names_.size(), &each)).value) < rounding;
    };
    return is_zero_at(0.31) && is_zero_at(0.73);
  }

 private:
  static void check(const Expression& e) {
    const bool is_function = e.calls("log") || e.calls("exp") || e.calls("sqrt");
    const bool is_operator =
        e.calls("+") || e.calls("-") || e.calls("*") || e.calls("/") || e.calls("^");
    if (e.kind == Expression::Kind::text)
      throw InputError(concat({"write the regime ", e.spelling, " as ", backquoted(e.name)}));
    if (e.kind == Expression::Kind::call && !is_operator &&
        !(is_function && e.arguments.size() == 1)) {
      throw InputError(concat({"'", e.spelling, "' is not among what a contrast can use, which is ",
                               "numbers, regimes, + - * / ^, and log, exp and sqrt of one value"}));
    }
    for (const Expression& argument : e.arguments) check(argument);
  }

  [[nodiscard]] Linearised evaluate(const Expression& e,
                                    const std::vector<const Linearised*>& inputs) const {
    if (e.kind == Expression::Kind::number)
      return {e.number, Vector::Zero(inputs[0]->parts.size())};
    if (e.kind == Expression::Kind::name) return *inputs[position_of(names_, e.name)];
    const Linearised a = evaluate(e.arguments[0], inputs);
    if (e.arguments.size() == 1) return of_one(e, a);
    if (!e.calls("+")) return of_two(e, a, evaluate(e.arguments[1], inputs));
    Linearised sum = a;
    Linearised most_uncertain = a;
    for (std::size_t k = 1; k < e.arguments.size(); ++k) {
      const Linearised term = evaluate(e.arguments[k], inputs);
      sum.value += term.value;
      sum.parts += term.parts;
      if (term.variance() > most_uncertain.variance()) most_uncertain = term;
    }
    return without_rounding(std::move(sum), most_uncertain);
  }

  static Linearised of_one(const Expression& e, const Linearised& a) {
    const double x = a.value;
    if (e.calls("-")) return {-x, -a.parts};
    if (e.calls("log")) return {std::log(x), a.parts / x};
    if (e.calls("exp")) return {std::exp(x), a.parts * std::exp(x)};
    return {std::sqrt(x), a.parts / (2 * std::sqrt(x))};
  }

  static Linearised of_two(const Expression& e, const Linearised& a, const Linearised& b) {
    const double x = a.value;
    const double y = b.value;
    if (e.calls("*")) return {x * y, y * a.parts + x * b.parts};
    if (e.calls("/")) return {x / y, (a.parts - x / y * b.parts) / y};
    Linearised power{std::pow(x, y), y * std::pow(x, y - 1) * a.parts};
    // A constant exponent needs no logarithm, which a negative base lacks.
    if (b.variance() > 0) power.parts += power.value * std::log(x) * b.parts;
    return power;
  }

  Expression expression_;
  std::vector<std::string> names_;
};

}  // namespace gfmi::detail
