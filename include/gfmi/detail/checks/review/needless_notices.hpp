#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Takes away the notice of robust draws unless it points to something that the user can mend. The
/// library has dealt with the variance of a model of its own, and beside a misfit the notice would
/// only reassure.
inline void drop_needless(const Plan& plan, NoticeList& notices) {
  std::vector<std::string> written;
  for (const ModelPlan& model : plan.models) {
    if (!model.is_adaptive) written.push_back(model.subject.variable);
  }
  for (const NoticeList::Entry& entry : notices.entries()) {
    if (entry.finding.code != NoticeCode::model_misfit) continue;
    for (const std::string& variable : entry.finding.variables) remove_value(written, variable);
  }
  notices.revise([&](const NoticeList::Entry& entry) {
    const std::vector<std::string>& variables = entry.finding.variables;
    return entry.finding.code != NoticeCode::robust_draws ||
           std::any_of(variables.begin(), variables.end(),
                       [&](const std::string& name) { return contains(written, name); });
  });
}

}  // namespace gfmi::detail
