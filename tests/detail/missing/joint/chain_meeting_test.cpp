#include "gfmi/detail/missing/joint/chain_meeting.hpp"

#include <numeric>
#include <vector>

#include "gfmi/core/random.hpp"
#include "support/catch.hpp"

namespace chain_meeting_test {

using namespace gfmi;
using namespace gfmi::detail;

/// Whether four chains of 1,000 independent values meet, if the first keeps `stuck` of them at 40.
bool meet(int stuck) {
  constexpr int people = 1000;
  constexpr int chains = 4;
  Timeline timeline;
  timeline.variables.push_back({Column::continuous("x", {}), true, {0}, {0}});
  std::vector<People> drawn{People(people)};
  std::iota(drawn[0].begin(), drawn[0].end(), 0);
  ChainMeeting meeting(timeline, drawn, chains);
  Random random(1);
  for (int chain = 0; chain < chains; ++chain) {
    for (int sweep = 0; sweep < 30; ++sweep) {
      NodeValues values{std::vector<double>(people)};
      for (int i = 0; i < people; ++i)
        values[0][i] = chain == 0 && i < stuck ? 40 : random.normal();
      meeting.add(chain, values);
    }
  }
  return meeting.apart().empty();
}

TEST_CASE("A few outliers do not keep chains apart, but more stuck values do") {
  CHECK(meet(0));
  CHECK(meet(3));
  CHECK_FALSE(meet(20));
}

}  // namespace chain_meeting_test
