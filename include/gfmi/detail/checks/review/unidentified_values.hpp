#pragma once

#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/missing/gaps/unobserved_regions.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// Names the variables that are never observed in some kind of person.
inline void warn_of_unidentified_values(const Plan& plan, NoticeList& notices) {
  const auto name_of = [&](int v) { return plan.timeline().variables[v].column.name(); };
  std::vector<std::string> names;
  std::string message;
  for (const UnobservedRegion& region : unobserved_regions(plan)) {
    message += concat({"'", name_of(region.variable), "' is never observed ", region.where, "; "});
    add_once(names, name_of(region.variable));
    add_once(names, name_of(region.other));
  }
  if (names.empty()) return;
  notices.add(NoticeCode::not_identified, names,
              message + "nothing in the data says what such values are; if they do not apply, " +
                  "fill in a value such as 0, or give the model `when` and `otherwise`");
}

}  // namespace gfmi::detail
