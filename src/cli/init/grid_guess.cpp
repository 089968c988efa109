#include "cli/init/grid_guess.hpp"

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "cli/init/name_words.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/study/prepare/visit_clock.hpp"

namespace gfmi::cli {
namespace {

/// The value that this share of `values` is below. There must be some.
double value_at_share(std::vector<double> values, double share) {
  std::sort(values.begin(), values.end());
  return values[static_cast<std::size_t>(share * static_cast<double>(values.size() - 1))];
}

/// Takes away the error of binary arithmetic, as in 0.30000000000000004.
double as_short_decimal(double x) { return std::round(x * 1e9) / 1e9; }

/// The time that a tenth of the people reach.
double late_time(const PersonRows& rows, const Column& end) {
  std::vector<double> ends;
  for (const PersonRows::Rows& own : rows.people()) {
    if (end[own.back()] > 0) ends.push_back(end[own.back()]);
  }
  return ends.empty() ? 1 : value_at_share(std::move(ends), 0.9);
}

/// The steps that are round in the unit of `end`. Long times in whole numbers are taken for days.
std::vector<double> round_steps(const Column& end, double span) {
  const bool is_whole = std::all_of(end.values().begin(), end.values().end(),
                                    [](double x) { return std::isnan(x) || x == std::floor(x); });
  if (has_word_among(end.name(), {"month", "months"}) && span >= 24) return {1, 2, 3, 6, 12, 24};
  const bool could_be_days =
      span <= 36'500 && (has_word_among(end.name(), {"day", "days"}) ||
                         (span >= 365 && !has_word_among(end.name(), {"week", "weeks"})));
  if (is_whole && could_be_days) return {1, 2, 7, 14, 30, 60, 90, 180, 365, 730};
  std::vector<double> steps;
  for (int power = is_whole ? 0 : -6; power <= 12; ++power) {
    for (const double digit : {1, 2, 5})
      steps.push_back(as_short_decimal(digit * std::pow(10.0, power)));
  }
  return steps;
}

double round_step_near(double wanted, const Column& end, double span) {
  const std::vector<double> steps = round_steps(end, span);
  const auto distance = [&](double step) { return std::abs(std::log(step / wanted)); };
  return *std::min_element(steps.begin(), steps.end(),
                           [&](double a, double b) { return distance(a) < distance(b); });
}

GridGuess grid_of(double step, double span, double spacing) {
  const double intervals = std::max(std::floor(as_short_decimal(span / step)), 1.0);
  return {step, as_short_decimal(intervals * step), spacing};
}

/// The whole step near the typical `gap` around whose multiples the times cluster most closely, if
/// they do so around any.
std::optional<double> scheduled_step(const Column& time, double gap) {
  constexpr double most_tried = 40;
  std::optional<double> best;
  double least_distance = 0.17;  // Times that follow no schedule are a quarter of a step away.
  const double reach = std::min(std::floor(gap / 8), most_tried / 2);
  for (double step = std::round(gap) - reach; step <= std::round(gap) + reach && step >= 2;
       ++step) {
    detail::RunningMoments distances;
    for (const double x : time.values()) {
      if (x > step / 2) distances.add(std::abs(x / step - std::round(x / step)));
    }
    if (!(distances.count > 0 && distances.mean < least_distance)) continue;
    least_distance = distances.mean;
    best = step;
  }
  return best;
}

/// More intervals than this are slow, and seldom change a risk.
constexpr double most_intervals = 200;

}  // namespace

GridGuess with_window(GridGuess grid, const Column& time) {
  const detail::VisitClock clock(spec_of(FollowUp().step(grid.step)));
  grid.window = clock.window_for(time.values()).value_or(0);
  return grid;
}

GridGuess grid_for_events(const PersonRows& rows, const Column& end) {
  constexpr double intervals = 30;
  const double span = late_time(rows, end);
  return grid_of(round_step_near(span / intervals, end, span), span, 0);
}

GridGuess grid_for_periods(const PersonRows& rows, const Column& start, const Column& end) {
  std::vector<double> widths;
  for (const auto& [row, next] : rows.successions())
    widths.push_back(as_short_decimal(start[next] - start[row]));
  const double span = late_time(rows, end);
  if (widths.size() < rows.people().size()) return grid_for_events(rows, end);
  // In 0 to 30 and 31 to 60, the first row is a day longer than the rest.
  const double width = value_at_share(widths, 0.1);
  if (value_at_share(widths, 0.9) > width + (width >= 7 ? 1 : 0) || span > most_intervals * width)
    return grid_for_events(rows, end);
  return grid_of(width, span, width);
}

GridGuess grid_for_measurements(const PersonRows& rows, const Column& time, const Column& end) {
  std::vector<double> gaps;
  for (const auto& [row, next] : rows.successions()) {
    if (time[next] > time[row]) gaps.push_back(as_short_decimal(time[next] - time[row]));
  }
  if (gaps.empty()) return grid_for_events(rows, end);
  const double span = late_time(rows, end);
  const double gap = value_at_share(gaps, 0.5);
  if (span > most_intervals * gap) return grid_for_events(rows, end);
  const bool is_scheduled = value_at_share(gaps, 0.25) == value_at_share(gaps, 0.75);
  if (is_scheduled) return grid_of(gap, span, gap);
  return grid_of(scheduled_step(time, gap).value_or(round_step_near(gap, end, span)), span, gap);
}

std::optional<GridGuess> grid_if_irregular(const PersonRows& rows, const Column& time) {
  std::vector<double> visits = time.values();
  std::sort(visits.begin(), visits.end());
  visits.erase(std::unique(visits.begin(), visits.end()), visits.end());
  const auto visit_of = [&](std::size_t row) {
    return std::lower_bound(visits.begin(), visits.end(), time[row]) - visits.begin();
  };
  std::size_t skips = 0;
  for (const auto& [row, next] : rows.successions())
    skips += visit_of(next) - visit_of(row) > 2 ? 1 : 0;
  // Without a shared schedule, several times of other people lie between most of one's own.
  if (2 * skips <= rows.successions().size()) return {};
  return with_window(grid_for_measurements(rows, time, time), time);
}

}  // namespace gfmi::cli
