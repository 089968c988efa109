#pragma once

#include <string>
#include <vector>

#include "frontend/value_labels.hpp"
#include "gfmi/data/column.hpp"
#include "gfmi/data/table.hpp"
#include "r_objects.hpp"

namespace gfmi::r {

/// Dates, numbers, or if its levels are not just numbers, a logical vector or a factor.
inline cpp11::sexp column_to_r(const Column& column) {
  if (column.is_dates()) {
    cpp11::sexp dates = new_numbers(column.values());
    set_attribute(dates, "class", new_strings({"Date"}));
    return dates;
  }
  const bool is_numeric = column.levels().empty() ||
                          (!column.level_numbers().empty() && !frontend::has_value_labels(column));
  if (is_numeric) return new_numbers(frontend::codes_of(column).values());
  std::vector<double> codes = column.values();
  if (column.levels() == std::vector<std::string>{"FALSE", "TRUE"})
    return cpp11::safe[Rf_coerceVector](new_numbers(codes), LGLSXP);
  for (double& code : codes) code += 1;
  cpp11::sexp factor = cpp11::safe[Rf_coerceVector](new_numbers(codes), INTSXP);
  set_attribute(factor, "levels", new_strings(column.levels()));
  set_attribute(factor, "class",
                column.type() == ColumnType::ordinal ? new_strings({"ordered", "factor"})
                                                     : new_strings({"factor"}));
  return factor;
}

inline cpp11::sexp table_to_r(const Table& table) {
  ListBuilder frame;
  for (const Column& column : table.columns()) frame.add(column.name(), column_to_r(column));
  return frame.data_frame(table.rows());
}

}  // namespace gfmi::r
