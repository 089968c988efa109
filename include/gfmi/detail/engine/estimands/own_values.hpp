#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The rows of a result that give one regime's own mean, risk or restricted mean, sorted into
/// series. A series is about one outcome in one subgroup, over the visits and the regimes.
class OwnValues {
 public:
  /// The rows of one measure, such as the risk by some visit, by regime.
  using Measure = std::vector<int>;
  using Series = std::vector<Measure>;

  OwnValues(const Plan& plan, const std::vector<ResultRow>& rows) : plan_(plan), rows_(rows) {
    std::map<std::tuple<Quantity, std::string, std::string>, std::size_t> places;
    for (int r = 0; r < count_of(rows); ++r) {
      const Estimate& row = rows[r].label;
      const bool is_plain = row.quantity == Quantity::mean || row.quantity == Quantity::risk ||
                            row.quantity == Quantity::restricted_mean;
      if (!is_plain || row.contrast != Contrast::none || rows[r].tested) continue;
      const auto [place, is_new] =
          places.try_emplace({row.quantity, subject_of(plan, row), row.subgroup}, series_.size());
      if (is_new) series_.emplace_back();
      Series& series = series_[place->second];
      if (plan.find_regime(row.regime) == 0) series.emplace_back();
      series.back().push_back(r);
    }
  }

  /// What the rows of a curve share. In wide data, the columns of one kind of event make one.
  static std::string subject_of(const Plan& plan, const Estimate& row) {
    if (row.quantity != Quantity::risk) return row.outcome;
    return to_string(plan.cohort.roles[plan.timeline().variable(row.outcome)]);
  }

  [[nodiscard]] const std::vector<Series>& series() const { return series_; }

  /// For each series, the rows whose covariances are estimated. A long series gives up some visits,
  /// but never its last.
  [[nodiscard]] std::vector<std::vector<int>> blocks() const {
    std::vector<std::vector<int>> all;
    for (const Series& series : series_) {
      const std::string& outcome = rows_[series[0][0]].label.outcome;
      const std::size_t levels =
          levels_to_report(plan_.timeline().variables[plan_.timeline().variable(outcome)].column)
              .size();
      const std::size_t visits = series.size() / levels;
      const std::size_t room = tuning::most_covaried_rows / (levels * plan_.regimes.size());
      if (room == 0) continue;
      std::vector<int>& block = all.emplace_back();
      for (const std::size_t visit : room == 1 ? std::vector{visits - 1} : spread(visits, room)) {
        for (std::size_t m = visit * levels; m < (visit + 1) * levels; ++m)
          block.insert(block.end(), series[m].begin(), series[m].end());
      }
    }
    return all;
  }

 private:
  const Plan& plan_;
  const std::vector<ResultRow>& rows_;
  std::vector<Series> series_;
};

}  // namespace gfmi::detail
