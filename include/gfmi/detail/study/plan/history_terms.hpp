#pragma once

#include <algorithm>
#include <cmath>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/models/search/term_text.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/default_terms.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Whether a column holds the numbers 0 and 1.
inline bool is_zero_or_one(const Column& column) {
  return column.type() == ColumnType::binary && column.level_numbers() == std::vector<double>{0, 1};
}

/// The comparison of `value` with a level, in brackets.
inline std::string level_comparison(const std::string& value, const char* relation,
                                    const std::string& level) {
  return concat({"(", value, " ", relation, " ", between_marks(level, '"'), ")"});
}

/// The terms that sum up the past of the variables that vary in time, as a model at some places of
/// a long study sees it. Each is the text of one column.
///
/// A sum is of x - c, where c is 0 for a treatment and else the mean at the first visit. A sum of
/// few values is then no different in kind from one of many.
class HistoryTerms {
 public:
  std::vector<std::string> totals;  ///< of each treatment
  /// Sums whose weights halve every quarter of the visits. Covariates and treatments have the same
  /// weights, or else one would stand in for the other.
  std::vector<std::string> recent_sums;
  std::vector<std::string> runs;  ///< the product of each treatment's last two values
  /// The sum of k values over k + 1, which predicts a person's own level from a noisy record.
  std::vector<std::string> levels;
  /// The sum of a covariate times the treatment before it, since what a value says of a person can
  /// depend on their treatment.
  std::vector<std::string> crossed_sums;
  std::vector<int> summed_variables;  ///< those that have a recent sum
  bool has_past = false;  ///< whether any variable has two values or more before the model

  HistoryTerms(const Cohort& cohort, const StudySpec& study, std::vector<Place> places)
      : cohort_(cohort), timeline_(cohort.timeline), places_(std::move(places)) {
    std::vector<Series> all;
    for (int v = 0; v < count_of(timeline_.variables); ++v) {
      if (!has_history(v)) continue;
      has_past = true;
      // The sums of late entrants are unknown. Without imputation, one gap would cost a person all
      // their later rows.
      if (!cohort.panel.has_late_entry() && (study.imputes() || cohort.gaps_in(v) == 0))
        add_series(v, all);
    }
    for (const Series& series : all) {
      add_sums(series);
      for (const Series& other : all) {
        if (other.is_treatment && !series.is_treatment) add_crossed_sum(series, other);
      }
    }
  }

 private:
  /// A number that a variable gives at each visit: its value, or the indicator of a level.
  struct Series {
    int variable;
    std::string value;
    std::string centred;
    bool is_treatment;
    bool is_current;  ///< whether its value at the model's own visit comes before the model
  };

  [[nodiscard]] int values_before(int v) const {
    const std::vector<int>& nodes = timeline_.variables[v].nodes;
    return static_cast<int>(std::lower_bound(nodes.begin(), nodes.end(), places_.back().limit) -
                            nodes.begin());
  }

  /// Whether a variable can be read at each of `places`, and has a value of the same visit at some.
  [[nodiscard]] bool comes_before(int v, const std::vector<Place>& places) const {
    const std::vector<int>& latest = timeline_.variables[v].latest;
    return is_current(timeline_, v, places) &&
           std::all_of(places.begin(), places.end(),
                       [&](const Place& place) { return latest[place.visit] < place.limit; });
  }

  [[nodiscard]] bool has_history(int v) const {
    const Role role = cohort_.roles[v];
    return (role == Role::covariate || role == Role::treatment) && values_before(v) > 1;
  }

  void add_series(int v, std::vector<Series>& all) const {
    const Variable& variable = timeline_.variables[v];
    const std::string name = backquoted(variable.column.name());
    const std::vector<std::string>& labels = variable.column.levels();
    const bool is_treatment = cohort_.roles[v] == Role::treatment;
    const bool precedes = comes_before(v, places_);
    const auto add = [&](const std::string& value, std::optional<int> level) {
      const double centre = is_treatment ? 0 : first_mean(variable.nodes[0], level);
      all.push_back({v, value, less_text(value, centre), is_treatment, precedes});
    };
    if (labels.empty() || is_zero_or_one(variable.column)) return add(name, {});
    for (int level = 1; level < count_of(labels); ++level)
      add(level_comparison(name, "==", labels[level]), level);
  }

  /// A round number near the mean of a node's values, or near the share of one `level`.
  [[nodiscard]] double first_mean(int node, std::optional<int> level) const {
    constexpr double leeway = 0.05;
    const auto mean_of_values = [&](const auto& function) {
      double people = 0;
      double total = 0;
      for (int i = 0; i < cohort_.panel.people(); ++i) {
        const double x = cohort_.panel.values[node][i];
        if (std::isnan(x)) continue;
        const double copies = cohort_.sampling.weights().copies(i);
        people += copies;
        total += copies * function(level ? static_cast<double>(x == *level) : x);
      }
      return people > 0 ? total / people : 0;
    };
    const double mean = mean_of_values([](double x) { return x; });
    const double reach = leeway * mean_of_values([&](double x) { return std::abs(x - mean); });
    return roundest_between(mean - reach, mean + reach);
  }

  /// `value` at the latest visit at which the model can read it.
  static std::string latest(const Series& series, const std::string& value) {
    return series.is_current ? value : concat({"lag(", value, ")"});
  }

  void add_sums(const Series& series) {
    const std::string summed = latest(series, series.centred);
    // The product of two doses would have no bound.
    if (series.is_treatment && !timeline_.variables[series.variable].column.levels().empty()) {
      const std::string before = concat({"lag(", series.value, series.is_current ? ")" : ", 2)"});
      runs.push_back(concat({"I(", latest(series, series.value), " * ", before, ")"}));
    }
    // The present value and its lag are terms already.
    if (series.is_current && values_before(series.variable) == 2) return;
    const double half_life = timeline_.visits() / tuning::half_lives_in_follow_up;
    recent_sums.push_back(concat({"cumdecay(", summed, ", ", number_text(half_life), ")"}));
    add_once(summed_variables, series.variable);
    if (series.is_treatment) totals.push_back(concat({"cumsum(", summed, ")"}));
    levels.push_back(concat(
        {"I(cumsum(", summed, ") / ", series.is_current ? "(cumsum(1) + 1))" : "cumsum(1))"}));
  }

  void add_crossed_sum(const Series& covariate, const Series& treatment) {
    const bool comes_first = comes_before(
        treatment.variable, places_of(timeline_, timeline_.variables[covariate.variable].nodes));
    const std::string product =
        concat({"(", covariate.centred, ") * ",
                comes_first ? treatment.value : concat({"lag(", treatment.value, ")"})});
    crossed_sums.push_back(concat({"cumsum(", latest(covariate, product), ")"}));
  }

  const Cohort& cohort_;
  const Timeline& timeline_;
  std::vector<Place> places_;
};

}  // namespace gfmi::detail
