// What a seed gives, for one study of each kind that draws random numbers in its own way. These
// numbers say nothing about being right: they show that a change, or another platform, has left the
// results alone. A change that is meant to move them replaces them with those that a failure
// prints.

#include <iomanip>
#include <sstream>

#include "examples/support/daniel.hpp"
#include "examples/support/scenarios.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace pinned_results_test {

using gfmi::Random;
using gfmi::SyntheticMi;
using gfmi::test::Numbers;

/// Checks the sums, over all rows, of the estimates, standard errors and upper limits, and the sum
/// of the simulated natural course. The tolerance allows for rounding, which differs by processor.
void check_pinned(const gfmi::Result& result, const Numbers& pinned) {
  double estimates = 0;
  double errors = 0;
  double limits = 0;
  double course = 0;
  for (const gfmi::Estimate& row : result.estimates) {
    // This ratio follows from the other rows.
    if (row.quantity == gfmi::Quantity::restricted_mean && row.contrast == gfmi::Contrast::ratio)
      continue;
    estimates += row.estimate;
    errors += row.std_error;
    limits += row.conf_high;
  }
  for (const gfmi::NaturalCourse& row : result.natural_course) {
    if (row.quantity != gfmi::Quantity::lost) course += row.simulated;
  }
  std::ostringstream found;
  found << std::setprecision(11) << '{' << estimates << ", " << errors << ", " << limits << ", "
        << course << '}';
  INFO("found " << found.str());
  CHECK(gfmi::test::difference({estimates, errors, limits, course}, pinned, 1) < 1e-7);
}

SyntheticMi seeded() { return SyntheticMi().imputations(12).seed(2026); }

TEST_CASE("A seed gives the pinned results for wide data", "[pinned]") {
  const gfmi::Table data = designs::paper_data(Random(1), 300);
  check_pinned(gfmi::estimate(data, designs::paper_study(), seeded()),
               {5.9120130539, 0.50784013045, 7.1523268737, 5.2054094898});
  check_pinned(gfmi::estimate(data, designs::paper_study(false),
                              seeded().draws(gfmi::Draws::independent).simulated(900)),
               {5.8801210777, 0.5272256362, 7.0979537758, 4.7308219777});
  check_pinned(gfmi::estimate(data, designs::paper_study(false), gfmi::Ice()),
               {5.922724072, 0.54848189857, 6.9977288394, 0});
}

TEST_CASE("A seed gives the pinned results for events under a stochastic rule", "[pinned]") {
  const gfmi::Table data = designs::survival_data(Random(2), 400, 4);
  const gfmi::Study study =
      designs::survival_study().regime("by chance", {"uniform() < 0.5 & uniform() < 0.8"});
  check_pinned(gfmi::estimate(data, study, seeded()),
               {38.614313232, 3.7098588009, 48.24557846, 2.1741932895});
  check_pinned(gfmi::estimate(data, study, gfmi::Bootstrap().samples(8).seed(2026)),
               {39.076351541, 2.9693029846, 44.473805103, 2.2618985803});
}

TEST_CASE("A seed gives the pinned results with missing values", "[pinned]") {
  const gfmi::Table data = designs::CompetingDesign::data(Random(3), 300, true);
  gfmi::Study study = designs::CompetingDesign::study().iterations(3);
  check_pinned(gfmi::estimate(data, study, seeded()),
               {10.835961144, 4.6499265755, 21.687488951, -4.5396093682});
  study.missing_method(gfmi::MissingMethod::chained);
  check_pinned(gfmi::estimate(data, study, seeded()),
               {10.755315893, 4.6908927401, 21.723076083, -4.4829922956});
  check_pinned(gfmi::estimate(data, study,
                              gfmi::Bootstrap(gfmi::Method::mi_boot)
                                  .samples(4)
                                  .imputations(3)
                                  .seed(2026)
                                  .diagnostics(false)),
               {10.434486794, 3.8646397598, 17.966523291, 0});
}

TEST_CASE("A seed gives the pinned results for mediation", "[pinned]") {
  const gfmi::Table data = designs::alcohol_data(Random(4), 400, 0);
  check_pinned(gfmi::estimate(data, designs::alcohol_study(), seeded()),
               {21.439232536, 2.8746029836, 27.786933676, 153.27318431});
}

TEST_CASE("A seed gives the pinned results in every further family", "[pinned]") {
  Random random(5);
  const auto column = [&](const std::function<double()>& draw) {
    Numbers values(300);
    for (double& value : values) value = draw();
    return values;
  };
  const auto whole_below = [&](int count) {
    return column([&] { return static_cast<double>(random.below(count)); });
  };
  gfmi::Table data;
  data.add("l", column([&] { return random.normal(); }));
  data.add("a", whole_below(2));
  data.add("kind", whole_below(3));
  data.add("grade", whole_below(4));
  data.add("count", whole_below(5));
  data.add("dose", column([&] { return std::max(random.normal(), 0.0); }));
  data.add("score", column([&] { return std::abs(1 + random.normal()); }));
  data.add("y", column([&] { return random.normal(); }));
  gfmi::Study study = designs::linear_study();
  study.treatments({"a"}).outcomes({"y"}).regime("never", {0}).regime("always", {1});
  study.categorical({"kind"}).ordinal("grade", {"0", "1", "2", "3"});
  study.model<gfmi::Poisson>("count ~ .").model<gfmi::ZeroInflated>("dose ~ .");
  study.model("score ~ .", gfmi::Family(gfmi::TruncatedNormal(0)));
  study.model<gfmi::MeanMatching>("y ~ .");
  check_pinned(gfmi::estimate(data, study, seeded()),
               {0.0090288827875, 0.29172231262, 0.67798889098, 5.6100826903});
}

}  // namespace pinned_results_test
