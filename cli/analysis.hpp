#pragma once

#include <variant>

#include "gfmi/estimate/bootstrap_options.hpp"
#include "gfmi/estimate/ice_options.hpp"
#include "gfmi/impute/synthetic_mi.hpp"
#include "gfmi/io/csv_options.hpp"

namespace gfmi::cli {

/// What an analysis file says.
struct Analysis {
  std::string file;
  std::string text;
  std::string data;  ///< the data file, as a path from the working directory; may be empty
  CsvOptions csv;
  Study study;
  bool level_regimes = false;  ///< whether `level_regimes` are to be added once the data are read
  std::variant<SyntheticMi, Bootstrap, Ice> method;
  std::vector<std::string> warnings;
  /// Phrases that the library's messages use for parts of the study, and the lines of those parts.
  std::vector<std::pair<std::string, int>> places;

  /// `message`, led by the place in the file that it speaks of, if it speaks of one.
  [[nodiscard]] std::string located(const std::string& message) const;
};

/// Reads and checks an analysis file.
Analysis read_analysis(const std::string& path);

/// The data of an analysis: one table, or several that were completed elsewhere.
struct AnalysisData {
  Table table;
  std::vector<Table> completed;
};

/// Reads the columns that the analysis uses, or with `all_columns` every one.
AnalysisData load_data(Analysis& analysis, bool all_columns = false);

}  // namespace gfmi::cli
