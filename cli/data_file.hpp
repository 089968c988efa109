#pragma once

#include <string>

#include "gfmi/data/table.hpp"
#include "gfmi/io/csv_options.hpp"

namespace gfmi::cli {

/// Reads a CSV, Stata, SAS or SPSS file, told apart by its first bytes or else its extension.
/// `delimiter`, `decimal` and `skip_lines` apply to CSV only.
Table read_data(const std::string& path, const CsvOptions& options);

}  // namespace gfmi::cli
