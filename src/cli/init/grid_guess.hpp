#pragma once

#include <optional>

#include "cli/init/person_rows.hpp"
#include "gfmi/data/column.hpp"

namespace gfmi::cli {

/// Intervals that suit the follow-up in a file.
struct GridGuess {
  double step = 1;
  double until = 1;    ///< a whole number of steps
  double spacing = 0;  ///< the typical time between a person's rows, if that decided `step`
  double window = 0;   ///< that the times of the rows seem to need
};

/// `grid` with the window that rows at these times need, if they cluster around its visits.
GridGuess with_window(GridGuess grid, const Column& time);

/// A few tens of intervals, up to about the time that a tenth of the people reach.
GridGuess grid_for_events(const PersonRows& rows, const Column& end);

/// The same for start-stop rows, unless most of them have one width, which is then the step.
GridGuess grid_for_periods(const PersonRows& rows, const Column& start, const Column& end);

/// Intervals about as wide as the typical gap between a person's measurements.
GridGuess grid_for_measurements(const PersonRows& rows, const Column& time, const Column& end);

/// The same for long data without an end of follow-up; nothing if people share their visits.
std::optional<GridGuess> grid_if_irregular(const PersonRows& rows, const Column& time);

}  // namespace gfmi::cli
