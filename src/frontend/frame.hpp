#pragma once

#include <cstddef>
#include <functional>
#include <string>
#include <vector>

#include "frontend/value_labels.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/io/csv/read_settings.hpp"

namespace gfmi::frontend {

/// A column of a data frame, in a form that is neither R's nor Python's.
struct FrameColumn {
  /// The labels of `text` may repeat, and are in no order. Those of a factor are its levels.
  enum class Kind { numbers, dates, text, factor, ordered_factor };

  Kind kind = Kind::numbers;
  /// Numbers, days since 1970, or positions among `labels` from 0. Any NaN is missing.
  std::vector<double> values;
  std::vector<std::string> labels{};
  /// Of numbers that came from a Stata, SAS or SPSS file.
  ValueLabels value_labels{};
  /// The text of each row, given only if some whole number is too long for a double.
  std::vector<std::string> digits{};
  /// That of dates which have one. Their days are those of its clock, as in a file's text.
  std::string time_zone{};
};

/// A data frame. A column is converted only if it is asked for, so no other can cause an error.
struct Frame {
  std::vector<std::string> names;
  std::function<FrameColumn(std::size_t position)> column;
};

/// The columns of `frame` that `options` choose. `name` is what messages call it.
Table read_frame(const Frame& frame, const std::string& name, detail::ReadSettings options);

}  // namespace gfmi::frontend
