#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/adapt/adapt_models.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/inference/driver.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/missing/gaps/table_completer.hpp"
#include "gfmi/detail/missing/imputer_choice.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/impute/impute.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi {
namespace detail {

/// Preparing the completed sets a second time could transform a column twice, or fail.
inline void warn_of_prepared_sets(const StudySpec& study, NoticeList& notices) {
  std::vector<std::string> keys;
  if (!study.keep.empty()) keys.emplace_back("`keep`");
  if (!study.keep_people.empty()) keys.emplace_back("`keep_people`");
  if (!study.columns.empty()) keys.emplace_back("`columns`");
  if (study.follow_up.step || study.follow_up.until || !study.follow_up.origin.empty())
    keys.emplace_back("`follow_up`");
  if (keys.empty()) return;
  std::string list = keys[0];
  for (std::size_t k = 1; k < keys.size(); ++k)
    list += (k + 1 < keys.size() ? ", " : " and ") + keys[k];
  notices.add(NoticeCode::assumption, {},
              concat({"the completed sets hold the data as they are after ", list,
                      "; do not apply that again when you analyse them"}));
}

inline Imputed impute_and_use(const Table& data, const Study& study,
                              const ImputationSettings& settings,
                              const std::function<void(int, const Table&)>& use) {
  refuse_sampling(spec_of(study), "imputing alone");
  refuse_shift(spec_of(study), "imputing alone");
  Plan plan(data, for_any_analysis(study));
  if (plan.imputes()) adapt_models(plan, settings.execution);
  DataSource source(plan, settings, {nullptr, GapsNeeded::all});
  const TableCompleter completer(plan, TableCompleter::Visits::followed);
  source.each_imputation(
      0, settings.imputations, [](int, const DataSet& set) { return *set.values; },
      [&](int m, const NodeValues& values) { use(m, completer.fill(values)); });

  Imputed result;
  NoticeList notices = plan.notices;
  warn_of_prepared_sets(spec_of(study), notices);
  result.variables = source.describe(notices);
  notices.publish(result);
  return result;
}

}  // namespace detail

GFMI_DEFINE Imputed impute(const Table& data, const Study& study, const ImputeOptions& options,
                           const std::function<void(int, const Table&)>& use) {
  const detail::ImputationSettings& settings = settings_of(options);
  return detail::with_progress(settings, settings.imputations,
                               [&] { return detail::impute_and_use(data, study, settings, use); });
}

GFMI_DEFINE Imputed impute(const Table& data, const Study& study, const ImputeOptions& options) {
  std::vector<Table> sets;
  Imputed result =
      impute(data, study, options, [&](int, const Table& set) { sets.push_back(set); });
  result.sets = std::move(sets);
  return result;
}

}  // namespace gfmi
