#pragma once

#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"

namespace gfmi {

/// Whom the estimates are for, when people enter late.
enum class Population {
  at_start,  ///< the people who are there at the first visit
  entrants   ///< everyone who ever enters, as if they had been followed from the first visit
};

namespace detail {

struct FollowUpSpec {
  std::string end;
  std::optional<double> step;
  std::optional<double> until;
  std::vector<std::string> carry;
  bool late_entry = false;
  std::string origin;
  double window = 0;
  Population population = Population::at_start;
};

}  // namespace detail

/// How rows with times of their own become visits, and when follow-up starts and stops.
/// docs/data-shapes.md shows each shape of data.
class FollowUp {
 public:
  /// The column that says when a row's follow-up ends, which is when its event falls.
  FollowUp& end(std::string column) {
    spec_.end = std::move(column);
    return *this;
  }

  /// The column with each person's time 0, from which `time` and `end` are counted. Dates are
  /// counted in days.
  FollowUp& origin(std::string column) {
    spec_.origin = std::move(column);
    return *this;
  }

  /// The width of an interval: visit k covers the times above k `width`, up to (k + 1) `width`.
  ///
  /// @throw InputError unless it is positive.
  FollowUp& step(double width) {
    if (!(width > 0) || std::isinf(width)) {
      throw InputError("`step` must be a positive number, but is " + detail::number_text(width),
                       detail::about_key("step"));
    }
    spec_.step = width;
    return *this;
  }

  /// A value that is measured up to this long after a visit's start still counts for that visit.
  ///
  /// @throw InputError if it is negative.
  FollowUp& window(double length) {
    if (!(length >= 0)) {
      throw InputError("`window` must be a number from 0, but is " + detail::number_text(length),
                       detail::about_key("window"));
    }
    spec_.window = length;
    return *this;
  }

  /// The time at which follow-up stops.
  ///
  /// @throw InputError unless it is finite.
  FollowUp& until(double time) {
    if (!std::isfinite(time))
      throw InputError("`until` must be a finite number", detail::about_key("until"));
    spec_.until = time;
    return *this;
  }

  /// Columns whose last value holds until the person's next row.
  FollowUp& carry(std::vector<std::string> columns) {
    spec_.carry = std::move(columns);
    return *this;
  }

  /// Whether people enter at their first row, and have not missed the visits before it.
  FollowUp& late_entry(bool value = true) {
    spec_.late_entry = value;
    return *this;
  }

  /// Whom the estimates are for, with `late_entry`.
  FollowUp& population(Population people) {
    spec_.population = people;
    return *this;
  }

  /// For the library's own use.
  friend const detail::FollowUpSpec& spec_of(const FollowUp& follow_up) { return follow_up.spec_; }

 private:
  detail::FollowUpSpec spec_;
};

/// What putting the data on a grid of visits did. Values are those of the columns that vary in
/// time.
struct GridSummary {
  double step = 1;
  std::size_t person_visits = 0;
  std::size_t events = 0;              ///< competing ones too
  std::size_t later_events = 0;        ///< after the last interval, and so not counted
  std::size_t lost_in_interval = 0;    ///< people whose follow-up ends inside one, without an event
  std::size_t values_used = 0;         ///< measurements that a visit took
  std::size_t values_passed_over = 0;  ///< measurements that none did
  std::size_t values_carried = 0;
  std::size_t values_missing = 0;
  std::size_t unobserved_visits = 0;  ///< between a person's rows, in which they are not at risk
};

}  // namespace gfmi
