#pragma once

#include <chrono>
#include <functional>
#include <string>

#include "gfmi/core/execution.hpp"

namespace gfmi::frontend {

/// When progress is shown.
struct Pace {
  std::chrono::milliseconds first;     ///< the wait before the first line
  std::chrono::milliseconds interval;  ///< the least time between two lines
};

/// A callback for the library, which now and then gives `show` a line with the work done and the
/// time left, such as "[#####---------------] 50 of 200, about 1 min 30 s left". Before the first
/// replicate it tells of the step at hand. The clock starts now. To stop the work, `show` throws.
Progress progress_lines(Pace pace, std::function<void(const std::string&)> show);

}  // namespace gfmi::frontend
