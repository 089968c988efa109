#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/study/prepare/person_records.hpp"
#include "gfmi/detail/study/prepare/visit_grid.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// Looks for values that were meant for a visit, but were measured just after its start, and so
/// count only for the next one. It works out the `window` that would take them.
class LateValues {
 public:
  /// `measured` names the columns of `data` that vary in time. The arguments must outlive it.
  LateValues(const Table& data, const PersonRecords& records, const VisitGrid& grid,
             const StudySpec& study, const std::vector<std::string>& measured)
      : data_(data), records_(records), grid_(grid), study_(study), measured_(measured) {}

  /// Returns the widest window that it has advised, or 0.
  double report(NoticeList& notices) const {
    const double for_schedule = warn_of_schedule(notices);
    return std::max(for_schedule, warn_of_first_values(for_schedule, notices));
  }

 private:
  double warn_of_schedule(NoticeList& notices) const {
    std::vector<double> times;
    for (std::size_t row = 0; row < data_.rows(); ++row) {
      const auto has_value = [&](const std::string& name) { return !std::isnan(data_[name][row]); };
      if (std::any_of(measured_.begin(), measured_.end(), has_value))
        times.push_back(records_.times[row]);
    }
    const std::optional<double> window = grid_.window_for(times);
    if (!window) return 0;
    notices.add(
        NoticeCode::layout, joined(study_.time, measured_),
        concat({"many rows come just after a visit's start, by up to ", number_text(*window),
                " in '", study_.time, "', so their values count only for the next visit; ",
                "if they belong to the visit that has just started, set `window = ",
                number_text(*window), "` in `follow_up`"}));
    return *window;
  }

  /// `order` says that a variable comes before a treatment. That cannot hold at the first visit if
  /// most people's first value comes after its start.
  double warn_of_first_values(double advised, NoticeList& notices) const {
    const auto is_treatment = [&](const std::string& name) {
      return contains(study_.treatments, name);
    };
    const auto end = std::find_if(study_.order.rbegin(), study_.order.rend(), is_treatment).base();
    std::vector<std::string> names;
    double window = 0;
    for (auto name = study_.order.begin(); name != end; ++name) {
      if (!contains(measured_, *name)) continue;
      std::vector<double> times = late_first_times(data_[*name]);
      if (2 * times.size() <= grid_.spans.size()) continue;
      std::sort(times.begin(), times.end());
      const double needed = VisitClock::rounded_up(times[(times.size() - 1) * 99 / 100]);
      if (needed <= advised) continue;
      names.push_back(*name);
      window = std::max(window, needed);
    }
    if (names.empty()) return 0;
    const bool fits = window < study_.follow_up.step.value_or(0);
    notices.add(
        NoticeCode::time_order, names,
        concat({"most people have no value of ", quoted_list(names), " by ", study_.time,
                " = 0, so the first visit goes without it, whatever `order` says; if the values ",
                "up to ", study_.time, " = ", number_text(window), " were known before treatment ",
                "began, ",
                fits ? concat({"set `window = ", number_text(window), "` in `follow_up`"})
                     : "count time from when they were"}));
    return window;
  }

  /// The times of the first values that people have inside their first interval, but too late.
  [[nodiscard]] std::vector<double> late_first_times(const Column& column) const {
    std::vector<double> times;
    for (const VisitSpan& span : grid_.spans) {
      const std::vector<int>& rows = span.person->rows;
      const auto first =
          std::find_if(rows.begin(), rows.end(), [&](int row) { return !std::isnan(column[row]); });
      if (span.first > 0 || first == rows.end()) continue;
      const double time = records_.times[*first];
      if (grid_.visit_that_takes(time) > 0 && grid_.position_of_time(time) < 0.5)
        times.push_back(time);
    }
    return times;
  }

  const Table& data_;
  const PersonRecords& records_;
  const VisitGrid& grid_;
  const StudySpec& study_;
  const std::vector<std::string>& measured_;
};

}  // namespace gfmi::detail
