#include "frontend/progress_lines.hpp"

#include <cmath>
#include <cstddef>
#include <memory>
#include <utility>

#include "gfmi/detail/base/messages.hpp"

namespace gfmi::frontend {
namespace {

std::string duration_text(double seconds) {
  const auto whole = static_cast<long>(std::ceil(seconds));
  const std::string minutes = whole >= 60 ? std::to_string(whole / 60) + " min " : "";
  return minutes + std::to_string(whole % 60) + " s";
}

}  // namespace

std::string progress_text(int done, int total, double elapsed_seconds) {
  constexpr std::size_t width = 20;
  const std::size_t filled = width * done / total;
  const std::string bar = "[" + std::string(filled, '#') + std::string(width - filled, '-') + "] ";
  if (done == 0) return bar + "preparing the models, " + duration_text(elapsed_seconds) + " so far";
  return detail::concat({bar, std::to_string(done), " of ", std::to_string(total), ", about ",
                         duration_text(elapsed_seconds / done * (total - done)), " left"});
}

Progress progress_lines(Pace pace, std::function<void(const std::string&)> show) {
  using Clock = std::chrono::steady_clock;
  const Clock::time_point start = Clock::now();
  // The library copies its callback, and the copies must keep one pace.
  const auto due = std::make_shared<Clock::time_point>(start + pace.first);
  return [pace, start, due, show = std::move(show)](int done, int total) {
    const Clock::time_point now = Clock::now();
    if (now < *due) return true;
    *due = now + pace.interval;
    show(progress_text(done, total, std::chrono::duration<double>(now - start).count()));
    return true;
  };
}

}  // namespace gfmi::frontend
