#pragma once

#include <string>
#include <vector>

#include "frontend/analysis.hpp"
#include "frontend/analysis_data.hpp"

namespace gfmi::cli {

/// What an analysis file says, and the files that it involves.
struct Analysis : frontend::Analysis {
  std::string file{};
  std::string data{};  ///< the data file, as a path from the working directory; may be empty
  /// The files that no output may replace: this one, any data that it or the command line names,
  /// and their catalogs.
  std::vector<std::string> inputs{};
  bool has_labels = false;  ///< whether the data that were loaded can have value labels

  /// Makes `path` the data file.
  void use_data(const std::string& path);
};

/// Reads and checks an analysis file.
Analysis read_analysis(const std::string& path);

/// Reads the columns that the analysis names, and adds the regimes that depend on them.
frontend::AnalysisData load_data(Analysis& analysis);

}  // namespace gfmi::cli
