#pragma once

#include <ostream>

#include "gfmi/core/execution.hpp"

namespace gfmi::cli {

/// Where the program writes, and which processes it runs on.
struct Console {
  std::ostream& out;
  std::ostream& err;
  bool is_terminal = false;                       ///< whether `err` is one
  std::shared_ptr<const ProcessGroup> processes;  ///< null for one process

  /// Of several processes only the first writes results.
  [[nodiscard]] bool writes() const { return !processes || processes->rank() == 0; }
  void warn(const std::vector<std::string>& warnings) const;
};

/// Shows the work done and the time left. On a terminal that is one line, which appears once the
/// work has taken a moment, and is wiped when this goes out of scope. Elsewhere, as in a cluster's
/// log, a long run writes a new line now and then.
class ProgressLine {
 public:
  explicit ProgressLine(const Console& console) : console_(console) {}
  ProgressLine(const ProgressLine&) = delete;
  ProgressLine& operator=(const ProgressLine&) = delete;
  ~ProgressLine();

  /// The callback to give the library.
  Progress callback();

 private:
  const Console& console_;
  bool shown_ = false;
};

}  // namespace gfmi::cli
