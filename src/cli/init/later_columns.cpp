#include "cli/init/later_columns.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>

#include "cli/init/name_words.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/formula/expression.hpp"

namespace gfmi::cli {
namespace {

/// The time of another event is the end of follow-up, or is missing, for those who did not have it.
bool is_time_of_other_event(const Column& column, const Column& end) {
  if (column.type() != ColumnType::continuous || !is_named_like_moment(column.name())) return false;
  std::size_t at_end = 0;
  std::size_t beyond = 0;
  for (std::size_t row = 0; row < column.size(); ++row) {
    at_end += column[row] == end[row] ? 1 : 0;
    beyond += column[row] > end[row] ? 1 : 0;
  }
  return 10 * at_end > column.size() || (beyond == 0 && 5 * column.count_missing() > column.size());
}

/// Whether a 0/1 column says who had the event whose time is `time`.
bool is_indicator_for(const Column& column, const Column& time, const Column& end) {
  if (column.type() != ColumnType::binary) return false;
  if (is_named_as_time_of(time.name(), column.name())) return true;
  std::array<double, 2> rows{};
  std::array<double, 2> early{};
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (std::isnan(column[row])) continue;
    const std::size_t value = column[row] == 1 ? 1 : 0;
    ++rows[value];
    early[value] += time[row] < end[row] ? 1 : 0;
  }
  return early[0] < 0.1 * rows[0] && early[1] > 0.8 * rows[1];
}

bool exists_only_with_events(const Column& column, const StatusGuess& status) {
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (!std::isnan(column[row]) && !status.has_event[row]) return false;
  }
  return column.count_missing() < column.size() && detail::contains(status.has_event, false);
}

bool counts_rows(const Column& column, const PersonRows& rows) {
  const auto is_next = [&](const auto& pair) {
    return column[pair.second] == column[pair.first] + 1;
  };
  return column.type() == ColumnType::continuous && !rows.successions().empty() &&
         std::all_of(rows.successions().begin(), rows.successions().end(), is_next) &&
         std::all_of(rows.people().begin(), rows.people().end(),
                     [&](const PersonRows::Rows& own) { return column[own[0]] <= 1; });
}

/// Of the later columns, the indicator that is named after `time`, or else the only one that fits.
const Column* indicator_for(const Table& data, const SurvivalGuess& guess, const Column& time) {
  std::vector<const Column*> fitting;
  for (const std::string& name : guess.later) {
    if (!is_indicator_for(data[name], time, data[guess.end])) continue;
    if (is_named_as_time_of(time.name(), name)) return &data[name];
    fitting.push_back(&data[name]);
  }
  return fitting.size() == 1 ? fitting[0] : nullptr;
}

}  // namespace

std::vector<std::string> later_columns(const Table& data, const SurvivalGuess& guess) {
  const Column& end = data[guess.end];
  std::vector<const Column*> others;
  std::vector<const Column*> times;
  for (const Column& column : data.columns()) {
    const std::string& name = column.name();
    if (name == guess.id || name == guess.time || name == guess.end ||
        name == guess.status.column || name == guess.endpoint)
      continue;
    others.push_back(&column);
    if (is_time_of_other_event(column, end)) times.push_back(&column);
  }
  std::vector<std::string> later;
  for (const Column* column : others) {
    const auto belongs_to = [&](const Column* time) {
      return time == column || is_indicator_for(*column, *time, end);
    };
    // One that varies within people can be a covariate, as a relapse is for death.
    const bool is_other_status = status_name_rank(column->name()) > 0 &&
                                 guess_status(data, *column) && guess.rows.is_fixed(*column);
    if (is_other_status || std::any_of(times.begin(), times.end(), belongs_to) ||
        exists_only_with_events(*column, guess.status) || counts_rows(*column, guess.rows))
      later.push_back(column->name());
  }
  return later;
}

std::vector<ComputedColumn> other_events(const Table& data, const SurvivalGuess& guess) {
  using detail::backquoted;
  std::vector<ComputedColumn> events;
  for (const std::string& name : guess.later) {
    const Column& time = data[name];
    if (!is_time_of_other_event(time, data[guess.end])) continue;
    std::string passed = backquoted(guess.time.empty() ? "time" : guess.time);
    passed += " >= " + backquoted(name);
    // Someone without the event can have the time at which they were last examined for it.
    if (const Column* indicator = indicator_for(data, guess, time))
      passed += " & " + backquoted(indicator->name());
    if (time.count_missing() > 0)
      passed = detail::concat({"ifelse(missing(", backquoted(name), "), 0, ", passed, ")"});
    events.push_back({"after_" + name, passed});
  }
  return events;
}

}  // namespace gfmi::cli
