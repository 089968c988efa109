#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <vector>

#include "frontend/frame.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "r_objects.hpp"
#include "time_columns.hpp"

// R's classes of columns, in the form that the front end reads.

namespace gfmi::r {

using Kind = frontend::FrameColumn::Kind;

/// As in `lm`, the NA that `addNA` makes a level is one.
inline frontend::FrameColumn factor_column(SEXP factor) {
  SEXP levels = attribute(factor, "levels");
  frontend::FrameColumn column{
      Rf_inherits(factor, "ordered") != 0 ? Kind::ordered_factor : Kind::factor, numbers_of(factor),
      texts_of(levels)};
  for (double& code : column.values) code -= 1;
  for (int k = 0; k < detail::count_of(column.labels); ++k) {
    if (STRING_ELT(levels, k) == NA_STRING) column.labels[k] = "<NA>";
  }
  return column;
}

inline frontend::FrameColumn text_column(SEXP strings) {
  frontend::FrameColumn column{Kind::text, {}, texts_of(strings)};
  for (std::size_t row = 0; row < column.labels.size(); ++row)
    column.values.push_back(static_cast<double>(row));
  return column;
}

/// The package bit64 keeps the bits of each in a double.
inline frontend::FrameColumn long_integer_column(SEXP values) {
  constexpr double most_exact = 9e15;
  frontend::FrameColumn column{Kind::numbers, numbers_of(values)};
  bool is_exact = true;
  for (double& x : column.values) {
    std::int64_t whole = 0;
    std::memcpy(&whole, &x, sizeof whole);
    const bool is_known = whole != std::numeric_limits<std::int64_t>::min();
    x = is_known ? static_cast<double>(whole) : missing;
    column.digits.push_back(is_known ? std::to_string(whole) : "");
    is_exact = is_exact && !(std::abs(x) > most_exact);
  }
  if (is_exact) column.digits.clear();
  return column;
}

/// The value labels that haven gives a column.
inline frontend::ValueLabels value_labels_of(SEXP values) {
  frontend::ValueLabels labels;
  SEXP given = attribute(values, "labels");
  if (Rf_inherits(values, "haven_labelled") == 0 || given == R_NilValue) return labels;
  const std::vector<double> codes = numbers_of(given);
  const std::vector<std::string> names = names_of(given);
  for (std::size_t k = 0; k < names.size(); ++k) {
    if (!std::isnan(codes[k]) && !names[k].empty()) labels[codes[k]] = names[k];
  }
  return labels;
}

/// The numbers of an S4 object, such as one of lubridate's periods, are only a part of it.
inline void refuse_other_classes(const std::string& name, SEXP values,
                                 const std::string& data_name) {
  const int type = TYPEOF(values);
  const bool is_vector = (type == REALSXP || type == INTSXP || type == LGLSXP || type == STRSXP) &&
                         Rf_ncols(values) == 1;
  std::string refused = is_vector ? "" : "a list, a matrix or another object";
  if (Rf_isS4(values) != 0) refused = "of class " + text_at(attribute(values, "class"), 0);
  if (refused.empty()) return;
  throw InputError(detail::concat({"column '", name, "' of ", data_name, " is ", refused,
                                   "; give plain numbers in the unit that you mean, a factor or "
                                   "dates, or list the columns to use in `order`"}),
                   detail::about_variable(name));
}

inline frontend::FrameColumn column_from_r(SEXP values) {
  if (Rf_isFactor(values) != 0) return factor_column(values);
  if (TYPEOF(values) == STRSXP) return text_column(values);
  if (TYPEOF(values) == LGLSXP) return {Kind::factor, numbers_of(values), {"FALSE", "TRUE"}};
  if (is_date_or_time(values)) return date_column(values);
  if (Rf_inherits(values, "integer64") != 0) return long_integer_column(values);
  return {Kind::numbers, numbers_of(values), {}, value_labels_of(values)};
}

/// `data_name` is what messages call the data frame, which must outlive the result.
inline frontend::Frame frame_from_r(SEXP frame, const std::string& data_name) {
  const std::vector<std::string> names = names_of(frame);
  return {names, [frame, names, data_name, units = TimeUnits()](std::size_t position) mutable {
            SEXP values = VECTOR_ELT(frame, position);
            refuse_other_classes(names[position], values, data_name);
            units.add(names[position], values, data_name);
            return column_from_r(values);
          }};
}

}  // namespace gfmi::r
