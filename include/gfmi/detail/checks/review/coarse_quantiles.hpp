#pragma once

#include <cmath>
#include <cstddef>
#include <set>
#include <string>

#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/engine/estimands/outcomes.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// The quantiles of a count or a score jump from one value to the next, which no standard error
/// describes.
inline void warn_of_coarse_quantiles(const Plan& plan, NoticeList& notices) {
  constexpr std::size_t few = 20;
  if (plan.study.quantiles.empty()) return;
  for (const Variable* outcome : continuous_outcomes(plan)) {
    std::set<double> values;
    std::size_t observed = 0;
    for (const double x : plan.cohort.panel.values[outcome->nodes.back()]) {
      observed += std::isnan(x) ? 0 : 1;
      if (!std::isnan(x) && values.size() <= few) values.insert(x);
    }
    if (values.size() > few || values.size() == observed) continue;
    const std::string& name = outcome->column.name();
    notices.add(
        NoticeCode::unreliable_interval, {name},
        concat({"'", name, "' has only ", counted(values.size(), "value"),
                ", so the intervals of its quantiles are rough; ", "a `derived` outcome such as ",
                backquoted(name), " <= ", number_text(*values.begin()), " gives a share instead"}));
  }
}

}  // namespace gfmi::detail
