#pragma once

#include <string>
#include <vector>

#include "frontend/analysis.hpp"
#include "gfmi/detail/io/csv/read_settings.hpp"

namespace gfmi::frontend {

/// The data of an analysis: one table, or several that were completed elsewhere.
struct AnalysisData {
  Table table;
  std::vector<Table> completed;
};

/// The columns that have a part in a study which gives an `order`.
std::vector<std::string> used_columns(const Study& study);

/// The columns that `keep`, `keep_people`, `columns`, `follow_up` and the keys of sampling read.
std::vector<std::string> columns_to_prepare_with(const Study& study);

/// The columns that a study declares categorical or ordinal.
std::vector<std::string> coded_columns(const Study& study);

/// How to read every column of the analysis's data. What is noticed goes to `analysis.notices`.
detail::ReadSettings read_settings(Analysis& analysis);

/// The same for just the columns that estimating needs.
detail::ReadSettings settings_for_analysis(Analysis& analysis);

/// How to read the file of its `target`.
detail::ReadSettings settings_for_target(Analysis& analysis);

/// The data that were read from `name`: one table, which may hold stacked imputations, or several
/// completed ones. It adds the regimes that depend on them to the analysis.
AnalysisData analysis_data(std::vector<Table> tables, const std::string& name, Analysis& analysis);

}  // namespace gfmi::frontend
