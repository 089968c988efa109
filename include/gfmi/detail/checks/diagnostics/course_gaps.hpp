#pragma once

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/checks/diagnostics/observed_course.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// Warns if the simulated natural course misses the data at the last visit of an outcome or event.
class CourseGaps {
 public:
  explicit CourseGaps(const Plan& plan) : plan_(plan) {}

  /// `row` compares the mean, share or risk `of` a node. For a quantile it has the share of values
  /// up to the observed quantile.
  void add(const CourseMean& of, const NaturalCourse& row) {
    const Variable& variable = plan_.timeline().variables[plan_.timeline().nodes[of.node].variable];
    const bool is_last_event =
        !plan_.study.events.empty() && row.variable == plan_.study.events.back();
    const bool is_compared = row.quantity == Quantity::mean || row.quantity == Quantity::risk ||
                             row.quantity == Quantity::quantile;
    // Late entrants are observed but not simulated.
    if (!is_compared || of.treatment >= 0 || of.node != variable.nodes.back() ||
        plan_.cohort.panel.has_late_entry() ||
        !(is_last_event || contains(plan_.study.outcomes, row.variable)) || !(row.std_error > 0))
      return;
    const bool is_share = row.quantity != Quantity::mean || !variable.column.levels().empty();
    const auto variance_at = [](double p) { return p * (1 - p); };
    const double sd = is_share ? std::sqrt(variance_at(row.observed)) : sd_of(of.node);
    // A share that happens to be low in the data has too small an error there.
    const double scale = is_share ? std::max(1.0, std::sqrt(variance_at(row.simulated)) / sd) : 1;
    const double error = std::hypot(scale * row.std_error, row.mcse);
    const double gap = std::abs(row.simulated - row.observed);
    const double size = (gap - selection * sd * share_unseen(of.node)) / error;
    if (!(size > largest_)) return;
    largest_ = size;
    errors_ = gap / error;
    of_ = of;
    row_ = row;
  }

  void report(NoticeList& notices) const {
    if (row_.variable.empty()) return;
    std::vector<std::string> variables{row_.variable};
    if (plan_.cohort.role(of_.node) == Role::derived) {
      variables.clear();
      for (const int node : plan_.graph.sources({plan_.graph.definition(of_.node)}, Op::input))
        add_once(variables, plan_.timeline().column_of(node).name());
    }
    const bool is_of_shape =
        row_.quantity == Quantity::quantile || !contains(variables, row_.variable);
    std::string what =
        concat({row_.level.empty() ? to_string(row_.quantity) : "share", " of ",
                plan_.timeline().describe(of_.node), row_.level.empty() ? "" : " = ", row_.level});
    if (row_.quantity == Quantity::quantile)
      what = concat(
          {"share of ", plan_.timeline().describe(of_.node), " up to ", rounded_text(of_.up_to)});
    const std::string message =
        concat({"with no intervention the ", what, " is ", rounded_text(row_.simulated),
                " by the models, but ", rounded_text(row_.observed), " in the data (",
                rounded_text(errors_, 2), " standard errors); ",
                is_of_shape
                    ? "this rests on the shape of " + quoted_list(variables) +
                          ", so try another family, or an adaptive model"
                    : "look at the natural course of each variable for the first that goes wrong"});
    add_once(variables, row_.variable);
    notices.add(NoticeCode::model_misfit, variables, message);
  }

 private:
  /// By how many standard deviations the people who are not seen may rightly differ from the rest.
  static constexpr double selection = 2;

  [[nodiscard]] double sd_of(int node) const {
    RunningMoments moments;
    for (const double x : plan_.cohort.panel.values[node]) {
      if (!std::isnan(x)) moments.add(x);
    }
    return std::sqrt(moments.variance());
  }

  /// The share of people whom the data and the simulation do not have in common.
  [[nodiscard]] double share_unseen(int node) const {
    const Cohort& cohort = plan_.cohort;
    const auto is_unseen = [&](int i) {
      for (int before = 0; before < node && !plan_.study.imputes(); ++before) {
        if (cohort.panel.is_gap(before, i)) return true;
      }
      return std::isnan(cohort.panel.values[node][i]) && !cohort.had_event(i);
    };
    return static_cast<double>(cohort.count_people(is_unseen)) / cohort.sampling.people();
  }

  const Plan& plan_;
  /// In standard errors. The models were fitted to the same data, so right ones stay far below it.
  double largest_ = 3;
  double errors_ = 0;
  CourseMean of_;
  NaturalCourse row_;
};

}  // namespace gfmi::detail
