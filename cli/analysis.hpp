#pragma once

#include <optional>
#include <variant>

#include "gfmi/estimate/bootstrap_options.hpp"
#include "gfmi/estimate/ice_options.hpp"
#include "gfmi/estimate/tmle.hpp"
#include "gfmi/impute/synthetic_mi.hpp"
#include "gfmi/io/csv_options.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi::cli {

/// Where an analysis file says something, under the key that errors give it.
struct Setting {
  std::string key;
  std::string name;  ///< the variable or regime that it is for; empty if it is for none
  int line = 0;
};

/// What an analysis file says.
struct Analysis {
  std::string file;
  std::string text;
  std::string data;  ///< the data file, as a path from the working directory; may be empty
  /// The files that no output may replace: this one, any data that it or the command line names,
  /// and their catalogs.
  std::vector<std::string> inputs;
  CsvOptions csv;
  Study study;
  bool level_regimes = false;  ///< whether `level_regimes` are to be added once the data are read
  std::variant<SyntheticMi, Bootstrap, Ice, Tmle> method;
  /// The `interval` that `ice` or `tmle` was asked for. Theirs depends on the data.
  std::optional<Interval> sequential_interval;
  std::vector<Notice> notices;
  std::vector<Setting> settings;  ///< in the order in which they were read

  /// Makes `path` the data file.
  void use_data(const std::string& path);

  /// The message of `error`, led by the line of the setting that it is about, if it is about one.
  [[nodiscard]] std::string located(const Error& error) const;
};

/// Reads and checks an analysis file.
Analysis read_analysis(const std::string& path);

}  // namespace gfmi::cli
