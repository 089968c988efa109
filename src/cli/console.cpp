#include "cli/console.hpp"

#include <cmath>

#include "cli/system.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::cli {

void Console::warn(const std::vector<std::string>& warnings) const {
  if (!writes()) return;
  out.flush();
  for (const std::string& warning : warnings)
    err << "warning: " << detail::printable(warning) << '\n';
}

ProgressLine::~ProgressLine() {
  if (shown_) console_.err << os::line_eraser() << std::flush;
}

Progress ProgressLine::callback() {
  if (!console_.is_terminal || !console_.writes()) return {};
  return [this](int done, int total) {
    const Clock::time_point now = Clock::now();
    if (done == 0 || now - last_ < std::chrono::milliseconds(250)) return true;
    last_ = now;
    shown_ = true;
    console_.err << os::line_eraser()
                 << text(done, total, std::chrono::duration<double>(now - start_).count())
                 << std::flush;
    return true;
  };
}

std::string ProgressLine::text(int done, int total, double elapsed_seconds) {
  constexpr std::size_t width = 20;
  const std::size_t filled = width * done / total;
  const auto left = static_cast<long>(std::ceil(elapsed_seconds / done * (total - done)));
  const std::string minutes = left >= 60 ? std::to_string(left / 60) + " min " : "";
  return detail::concat({"[", std::string(filled, '#'), std::string(width - filled, '-'), "] ",
                         std::to_string(done), " of ", std::to_string(total), ", about ", minutes,
                         std::to_string(left % 60), " s left"});
}

}  // namespace gfmi::cli
