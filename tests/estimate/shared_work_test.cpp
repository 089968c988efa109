#include "support/shared_work.hpp"

#include "support/catch.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace shared_work_test {

using namespace gfmi;
using namespace gfmi::test::shared_work;
using namespace gfmi::test::studies;

Execution on_threads(int count) {
  Execution execution;
  execution.threads = count;
  return execution;
}

TEST_CASE("No part of any kind of result depends on the number of threads", "[threads]") {
  for (const Analysis& analysis : analyses()) {
    INFO(analysis.name);
    const Result alone = analysis.run(on_threads(1));
    // The brackets keep two whole reports out of a failure's message.
    CHECK((text_of(analysis.run(on_threads(3))) == text_of(alone)));
    if (analysis.name == "a model that misfits")
      CHECK(test::has_notice(alone.notices, NoticeCode::model_misfit, "y"));
  }
}

TEST_CASE("ice and tmle share out each outcome under each regime") {
  const Study study = two_treatment_study().regime("late", {0, 1}).outcomes({"l1", "y"});
  int tasks = 0;
  const Progress count = [&](int, int total) {
    tasks = total;
    return true;
  };
  run(two_treatments(100), study, Ice().progress(count));
  CHECK(tasks == 2 * 3);
}

}  // namespace shared_work_test
