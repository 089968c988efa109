#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/init/irregular_guess.hpp"
#include "cli/init/survival_guess.hpp"

namespace gfmi::cli {

/// A column, and a few words on it.
struct ColumnRemark {
  std::string name;
  std::string remark;
};

/// What the columns' names and values suggest about a data file.
struct LayoutGuess {
  std::string id;      ///< may be empty if the data seem to have a row per person
  std::string time;    ///< empty if they do
  std::string origin;  ///< the date from which the others are counted, if the times are dates
  std::vector<std::string> baseline;
  std::vector<ColumnRemark> order;    ///< with each one's type
  std::vector<std::string> left_out;  ///< ids, dates, free text and empty columns
  std::vector<ColumnRemark> refused;  ///< with what is wrong in each
  std::vector<std::string> codes;     ///< columns of a few whole numbers
  std::optional<SurvivalGuess> survival;
  std::optional<IrregularGuess> irregular;  ///< never set beside `survival`
  std::vector<std::string> warnings;
};

/// Reads a data file and guesses its layout.
LayoutGuess guess_layout(const std::string& path);

}  // namespace gfmi::cli
