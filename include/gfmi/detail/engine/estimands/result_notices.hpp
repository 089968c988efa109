#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/shift_setting.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// A row's quantity and contrast, as a sentence names them.
inline std::string quantity_in_words(const Estimate& row) {
  const auto with_spaces = [](std::string name) {
    std::replace(name.begin(), name.end(), '_', ' ');
    return name;
  };
  std::string text = with_spaces(to_string(row.quantity));
  switch (row.quantity) {
    case Quantity::msm:
      text = "marginal structural coefficient";
      break;
    case Quantity::natural_direct:
    case Quantity::natural_indirect:
    case Quantity::controlled_direct:
    case Quantity::interventional_direct:
    case Quantity::interventional_indirect:
      text += " effect";
      break;
    default:
      break;
  }
  if (row.contrast == Contrast::named)
    return concat({"contrast ", quote(row.term), " in the ", text});
  if (row.quantity == Quantity::quantile) text = number_text(row.probability) + " quantile";
  if (row.contrast == Contrast::odds_ratio && row.quantity == Quantity::risk) return "odds ratio";
  if (row.contrast != Contrast::none) text += " " + with_spaces(to_string(row.contrast));
  return text;
}

/// "the risk ratio of 'y' at time 6 for 'always'", for messages.
inline std::string describe_row(const Estimate& row) {
  std::string text = quantity_in_words(row);
  text += " of " + quote(row.quantity == Quantity::msm ? row.term : row.outcome);
  if (!row.level.empty()) text += " = " + row.level;
  if (!std::isnan(row.time)) text += " at time " + number_text(row.time);
  if (!row.regime.empty()) text += " for " + quote(row.regime);
  if (!row.subgroup.empty()) text += " in subgroup " + row.subgroup;
  if (const std::string setting = ShiftSetting::of(row).text(); !setting.empty())
    text += " " + setting;
  return "the " + text;
}

/// One notice for all the `rows` that are `affected`: "the first (and 3 more rows) <problem>".
template <class Affected>
void warn_of_rows(const std::vector<Estimate>& rows, const Affected& affected, NoticeCode code,
                  const std::string& problem, NoticeList& notices) {
  const auto first = std::find_if(rows.begin(), rows.end(), affected);
  if (first == rows.end()) return;
  std::vector<std::string> outcomes;
  std::size_t count = 0;
  for (const Estimate& row : rows) {
    if (!affected(row)) continue;
    add_once(outcomes, row.outcome);
    ++count;
  }
  const std::string more = count > 1 ? " (and " + counted(count - 1, "more row") + ")" : "";
  notices.add(code, outcomes, concat({describe_row(*first), more, " ", problem}));
}

/// Neither resampling nor a sandwich can see the uncertainty of a cell that is empty in the data.
inline void warn_of_separation(Method method, NoticeList& notices) {
  std::vector<std::string> separated;
  for (const NoticeList::Entry& entry : notices.entries()) {
    if (entry.finding.code != NoticeCode::separation) continue;
    for (const std::string& variable : entry.finding.variables) add_once(separated, variable);
  }
  if (separated.empty()) return;
  notices.add(NoticeCode::unreliable_interval, separated,
              concat({"with the method ", to_string(method), ", intervals that rest on a perfect ",
                      "prediction are too narrow; the method synthetic allows for it"}));
}

}  // namespace gfmi::detail
