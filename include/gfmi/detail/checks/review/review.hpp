#pragma once

#include <vector>

#include "gfmi/detail/checks/review/codes_as_numbers.hpp"
#include "gfmi/detail/checks/review/derived_columns.hpp"
#include "gfmi/detail/checks/review/follow_up_columns.hpp"
#include "gfmi/detail/checks/review/forced_zeros.hpp"
#include "gfmi/detail/checks/review/label_or_code.hpp"
#include "gfmi/detail/checks/review/missing_codes.hpp"
#include "gfmi/detail/checks/review/rule_slips.hpp"
#include "gfmi/detail/checks/review/unidentified_values.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// Looks a study over for the slips that its data can show without a fit. `planned` are the rows
/// that will be simulated, and `estimates` any that there are already.
inline void review(const Plan& plan, const std::vector<ResultRow>& planned,
                   const std::vector<Estimate>& estimates, NoticeList& notices) {
  warn_of_start_stop_rows(plan.cohort, notices);
  warn_of_follow_up_as_covariate(plan, notices);
  warn_of_missing_codes(plan.cohort, notices);
  warn_of_labels_or_codes(plan, notices);
  warn_of_codes_as_numbers(plan, notices);
  warn_of_derived_columns(plan, notices);
  warn_of_compounding_rules(plan, notices);
  warn_of_rules_before_time_zero(plan, notices);
  warn_of_unidentified_values(plan, notices);
  ForcedZeros zeros(plan);
  for (const ResultRow& row : planned) zeros.add_planned(row);
  for (const Estimate& row : estimates) zeros.add_estimated(row);
  zeros.report(notices);
}

}  // namespace gfmi::detail
