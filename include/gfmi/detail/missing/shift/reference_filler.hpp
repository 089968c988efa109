#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/shift/forward_filler.hpp"
#include "gfmi/detail/missing/shift/reference_plan.hpp"
#include "gfmi/detail/models/solver/fitted_design.hpp"

namespace gfmi::detail {

/// Fills in a completed set as `ForwardFiller` does, but with the values after dropout based on the
/// reference arm.
class ReferenceFiller {
 public:
  /// It writes to `values`, which are those of `resample`, or if that is null of the cohort.
  ReferenceFiller(const Plan& plan, const ReferencePlan& reference,
                  const StudyParameters& parameters, NodeValues& values, const People* resample)
      : plan_(plan),
        reference_(reference),
        parameters_(parameters),
        values_(values),
        nodes_(reference.later_nodes()) {
    for (int i = 0; i < count_of(values[0]); ++i) {
      const int original = resample == nullptr ? i : (*resample)[i];
      if (!reference.applies[original]) continue;
      people_.push_back(i);
      ends_.push_back(reference.ends[original]);
    }
  }

  void run(NodeValues& chances, const Random& random) {
    // The imputer may have drawn these values already, as missing at random.
    each_value([&](int node, std::size_t k) { values_[node][people_[k]] = missing; });
    std::vector<double>& arm = values_[reference_.arm.node];
    const std::vector<double> own_arm = arm;
    const bool copies = reference_.strategy == ReferenceStrategy::copy;
    for (const int i : people_) arm[i] = copies ? reference_.arm.level : arm[i];
    ForwardFiller(plan_, parameters_, values_, chances).run(random);
    for (const int i : people_) arm[i] = own_arm[i];
    if (!copies && !people_.empty()) take_effects_off();
  }

 private:
  /// Calls `use` with each node after dropout, and the place of its person among `people_`.
  template <class Use>
  void each_value(const Use& use) const {
    for (const int node : nodes_) {
      for (std::size_t k = 0; k < people_.size(); ++k) {
        if (node >= ends_[k]) use(node, k);
      }
    }
  }

  void take_effects_off() {
    NodeValues own = select_people(values_, people_);
    NodeValues other = own;
    other[reference_.arm.node].assign(people_.size(), reference_.arm.level);
    walk_without_noise(own);
    walk_without_noise(other);
    each_value([&](int node, std::size_t k) {
      const int kept =
          reference_.strategy == ReferenceStrategy::increments ? last_seen(node, ends_[k]) : -1;
      values_[node][people_[k]] -=
          own[node][k] - other[node][k] - (kept < 0 ? 0 : own[kept][k] - other[kept][k]);
    });
  }

  /// The last visit before dropout of what `node` measures, or -1. Wide data have a column for
  /// each.
  [[nodiscard]] int last_seen(int node, int end) const {
    const Timeline& timeline = plan_.timeline();
    const std::vector<int>& visits =
        timeline.is_long() ? timeline.variables[timeline.nodes[node].variable].nodes : nodes_;
    const auto after = std::lower_bound(visits.begin(), visits.end(), end);
    return after == visits.begin() ? -1 : after[-1];
  }

  /// Replaces all that follows the arm by its model's mean, given the means before it.
  void walk_without_noise(NodeValues& values) const {
    Frame frame(plan_.graph, values);
    for (const int node : nodes_) {
      const ModelParameters& parameters = parameters_[plan_.model_at[node]];
      Columns design{frame.rows(), {}, nullptr, nullptr};
      for (const Slot slot : plan_.model_for(node)->design.slots[plan_.position_at[node]])
        design.pointers.push_back(frame[slot]);
      parameters.values->mean(fitted_design(design, *parameters.basis), 1, values[node].data());
    }
  }

  const Plan& plan_;
  const ReferencePlan& reference_;
  const StudyParameters& parameters_;
  NodeValues& values_;
  std::vector<int> nodes_;
  People people_;          ///< whom the strategy applies to
  std::vector<int> ends_;  ///< of each one's follow-up
};

}  // namespace gfmi::detail
