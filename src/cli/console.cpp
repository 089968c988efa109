#include "cli/console.hpp"

#include <chrono>

#include "cli/system.hpp"
#include "frontend/progress_lines.hpp"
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
  using namespace std::chrono_literals;
  if (!console_.writes()) return {};
  if (!console_.is_terminal) {
    return frontend::progress_lines(
        {10s, 30s}, [this](const std::string& line) { console_.err << line << std::endl; });
  }
  return frontend::progress_lines({250ms, 250ms}, [this](const std::string& line) {
    shown_ = true;
    console_.err << os::line_eraser() << line << std::flush;
  });
}

}  // namespace gfmi::cli
