#include "frontend/progress_lines.hpp"

#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>

#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"

namespace gfmi::frontend {
namespace {

using Step = detail::ProgressWatch::Step;
using Clock = detail::ProgressWatch::Clock;

std::string duration_text(std::chrono::duration<double> time) {
  const auto whole = static_cast<long>(std::ceil(time.count()));
  const std::string minutes = whole >= 60 ? std::to_string(whole / 60) + " min " : "";
  return minutes + std::to_string(whole % 60) + " s";
}

std::string bar_text(int done, int total) {
  constexpr std::size_t width = 20;
  const std::size_t filled = width * done / total;
  return "[" + std::string(filled, '#') + std::string(width - filled, '-') + "] ";
}

/// `parts` names what is counted, unless that is replicates.
std::string count_text(int done, int total, const std::string& parts, Clock::duration taken) {
  std::string text = detail::concat({bar_text(done, total), std::to_string(done), " of ",
                                     std::to_string(total), parts.empty() ? "" : " " + parts});
  if (done == 0) return text + ", " + duration_text(taken) + " so far";
  return detail::concat({text, ", about ", duration_text(taken * (1.0 * (total - done) / done)),
                         " left", parts.empty() ? "" : " in this step"});
}

/// Keeps the times of one analysis.
class ProgressClock {
 public:
  explicit ProgressClock(Pace pace) : interval_(pace.interval), due_(start_ + pace.first) {}

  /// Empty if no line is due.
  std::string line(int done, int total) {
    const Clock::time_point now = Clock::now();
    const Step* const step = detail::ProgressWatch::reported_step();
    // The steps before the replicates say nothing of how long those take.
    if (step != nullptr && done == 0) replicates_start_ = now;
    if (now < due_) return "";
    due_ = now + interval_;
    if (step != nullptr)
      return count_text(step->done(), step->total(), step->name(), now - step->start());
    if (done > 0 && done < total) return count_text(done, total, "", now - replicates_start_);
    return detail::concat({bar_text(done, total), done == 0 ? "preparing, " : "finishing, ",
                           duration_text(now - start_), " so far"});
  }

 private:
  Clock::duration interval_;
  Clock::time_point start_ = Clock::now();
  Clock::time_point due_;
  Clock::time_point replicates_start_ = start_;
};

}  // namespace

Progress progress_lines(Pace pace, std::function<void(const std::string&)> show) {
  // The library copies its callback, and the copies must keep one pace.
  return
      [clock = std::make_shared<ProgressClock>(pace), show = std::move(show)](int done, int total) {
        if (const std::string line = clock->line(done, total); !line.empty()) show(line);
        return true;
      };
}

}  // namespace gfmi::frontend
