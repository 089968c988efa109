#include "frontend/analysis_data.hpp"

#include <utility>

#include "gfmi/data/stacked.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/formula/lowering.hpp"
#include "gfmi/detail/formula/parser.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/study/prepare.hpp"

namespace gfmi::frontend {
namespace {

/// `table` with the first treatment's levels in the order that the study declares, if it does.
Table with_treatment_ordered(Table table, const detail::StudySpec& study) {
  for (const auto& [name, levels] : study.ordinal) {
    if (study.treatments.empty() || name != study.treatments[0]) continue;
    try {
      table.replace(table[name].as_ordinal(levels));
    } catch (const InputError& error) {
      throw InputError(error.what(), detail::about_key("ordinal", name));
    }
  }
  return table;
}

/// Whether the file need not have a column that the study names.
bool is_computed(const detail::StudySpec& study, const std::string& name) {
  const bool is_grid_time = study.follow_up.step && study.time.empty() && name == "time";
  return study.defines_column(name) || study.is_derived(name) || is_grid_time;
}

/// Asks for only the columns that the study names, so that no other can cause an error.
void choose_columns(const Study& study, detail::ReadSettings& options) {
  const detail::StudySpec& spec = spec_of(study);
  for (const auto& names :
       {used_columns(study), coded_columns(study), columns_to_prepare_with(study)}) {
    for (const std::string& name : names) {
      const bool is_optional = is_computed(spec, name) || name == detail::missing_name;
      (is_optional ? options.optional_columns : options.columns).push_back(name);
    }
  }
}

void add_level_regimes(Analysis& analysis, const Table& table) {
  const detail::StudySpec& study = spec_of(analysis.study);
  const std::vector<Regime> regimes = level_regimes(
      with_treatment_ordered(prepare(table, analysis.study), study), study.treatments);
  if (regimes.empty() && !study.treatments.empty()) {
    analysis.notices.push_back(
        {NoticeCode::unused_setting, study.treatments,
         "`level_regimes` adds nothing for a continuous treatment; write the regimes yourself"});
  }
  analysis.study.regimes(regimes);
}

}  // namespace

std::vector<std::string> used_columns(const Study& study) {
  const detail::StudySpec& spec = spec_of(study);
  std::vector<std::string> names;
  for (const auto* list : {&spec.order, &spec.baseline, &spec.auxiliary, &spec.treatments,
                           &spec.outcomes, &spec.events, &spec.competing_events, &spec.censoring}) {
    names.insert(names.end(), list->begin(), list->end());
  }
  for (const std::string* name : {&spec.id, &spec.time, &spec.by}) {
    if (!name->empty()) names.push_back(*name);
  }
  if (!spec.mediation) return names;
  for (const auto& exposure : spec.mediation->exposures) names.push_back(exposure.name);
  for (const auto& mediator : spec.mediation->mediators) names.push_back(mediator.name);
  return names;
}

std::vector<std::string> columns_to_prepare_with(const Study& given) {
  const detail::StudySpec& study = spec_of(given);
  std::vector<std::string> names = study.follow_up.carry;
  for (const std::string& name : {study.follow_up.end, study.follow_up.origin}) {
    if (!name.empty()) names.push_back(name);
  }
  for (const auto& key : study.sampling_keys()) names.push_back(key.second);
  if (!study.keep.empty()) detail::parse_expression(study.keep).collect_names(names);
  for (const std::string& condition : study.keep_people)
    detail::parse_expression(condition).collect_names(names);
  if (study.reference && !study.reference->where.empty())
    detail::parse_expression(study.reference->where).collect_names(names);
  for (const auto& column : study.columns)
    detail::parse_expression(column.second).collect_names(names);
  return names;
}

std::vector<std::string> coded_columns(const Study& study) {
  std::vector<std::string> names = spec_of(study).categorical;
  for (const auto& entry : spec_of(study).ordinal) names.push_back(entry.first);
  return names;
}

detail::ReadSettings read_settings(Analysis& analysis) {
  detail::ReadSettings options = analysis.csv;
  options.categorical = coded_columns(analysis.study);
  const detail::StudySpec& study = spec_of(analysis.study);
  detail::remove_where(options.categorical,
                       [&](const std::string& name) { return is_computed(study, name); });
  if (!study.id.empty() && !is_computed(study, study.id)) options.identifiers = {study.id};
  // Clusters and strata are labels, as ids are: 1.1 is not 1.10. A variable keeps its numbers.
  for (const std::string& name : {study.clusters, study.strata}) {
    if (!name.empty() && !is_computed(study, name) &&
        !detail::contains(used_columns(analysis.study), name))
      detail::add_once(options.identifiers, name);
  }
  options.on_notice = [&analysis](const Notice& notice) { analysis.notices.push_back(notice); };
  return options;
}

detail::ReadSettings settings_for_target(Analysis& analysis) {
  detail::ReadSettings options = analysis.csv;
  options.on_notice = [&analysis](const Notice& notice) { analysis.notices.push_back(notice); };
  return options;
}

detail::ReadSettings settings_for_analysis(Analysis& analysis) {
  detail::ReadSettings options = read_settings(analysis);
  options.optional_columns = {".imp"};
  if (!spec_of(analysis.study).order.empty()) choose_columns(analysis.study, options);
  return options;
}

AnalysisData analysis_data(std::vector<Table> tables, const std::string& name, Analysis& analysis) {
  AnalysisData data{tables.at(0), {}};
  if (tables.size() > 1) {
    data.completed = std::move(tables);
  } else if (data.table.has(".imp")) {
    data.completed = split_imputations(data.table);
    if (data.completed.empty())
      throw InputError(name + " has the column '.imp' but no imputation above 0");
    data.table = data.completed[0];
  }
  if (analysis.level_regimes) add_level_regimes(analysis, data.table);
  return data;
}

}  // namespace gfmi::frontend
