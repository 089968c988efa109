#pragma once

#include <cmath>
#include <cstddef>
#include <cstdint>
#include <cstring>
#include <limits>
#include <string>
#include <utility>
#include <vector>

#include "frontend/value_labels.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/data/column.hpp"
#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/io/csv/cell_reader.hpp"
#include "gfmi/detail/io/csv/read_settings.hpp"
#include "gfmi/detail/io/unicode/labels.hpp"
#include "r_objects.hpp"
#include "time_columns.hpp"

namespace gfmi::r {

/// Reads the columns of a data frame that an analysis needs. Labelled numbers are read as the
/// program reads them in a Stata file.
class DataFrameReader {
 public:
  /// `name` is what messages call the data.
  DataFrameReader(std::string name, detail::ReadSettings options)
      : name_(std::move(name)), options_(std::move(options)) {
    options_.advice = detail::Advice::without_options;
  }

  [[nodiscard]] Table read(SEXP frame) const {
    std::vector<std::string> names = names_of(frame);
    for (std::string& name : names) name = detail::composed(name);
    Table table;
    table.set_source(name_);
    TimeUnits units;
    for (const std::size_t j : detail::chosen_columns(names, options_, name_)) {
      table.add(read_column(names[j], VECTOR_ELT(frame, j)));
      units.add(names[j], VECTOR_ELT(frame, j), name_);
    }
    if (const int j = detail::position_of(names, "");
        options_.columns.empty() && j < detail::count_of(names)) {
      detail::warn(options_,
                   {NoticeCode::file_skipped,
                    {},
                    detail::concat({"column ", std::to_string(j + 1), " of ", name_,
                                    " has no name and was left out; give it a name to use it"})});
    }
    return table;
  }

 private:
  [[nodiscard]] Column read_column(const std::string& name, SEXP values) const {
    detail::CellReader reader(name, options_, '.');
    refuse_other_classes(name, values);
    if (Rf_isFactor(values) != 0) {
      return with_levels(reader, numbers_of(values), levels_of(values),
                         Rf_inherits(values, "ordered") != 0);
    }
    if (TYPEOF(values) == STRSXP) return read_text(reader, values);
    if (is_date_or_time(values)) return date_column(name, values);
    if (Rf_inherits(values, "integer64") != 0) return read_long_integers(reader, values);
    std::vector<double> numbers = numbers_of(values);
    if (reader.identifier()) return Column::continuous(name, std::move(numbers));
    const frontend::ValueLabels labels = labels_of(values);
    for (double& x : numbers) {
      if (std::isnan(x)) {
        x = missing;  // NA is a NaN of R's own
      } else if (!options_.missing_values.empty()) {
        const auto label = labels.find(x);
        if (reader.is_missing_code(x) ||
            (label != labels.end() && means_missing(reader, label->second)))
          x = missing;
      }
    }
    if (TYPEOF(values) == LGLSXP)
      return Column::coded(name, ColumnType::binary, std::move(numbers), {"FALSE", "TRUE"});
    if (labels.empty()) return {name, std::move(numbers)};
    return frontend::labelled_column(name, std::move(numbers), labels, name_, options_);
  }

  /// As in `lm`, the NA that `addNA` makes a level is one.
  static std::vector<std::string> levels_of(SEXP factor) {
    SEXP given = attribute(factor, "levels");
    std::vector<std::string> levels = texts_of(given);
    for (int k = 0; k < detail::count_of(levels); ++k) {
      if (STRING_ELT(given, k) == NA_STRING) levels[k] = "<NA>";
    }
    return levels;
  }

  /// The package bit64 keeps the bits of each in a double. An id that is too long for a double is
  /// read as its digits.
  static Column read_long_integers(const detail::CellReader& reader, SEXP values) {
    constexpr double most_exact = 9e15;
    std::vector<double> numbers = numbers_of(values);
    std::vector<std::string> digits;
    bool is_exact = true;
    for (double& x : numbers) {
      std::int64_t whole = 0;
      std::memcpy(&whole, &x, sizeof whole);
      const bool is_known = whole != std::numeric_limits<std::int64_t>::min();
      x = is_known ? static_cast<double>(whole) : missing;
      digits.push_back(is_known ? std::to_string(whole) : "");
      is_exact = is_exact && !(std::abs(x) > most_exact);
    }
    if (!reader.identifier()) return {reader.name(), std::move(numbers)};
    return is_exact ? Column::continuous(reader.name(), std::move(numbers))
                    : Column::categorical(reader.name(), digits);
  }

  /// The numbers of an S4 object, such as one of lubridate's periods, are only a part of it.
  void refuse_other_classes(const std::string& name, SEXP values) const {
    const int type = TYPEOF(values);
    const bool is_vector =
        (type == REALSXP || type == INTSXP || type == LGLSXP || type == STRSXP) &&
        Rf_ncols(values) == 1;
    std::string refused = is_vector ? "" : "a list, a matrix or another object";
    if (Rf_isS4(values) != 0) refused = "of class " + text_at(attribute(values, "class"), 0);
    if (refused.empty()) return;
    throw InputError(detail::concat({"column '", name, "' of ", name_, " is ", refused,
                                     "; give plain numbers in the unit that you mean, a factor or "
                                     "dates, or list the columns to use in `order`"}),
                     detail::about_variable(name));
  }

  /// Whether a label is blank, or is among an analysis file's `missing_values`.
  [[nodiscard]] bool means_missing(const detail::CellReader& reader,
                                   const std::string& label) const {
    return label.empty() ||
           (!reader.identifier() && detail::contains(options_.missing_values, label));
  }

  /// The value labels that haven gives a column.
  static frontend::ValueLabels labels_of(SEXP values) {
    frontend::ValueLabels labels;
    SEXP given = attribute(values, "labels");
    if (Rf_inherits(values, "haven_labelled") == 0 || given == R_NilValue) return labels;
    const std::vector<double> codes = numbers_of(given);
    const std::vector<std::string> names = names_of(given);
    for (std::size_t k = 0; k < names.size(); ++k) {
      if (!std::isnan(codes[k]) && !names[k].empty()) labels[codes[k]] = detail::composed(names[k]);
    }
    return labels;
  }

  /// Only these two levels say which of them is the event.
  static bool is_no_and_yes(const std::vector<std::string>& levels) {
    if (levels.size() != 2) return false;
    const std::string both = detail::lower_case(levels[0] + "/" + levels[1]);
    return both == "no/yes" || both == "false/true" || both == "0/1";
  }

  /// Text is a factor with sorted levels, as in `lm`, even if it spells numbers or "NA".
  [[nodiscard]] Column read_text(const detail::CellReader& reader, SEXP values) const {
    std::vector<std::string> texts = texts_of(values);
    for (std::string& text : texts) text = detail::composed(text);
    const Column sorted = Column::categorical(reader.name(), texts);
    std::vector<double> codes = sorted.values();
    for (double& code : codes) code += 1;
    return with_levels(reader, std::move(codes), sorted.levels(), false);
  }

  /// `codes` count from 1, as a factor's do. The levels keep their order. As in `lm`, those that
  /// nobody has are left out.
  [[nodiscard]] Column with_levels(const detail::CellReader& reader, std::vector<double> codes,
                                   std::vector<std::string> given, bool is_ordered) const {
    for (std::string& level : given) level = detail::composed(level);
    const bool is_binary = !is_ordered && is_no_and_yes(given);
    std::vector<bool> occurs(given.size(), is_binary);
    for (const double code : codes) {
      if (!std::isnan(code)) occurs.at(static_cast<std::size_t>(code) - 1) = true;
    }
    std::vector<std::string> levels;
    std::vector<double> places(given.size(), missing);
    for (std::size_t k = 0; k < given.size(); ++k) {
      if (!occurs[k] || means_missing(reader, given[k])) continue;
      places[k] = static_cast<double>(levels.size());
      levels.push_back(given[k]);
    }
    for (double& code : codes)
      code = std::isnan(code) ? missing : places[static_cast<std::size_t>(code) - 1];
    ColumnType type = is_ordered ? ColumnType::ordinal : ColumnType::categorical;
    if (is_no_and_yes(levels) && !is_ordered) type = ColumnType::binary;
    return Column::coded(reader.name(), type, std::move(codes), std::move(levels));
  }

  std::string name_;
  detail::ReadSettings options_;
};

}  // namespace gfmi::r
