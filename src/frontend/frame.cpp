#include "frontend/frame.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/io/csv/cell_reader.hpp"
#include "gfmi/detail/io/unicode/labels.hpp"

namespace gfmi::frontend {
namespace {

/// Only these two levels say which of them is the event.
bool is_no_and_yes(const std::vector<std::string>& levels) {
  if (levels.size() != 2) return false;
  const std::string both = detail::lower_case(levels[0] + "/" + levels[1]);
  return both == "no/yes" || both == "false/true" || both == "0/1";
}

/// Replaces each position by its entry in `places`.
void renumber(std::vector<double>& positions, const std::vector<double>& places) {
  for (double& position : positions) {
    if (!std::isnan(position)) position = places.at(static_cast<std::size_t>(position));
  }
}

/// Makes one of the library's columns from one of a data frame.
class FrameColumnReader {
 public:
  FrameColumnReader(const std::string& name, const std::string& frame_name,
                    const detail::ReadSettings& options)
      : cells_(name, options, '.'), frame_name_(frame_name), options_(options) {}

  [[nodiscard]] Column read(FrameColumn given) const {
    // R's NA is a NaN of its own.
    for (double& x : given.values) x = std::isnan(x) ? missing : x;
    for (std::string& label : given.labels) label = detail::composed(label);
    for (auto& [code, label] : given.value_labels) label = detail::composed(label);
    if (given.kind == FrameColumn::Kind::numbers) return read_numbers(std::move(given));
    if (given.kind == FrameColumn::Kind::dates)
      return Column::dates(cells_.name(), std::move(given.values));
    if (given.kind == FrameColumn::Kind::text) {
      // Text is a factor with sorted levels, as in R's `lm`, even if it spells numbers or "NA".
      const Column sorted = Column::categorical(cells_.name(), given.labels);
      renumber(given.values, sorted.values());
      given.labels = sorted.levels();
    }
    return read_factor(std::move(given));
  }

 private:
  /// Labelled numbers are read as the program reads them in a Stata file.
  [[nodiscard]] Column read_numbers(FrameColumn given) const {
    const std::string& name = cells_.name();
    if (cells_.identifier()) {
      return given.digits.empty() ? Column::continuous(name, std::move(given.values))
                                  : Column::categorical(name, given.digits);
    }
    const ValueLabels& labels = given.value_labels;
    for (double& x : given.values) {
      if (std::isnan(x) || options_.missing_values.empty()) continue;
      const auto label = labels.find(x);
      if (cells_.is_missing_code(x) || (label != labels.end() && means_missing(label->second)))
        x = missing;
    }
    if (labels.empty()) return {name, std::move(given.values)};
    return labelled_column(name, std::move(given.values), labels, frame_name_, options_);
  }

  /// The levels keep their order. As in `lm`, those that nobody has are left out.
  [[nodiscard]] Column read_factor(FrameColumn given) const {
    // What the study declares of a column counts for more than its type.
    const bool is_ordered = given.kind == FrameColumn::Kind::ordered_factor &&
                            !detail::contains(options_.categorical, cells_.name());
    std::vector<bool> is_kept(given.labels.size(), !is_ordered && is_no_and_yes(given.labels));
    for (const double position : given.values) {
      if (!std::isnan(position)) is_kept.at(static_cast<std::size_t>(position)) = true;
    }
    std::vector<std::string> levels;
    std::vector<double> places(given.labels.size(), missing);
    for (std::size_t k = 0; k < given.labels.size(); ++k) {
      if (!is_kept[k] || means_missing(given.labels[k])) continue;
      places[k] = static_cast<double>(levels.size());
      levels.push_back(given.labels[k]);
    }
    renumber(given.values, places);
    ColumnType type = is_ordered ? ColumnType::ordinal : ColumnType::categorical;
    if (!is_ordered && is_no_and_yes(levels)) type = ColumnType::binary;
    return Column::coded(cells_.name(), type, std::move(given.values), std::move(levels));
  }

  /// Whether a label is blank, or is among an analysis file's `missing_values`.
  [[nodiscard]] bool means_missing(const std::string& label) const {
    return label.empty() ||
           (!cells_.identifier() && detail::contains(options_.missing_values, label));
  }

  detail::CellReader cells_;
  const std::string& frame_name_;
  const detail::ReadSettings& options_;
};

/// Times of day on the clocks of two zones cannot be compared.
class OneTimeZone {
 public:
  void check(const FrameColumn& column, const std::string& name, const std::string& frame_name) {
    const auto has_time_of_day = [](double day) { return day > std::floor(day); };
    if (column.time_zone.empty() || column.time_zone == zone_ ||
        std::none_of(column.values.begin(), column.values.end(), has_time_of_day))
      return;
    if (!zone_.empty()) {
      throw InputError(detail::concat({"column '", name, "' of ", frame_name,
                                       " is in the time zone ", column.time_zone, ", but '", first_,
                                       "' is in ", zone_, "; convert them to one zone"}),
                       detail::about_variable(name));
    }
    zone_ = column.time_zone;
    first_ = name;
  }

 private:
  std::string zone_;
  std::string first_;  ///< the column that has set it
};

}  // namespace

Table read_frame(const Frame& frame, const std::string& name, detail::ReadSettings options) {
  options.advice = detail::Advice::without_options;
  std::vector<std::string> names = frame.names;
  for (std::string& column : names) column = detail::composed(column);
  Table table;
  table.set_source(name);
  OneTimeZone zone;
  for (const std::size_t j : detail::chosen_columns(names, options, name)) {
    FrameColumn given = frame.column(j);
    zone.check(given, names[j], name);
    Column column = FrameColumnReader(names[j], name, options).read(std::move(given));
    table.add(detail::with_given_date_order(std::move(column), table, options));
  }
  if (const int j = detail::position_of(names, "");
      options.columns.empty() && j < detail::count_of(names)) {
    detail::warn(options,
                 {NoticeCode::file_skipped,
                  {},
                  detail::concat({"column ", std::to_string(j + 1), " of ", name,
                                  " has no name and was left out; give it a name to use it"})});
  }
  return table;
}

}  // namespace gfmi::frontend
