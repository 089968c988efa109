#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

// A value that is never observed in some kind of person can only be extrapolated there. Often it
// does not apply to them at all, as cigarettes a day do not to those who never smoked.

namespace gfmi::detail {

/// Where an incomplete variable is observed, in terms of another variable at the same visit.
class ObservedRegion {
 public:
  ObservedRegion(const Cohort& cohort, int incomplete, int other)
      : other_(cohort.timeline.variables[other].column) {
    for (const int node : cohort.timeline.variables[incomplete].nodes) {
      const int beside = cohort.timeline.node_at(other, cohort.timeline.nodes[node].visit);
      if (beside >= 0) add_visit(cohort.panel, node, beside);
    }
  }

  /// "where 's' is 0", or the like, for a region that has gaps and nothing observed beyond chance.
  [[nodiscard]] std::optional<std::string> empty_region() const {
    const std::string name = quote(other_.name());
    const int gaps = count_of(at_gaps_);
    if (is_disjoint()) {
      if (!is_beyond_chance(gaps, gaps, alone_)) return {};
      return "together with " + name;
    }
    for (int level = 0; level < count_of(other_.levels()); ++level) {
      if (contains(at_values_, level)) continue;
      if (is_beyond_chance(gaps_where([&](double z) { return z == level; }), gaps,
                           count_of(at_values_)))
        return concat({"where ", name, " is ", other_.levels()[level]});
    }
    if (!other_.levels().empty()) return {};
    if (const std::optional<double> edge = cut_off(std::less<>()))
      return concat({"where ", name, " is below ", rounded_text(*edge, 4)});
    if (const std::optional<double> edge = cut_off(std::greater<>()))
      return concat({"where ", name, " is above ", rounded_text(*edge, 4)});
    return {};
  }

  /// Whether the two variables are never observed together.
  [[nodiscard]] bool is_disjoint() const { return at_values_.empty(); }

 private:
  void add_visit(const Panel& panel, int node, int beside) {
    for (int i = 0; i < panel.people(); ++i) {
      const double z = panel.values[beside][i];
      const bool is_observed = !std::isnan(panel.values[node][i]);
      if (std::isnan(z)) {
        alone_ += is_observed && panel.is_gap(beside, i) ? 1 : 0;
      } else if (is_observed || panel.is_gap(node, i)) {
        (is_observed ? at_values_ : at_gaps_).push_back(z);
      }
    }
  }

  /// The value beyond which a tenth or more of the rows lie, all of them gaps. The rows just inside
  /// must be mostly observed, since a steep but ordinary tendency to be missing is no cut-off.
  template <class IsBeyond>
  [[nodiscard]] std::optional<double> cut_off(const IsBeyond& is_beyond) const {
    constexpr std::size_t rows_inside = 20;
    std::vector<double> outermost(std::min(rows_inside, at_values_.size()));
    std::partial_sort_copy(at_values_.begin(), at_values_.end(), outermost.begin(), outermost.end(),
                           is_beyond);
    const int outside = gaps_where([&](double z) { return is_beyond(z, outermost.front()); });
    const int inside =
        gaps_where([&](double z) { return is_beyond(z, outermost.back()); }) - outside;
    const bool is_large = 10 * outside >= count_of(at_values_) + count_of(at_gaps_);
    if (!is_large || inside > count_of(outermost) ||
        !is_beyond_chance(outside, inside + 1, count_of(outermost)))
      return {};
    return outermost.front();
  }

  template <class Test>
  [[nodiscard]] int gaps_where(const Test& test) const {
    return static_cast<int>(std::count_if(at_gaps_.begin(), at_gaps_.end(), test));
  }

  /// Whether a `run` of gaps would be very rare among rows with so many `gaps` and `values`.
  static bool is_beyond_chance(int run, int gaps, int values) {
    constexpr int least_run = 10;
    constexpr double rare = 1e-6;
    return run >= least_run && std::pow(gaps / static_cast<double>(gaps + values), run) < rare;
  }

  const Column& other_;
  std::vector<double> at_values_;  ///< the other's values where the incomplete one is observed
  std::vector<double> at_gaps_;    ///< and where it is missing
  int alone_ = 0;  ///< rows in which the incomplete one is observed, and the other is a gap
};

/// A kind of person in whom an incomplete variable is never observed.
struct UnobservedRegion {
  int variable = 0;
  int other = 0;      ///< the variable that marks them
  std::string where;  ///< in words
};

/// At most one for each variable, and none for one whose model has `when`.
inline std::vector<UnobservedRegion> unobserved_regions(const Plan& plan) {
  const Cohort& cohort = plan.cohort;
  const std::vector<Variable>& variables = cohort.timeline.variables;
  const auto takes_part = [&](int v) { return shows_follow_up(cohort.roles[v]); };
  std::vector<UnobservedRegion> regions;
  for (int v = 0; v < count_of(variables); ++v) {
    const ModelPlan* model = plan.model_for(variables[v].nodes.back());
    const bool is_explained = model != nullptr && !model->when.empty();
    if (!takes_part(v) || cohort.gaps_in(v) == 0 || is_explained) continue;
    for (int other = 0; other < count_of(variables); ++other) {
      if (other == v || !takes_part(other)) continue;
      const ObservedRegion region(cohort, v, other);
      // A pair that is never observed together is met from both sides, and named once.
      if (region.is_disjoint() && other < v) continue;
      const std::optional<std::string> where = region.empty_region();
      if (!where) continue;
      regions.push_back({v, other, *where});
      break;
    }
  }
  return regions;
}

}  // namespace gfmi::detail
