#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/timeline.hpp"
#include "gfmi/study/follow_up.hpp"

namespace gfmi::detail {

/// Says where times fall on a grid. Visit k starts at k step, and covers the times after that up to
/// (k + 1) step.
class VisitClock {
 public:
  explicit VisitClock(const FollowUpSpec& follow_up)
      : step_(follow_up.step.value_or(1)), window_(follow_up.window) {}

  /// A time in steps. One that is a visit's start but for rounding is taken to be just that.
  [[nodiscard]] double position_of_time(double time) const {
    // A file may hold only seven digits, and so may a step such as a twelfth.
    const double position = time / step_;
    const double rounding = std::min(1e-6 * std::abs(position), 1e-3);
    return std::abs(position - std::round(position)) < rounding ? std::round(position) : position;
  }

  /// The first visit that starts at or after `time`.
  [[nodiscard]] double visit_after(double time) const {
    return std::max(0.0, std::ceil(position_of_time(time)));
  }

  /// The visit that a value measured at `time` counts for.
  [[nodiscard]] double visit_that_takes(double time) const { return visit_after(time - window_); }

  [[nodiscard]] double start_of(double visit) const { return tidy_time(visit * step_); }

  /// The window that measurements at these times need, if they cluster around the visits' starts
  /// and many come too late for theirs. The first half step is not looked at, since times that just
  /// grow rarer, such as those of operations, cluster there too.
  [[nodiscard]] std::optional<double> window_for(const std::vector<double>& times) const {
    constexpr double least_late = 10;
    double all = 0;
    double off_schedule = 0;
    double midway = 0;
    double late = 0;
    double latest = 0;
    for (const double time : times) {
      const double position = position_of_time(time);
      if (!(position >= 0.5)) continue;
      const double offset = position - std::round(position);
      ++all;
      off_schedule += offset != 0 ? 1 : 0;
      midway += std::abs(offset) > 1.0 / 3 ? 1 : 0;
      if (visit_that_takes(time) <= std::round(position)) continue;
      ++late;
      latest = std::max(latest, offset * step_);
    }
    // Of times that follow no schedule, a third are midway.
    const double expected = off_schedule / 3;
    const bool clusters = midway < std::min(expected / 2, expected - 3 * std::sqrt(expected));
    if (!clusters || late < least_late || late < all / 10) return {};
    return rounded_up(latest);
  }

  /// A number of few digits that is at least `time`, and little more.
  static double rounded_up(double time) {
    const double tidy = parse_number(rounded_text(time, 6)).value_or(time);
    return tidy == std::floor(tidy) ? tidy : roundest_between(0.99999 * tidy, 1.03 * tidy);
  }

 private:
  double step_;
  double window_;
};

}  // namespace gfmi::detail
