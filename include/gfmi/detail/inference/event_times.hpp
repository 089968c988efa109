#pragma once

#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <vector>

#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/engine/estimands/result_notices.hpp"
#include "gfmi/detail/engine/estimands/shift_setting.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

// A replicate whose risk stays below a quantile's probability gives a time beyond follow-up. That
// serves to combine the replicates, but no such time is reported.

inline bool is_event_time(const Plan& plan, const Estimate& row) {
  return row.quantity == Quantity::quantile && contains(plan.study.events, row.outcome);
}

/// Whether a row lacks a value for some other reason than those of event times and named contrasts.
inline bool is_undefined(const Plan& plan, const Estimate& row) {
  return std::isnan(row.estimate) && !is_event_time(plan, row) && row.contrast != Contrast::named;
}

/// Takes the numbers from each quantile of the time to the event that lies beyond follow-up, and
/// from its differences. An interval that reaches beyond it has no upper limit.
inline void cut_event_times(const Plan& plan, const std::vector<ResultRow>& planned,
                            std::vector<Estimate>& rows, NoticeList& notices) {
  if (plan.study.quantiles.empty() || plan.study.events.empty()) return;
  const double last = plan.timeline().is_long() ? last_time_of(plan, plan.study.events[0])
                                                : count_of(plan.study.events);
  std::map<std::string, std::vector<std::string>> levels;  // that each subgroup is made from
  for (const Subgroup& group : subgroups(plan)) {
    std::vector<std::string>& own = levels[group.label(plan, Contrast::none)];
    own = {Subgroup{group.level}.label(plan, Contrast::none)};
    if (group.against >= 0) own.push_back(Subgroup{group.against}.label(plan, Contrast::none));
  }
  std::map<std::tuple<double, std::string, std::string>, Estimate> own_values;
  std::vector<Estimate> unreached;
  std::vector<Estimate> unbounded;
  for (std::size_t r = 0; r < rows.size(); ++r) {
    Estimate& row = rows[r];
    if (!is_event_time(plan, row)) continue;
    const ResultRow& like = planned[r % planned.size()];
    if (!like.tested) own_values[{row.probability, row.regime, row.subgroup}] = row;
    bool is_reached = true;
    bool is_bounded = true;
    for (const std::string& level : levels.at(row.subgroup)) {
      for (const std::string& regime : {row.regime, row.reference}) {
        if (regime.empty()) continue;
        const Estimate& own = own_values.at({row.probability, regime, level});
        is_reached = is_reached && own.estimate <= last;
        is_bounded = is_bounded && !(own.conf_high > last);
      }
    }
    if (!is_reached) {
      unreached.push_back(row = ShiftSetting::of(row).applied_to(like.label));
    } else if (!is_bounded && !like.tested) {
      row.conf_high = infinity;
    } else if (!is_bounded) {
      unbounded.push_back(row);
    }
  }
  const auto is_first_visit = [&](const Estimate& row) {
    return is_event_time(plan, row) && row.contrast == Contrast::none && row.std_error == 0 &&
           row.subgroup.empty();
  };
  warn_of_rows(
      rows, is_first_visit, NoticeCode::unreliable_interval,
      "falls at the first visit, within which the data tell no times apart; ask for a higher one",
      notices);
  const auto all = [](const Estimate&) { return true; };
  warn_of_rows(unreached, all, NoticeCode::undefined_estimate,
               "has no value, since the risk does not get so high during follow-up", notices);
  warn_of_rows(unbounded, all, NoticeCode::unreliable_interval,
               "has an interval that rests on times beyond follow-up; compare risks or restricted "
               "means instead",
               notices);
}

}  // namespace gfmi::detail
