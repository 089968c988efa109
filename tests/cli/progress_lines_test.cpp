#include "frontend/progress_lines.hpp"

#include <chrono>
#include <string>
#include <vector>

#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "support/catch.hpp"

namespace progress_lines_test {

using namespace gfmi;
using namespace std::chrono_literals;
using detail::ProgressWatch;

/// The lines that are shown of a run with one step of four parts, and then ten replicates.
std::vector<std::string> lines_at(frontend::Pace pace) {
  std::vector<std::string> lines;
  Execution execution;
  execution.progress =
      frontend::progress_lines(pace, [&](const std::string& line) { lines.push_back(line); });
  detail::run_watched(execution, 10, [] {
    ProgressWatch& watch = *ProgressWatch::current();
    watch.report(0, 10);
    {
      ProgressWatch::Step step("sweeps", 4);
      step.advance();
      const ProgressWatch::Step within("inner parts", 2);
      watch.report(0, 10);
    }
    watch.report(5, 10);
    watch.report(10, 10);
  });
  return lines;
}

TEST_CASE("Progress tells of a step before the replicates, and then of those") {
  const std::vector<std::string> lines = lines_at({0ms, 0ms});
  REQUIRE(lines.size() == 4);
  CHECK_THAT(lines[0], Contains("[--------------------] preparing, "));
  CHECK_THAT(lines[1], Contains("[#####---------------] 1 of 4 sweeps, about ") &&
                           Contains(" s left in this step"));
  CHECK_THAT(lines[2], Contains("[##########----------] 5 of 10, about "));
  CHECK_THAT(lines[3], Contains("[####################] finishing, "));
  CHECK(ProgressWatch::reported_step() == nullptr);
}

TEST_CASE("Lines of progress keep their pace") {
  CHECK(lines_at({1h, 0ms}).empty());
  CHECK(lines_at({0ms, 1h}).size() == 1);
}

}  // namespace progress_lines_test
