#pragma once

#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "frontend/section.hpp"
#include "frontend/value.hpp"
#include "gfmi/estimate/bootstrap_options.hpp"
#include "gfmi/estimate/ice_options.hpp"
#include "gfmi/estimate/tmle.hpp"
#include "gfmi/impute/synthetic_mi.hpp"
#include "gfmi/io/csv_options.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi::frontend {

/// Where the settings say something, under the key that errors give it.
struct Setting {
  std::string key;
  std::string name;  ///< the variable or regime that it is for; empty if it is for none
  std::string place;
};

/// What an analysis file says, or the arguments of a call in R or Python.
struct Analysis {
  std::string text;                       ///< of the analysis file
  std::optional<std::string> data_key;    ///< the file's `data`, as it is spelt there
  std::optional<std::string> target_key;  ///< the same for `target`; whoever reads the data adds it
  CsvOptions csv;
  Study study;
  bool level_regimes = false;  ///< whether `level_regimes` are to be added once the data are read
  std::variant<SyntheticMi, Bootstrap, Ice, Tmle> method;
  /// The `interval` that `ice` or `tmle` was asked for. Theirs depends on the data.
  std::optional<Interval> sequential_interval;
  std::vector<Notice> notices;
  std::vector<Setting> settings;  ///< in the order in which they were read

  /// The message of `error`, led by the place of the setting that it is about, if it is about one.
  [[nodiscard]] std::string located(const Error& error) const;
};

/// The keys of the top level.
Section::Names top_keys();

/// Reads and checks a table of settings.
Analysis analysis_from(const Value& settings, Syntax syntax);

/// The same for the bytes of the analysis file `name`.
Analysis analysis_from_file(const std::string& bytes, const std::string& name);

/// Runs `action`, and leads any error about a part of the study with that part's place.
template <class Action>
auto with_places(const Analysis& analysis, const Action& action) {
  try {
    return action();
  } catch (const InputError& error) {
    throw InputError(analysis.located(error), detail::subject_of(error));
  }
}

}  // namespace gfmi::frontend
