#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <memory>
#include <numeric>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// The histories that a simulation starts from in place of the baseline: the eligible visits of
/// `trials`, or the people of a `target`.
struct Starts {
  std::shared_ptr<const NodeValues> values;
  People people;            ///< whose each start is, by trial
  std::vector<int> ends;    ///< of each trial's starts among `people`; a target is one trial
  PersonWeights weights{};  ///< by person, so that all of a person's starts have the same
  std::size_t unknown = 0;  ///< the visits left out since their eligibility or history is unknown

  static Starts of_target(const std::shared_ptr<const TargetRows>& target) {
    Starts starts{{target, &target->values}, People(target->people), {target->people}};
    std::iota(starts.people.begin(), starts.people.end(), 0);
    return starts;
  }

  /// Someone is at risk when a trial opens if they have its first treatment. `histories` has the
  /// nodes that each trial reads, or is empty if no start is to be left out for lack of those.
  static Starts of_trials(const Plan& plan, std::shared_ptr<const NodeValues> data,
                          const std::vector<std::vector<int>>& histories) {
    Starts starts{std::move(data), {}, {}};
    const NodeValues& values = *starts.values;
    Frame frame(plan.graph, values, BorrowedValues::freed);
    for (std::size_t k = 0; k < plan.trials.size(); ++k) {
      std::vector<int> doubtful = histories.empty() ? std::vector<int>() : histories[k];
      remove_where(doubtful, [&](int node) {
        return plan.cohort.gaps[node] == 0 && !plan.cohort.panel.has_late_entry();
      });
      const double* const eligible = frame.borrow(plan.trials[k].eligible);
      const std::vector<double>& treatment = values[plan.trials[k].treatment];
      for (int i = 0; i < count_of(treatment); ++i) {
        if (std::isnan(treatment[i]) || eligible[i] == 0) continue;
        const auto is_lacking = [&](int node) { return std::isnan(values[node][i]); };
        if (std::isnan(eligible[i]) || std::any_of(doubtful.begin(), doubtful.end(), is_lacking)) {
          ++starts.unknown;
        } else {
          starts.people.push_back(i);
        }
      }
      starts.ends.push_back(count_of(starts.people));
      frame.end_round();
    }
    if (starts.people.empty())
      throw InputError(
          "`trials`: nobody is known to be eligible at a visit that has `length` visits left",
          about_key("trials"));
    return starts;
  }

  /// The first of a trial's starts among `people`.
  [[nodiscard]] int first_of(std::size_t trial) const { return trial == 0 ? 0 : ends[trial - 1]; }

  /// The number of observed starts behind those that it lists.
  [[nodiscard]] Index count() const {
    double total = 0;
    for (const int person : people) total += weights.copies(person);
    return static_cast<Index>(total);
  }
};

}  // namespace gfmi::detail
