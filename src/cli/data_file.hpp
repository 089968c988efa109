#pragma once

#include <optional>
#include <string>
#include <vector>

#include "cli/stat_file.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/io/csv/read_settings.hpp"

namespace gfmi::cli {

/// A CSV, gzipped CSV, Stata, SAS or SPSS file, told apart by its first bytes or else its
/// extension. It can be read more than once, even if it is a pipe or, as "-", standard input.
class DataFile {
 public:
  explicit DataFile(std::string path);

  /// `delimiter`, `decimal` and `skip_lines` apply to CSV only.
  [[nodiscard]] Table read(const detail::ReadSettings& options) const;

  /// Reads these columns again with their own spellings, and without repeating the warnings.
  [[nodiscard]] Table copy_of(const std::vector<std::string>& columns,
                              detail::ReadSettings options) const;

  /// Whether it is of a kind that can have value labels.
  [[nodiscard]] bool has_labels() const { return format_.has_value(); }

 private:
  std::string path_;
  std::optional<StatFormat> format_;  ///< nothing for CSV
  std::string csv_;
};

/// Reads a data file once.
inline Table read_data(const std::string& path, const detail::ReadSettings& options) {
  return DataFile(path).read(options);
}

}  // namespace gfmi::cli
