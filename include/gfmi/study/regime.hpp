#pragma once

#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/data/column.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/study/rule.hpp"

namespace gfmi {

namespace detail {

/// A regime's place in a `regime_family`.
struct Membership {
  std::string family;  ///< empty if it is in none
  double value = 0;
  bool is_dose = false;  ///< whether its rule is the value itself
};

}  // namespace detail

/// A named set of rules. A treatment without one follows its natural course.
class Regime {
 public:
  /// The natural course, until rules are set.
  explicit Regime(std::string name) : name_(std::move(name)) {}

  /// Gives `treatment` a rule.
  Regime& set(std::string treatment, Rule rule) {
    rules_.emplace_back(std::move(treatment), std::move(rule));
    return *this;
  }

  /// The name that results use.
  [[nodiscard]] const std::string& name() const { return name_; }
  /// Each treatment that is set, with its rule.
  [[nodiscard]] const std::vector<std::pair<std::string, Rule>>& rules() const { return rules_; }

  /// For the library's own use.
  friend detail::Membership& membership_of(Regime& regime) { return regime.membership_; }
  friend const detail::Membership& membership_of(const Regime& regime) {
    return regime.membership_;
  }

 private:
  std::string name_;
  detail::Membership membership_;
  std::vector<std::pair<std::string, Rule>> rules_;
};

namespace detail {

inline void check_regime_count(std::size_t count) {
  if (count <= limits::regimes) return;
  throw InputError("a study can have at most " + std::to_string(limits::regimes) +
                       " regimes; give fewer `values`, or divide the regimes among several studies "
                       "that start with the same reference",
                   about_key("regime"));
}

}  // namespace detail

/// One regime for each of `values`, which takes the place of every "{}" in `name` and `rule`:
/// `regime_family("from {}", "a", "t >= {}", {0, 2, 4})`.
inline std::vector<Regime> regime_family(const std::string& name, const std::string& treatment,
                                         const std::string& rule,
                                         const std::vector<double>& values) {
  detail::check_regime_count(values.size());
  const auto filled = [](std::string text, const std::string& value) {
    if (text.find("{}") == std::string::npos) {
      throw InputError("in a family of regimes, " + detail::quote(text) + " must contain {}");
    }
    for (std::size_t at = text.find("{}"); at != std::string::npos; at = text.find("{}", at)) {
      text.replace(at, 2, value);
    }
    return text;
  };
  std::vector<Regime> regimes;
  for (const double value : values) {
    const std::string text = detail::number_text(value);
    regimes.emplace_back(filled(name, text))
        .set(treatment, filled(rule, value < 0 ? "(" + text + ")" : text));
    membership_of(regimes.back()) = {name, value, rule == "{}"};
  }
  return regimes;
}

/// One regime for each value of the first treatment in `data`, which holds every treatment at that
/// value throughout: "always 0", "always 1". None if there are over ten values.
inline std::vector<Regime> level_regimes(const Table& data,
                                         const std::vector<std::string>& treatments) {
  std::vector<Regime> regimes;
  if (treatments.empty()) return regimes;
  const Column first = data[treatments[0]].as_categorical();
  for (int k = 0; k < detail::count_of(first.levels()) && first.levels().size() <= 10; ++k) {
    if (!detail::contains(first.values(), k)) continue;
    Regime& regime = regimes.emplace_back("always " + first.levels()[k]);
    for (const std::string& treatment : treatments) regime.set(treatment, first.levels()[k]);
  }
  return regimes;
}

}  // namespace gfmi
