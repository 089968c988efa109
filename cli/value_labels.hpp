#pragma once

#include <map>
#include <string>
#include <vector>

#include "gfmi/data/column.hpp"
#include "gfmi/io/csv_options.hpp"

namespace gfmi::cli {

/// The label of each code.
using ValueLabels = std::map<double, std::string>;

/// Numbers as the levels of a factor if each has a label, and otherwise as they are.
Column labelled_column(const std::string& name, std::vector<double> values,
                       const ValueLabels& labels, const std::string& file,
                       const CsvOptions& options);

}  // namespace gfmi::cli
