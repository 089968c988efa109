#pragma once

#include <cstdint>
#include <filesystem>
#include <optional>
#include <string>
#include <vector>

#include "frontend/analysis.hpp"
#include "frontend/analysis_data.hpp"
#include "frontend/frame.hpp"
#include "frontend/value.hpp"
#include "gfmi/core/execution.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/draws.hpp"

namespace gfmi::frontend {

/// What a package hands over beside the analysis.
struct CallInputs {
  /// One frame, or several that were completed elsewhere. With none, the CSV file that the
  /// analysis names is read.
  std::vector<Frame> frames;
  std::optional<Frame> target;
  std::string data_name;              ///< what messages call the frames
  std::filesystem::path folder;       ///< that of the analysis file, if there is one
  std::optional<std::uint64_t> seed;  ///< it replaces the analysis's own
  Execution execution;
  /// Whether a frame's categories can be ordered without the user having chosen that.
  bool may_order_unasked = false;
};

/// The rows of all imputations, one under another.
struct SimulatedRows {
  Table rows;
  Value fields;  ///< `notices`
};

/// The incomplete data after `keep`, `columns` and `follow_up`.
struct PreparedData {
  /// Unless the rows are on a grid, the column `.row` says where each came from, counting from 1.
  Table table;
  std::vector<std::string> computed;  ///< the columns that are new, or differ from the given ones
};

/// Each set has the rows of the prepared data, and then those of skipped visits.
struct CompletedSets {
  std::vector<Table> sets;
  std::optional<PreparedData> prepared;  ///< nothing if preparing changes nothing
  Value fields;                          ///< `notices` and `imputed`
};

/// One call of a function of the R or the Python package. Its errors name the argument at fault,
/// and the progress callback can stop it at any stage.
class Call {
 public:
  /// Reads the columns that the analysis needs.
  Call(Analysis analysis, CallInputs inputs);

  [[nodiscard]] Result estimate() const;

  /// The fields of `result`, and what shows it: its `text`, its `html` report, the name of its
  /// `time`, and the `csv_columns` of its estimates. The report quotes `call_text`, unless there is
  /// an analysis file to quote.
  [[nodiscard]] Value fit_fields(const Result& result, const std::string& call_text) const;

  /// The fields of a check, and its `text`.
  [[nodiscard]] Value check() const;

  /// The number of imputations that the analysis asks for, or that were completed elsewhere.
  [[nodiscard]] int imputations_asked() const;

  /// The number to simulate, after an estimate that has made `made`.
  [[nodiscard]] int imputations_after(int made) const;

  [[nodiscard]] SimulatedRows simulate(int imputations, Draws draws) const;

  [[nodiscard]] CompletedSets impute(int imputations) const;

 private:
  void load_data();
  /// Proportional odds are not tested, and can be far off for levels that have no order.
  void warn_of_unasked_orders(Overview& overview) const;
  [[nodiscard]] Table read_file(const std::string& name, const detail::ReadSettings& options) const;
  /// The fields `notices` and `imputed`. The notices of reading come first.
  [[nodiscard]] Value notice_fields(const std::vector<Notice>& notices,
                                    std::vector<ImputedVariable> imputed = {}) const;

  Analysis analysis_;
  CallInputs inputs_;
  AnalysisData data_;
};

/// What the program prints of a result or a check, without the warnings.
std::string text_of(Result result);
std::string text_of(Overview overview);

}  // namespace gfmi::frontend
