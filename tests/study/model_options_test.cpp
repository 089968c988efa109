#include "support/studies.hpp"

namespace model_options_test {

using namespace gfmi;
using namespace gfmi::test::studies;

// How a study's models are laid over the data: `when`, `clip`, and terms that must be dropped.

TEST_CASE("A variable is fitted and drawn only when its condition holds") {
  const Sheet data = generate({"a", "y"}, 300, [](Record& r, Random& random) {
    r["a"] = coin(random, 0);
    r["y"] = r["a"] * (5 + random.normal());
  });
  const auto otherwise = [](int value) {
    return point_study().model("y ~ 1", ModelOptions().when("a == 1", value));
  };
  const Result result = run(data, otherwise(0), plug_in());
  CHECK(under(result, "never").estimate == 0);
  CHECK(under(result, "always").estimate == exactly(data.mean("y", {{"a", 1}})));
  CHECK_THAT(warnings_of(run(data, otherwise(2))), Contains("not `otherwise`"));
}

TEST_CASE("An absorbing variable stays where it is") {
  Sheet data = three_visits(400, false);
  for (int i = 0; i < data.size(); ++i) {
    if (data.rows[i]["t"] > 0 && data.rows[i - 1]["l"] == 1) data.rows[i]["l"] = 1;
  }
  Study study = visit_roles({"l", "a"}).outcomes({"l"});
  study.model("l ~ 1", ModelOptions().when("lag(l) == 0", "lag(l)"));
  const auto free_at = [&](int t) { return 1 - data.mean("l", {{"t", t}}); };
  const double stays_free = (free_at(1) + free_at(2)) / (free_at(0) + free_at(1));
  const double share = 1 - free_at(0) * stays_free * stays_free;
  CHECK(under(run(data, study, plug_in()), "natural", Query().time(2)).estimate ==
        about(share, binomial_variance(share, plug_in_people)));
}

TEST_CASE("Draws are clipped to the observed range, and the clipped values are averaged") {
  const Sheet data = generate({"a", "y"}, 300, [](Record& r, Random& random) {
    r["a"] = coin(random, 0);
    r["y"] = std::pow(random.uniform(), 4);
  });
  double low = 1;
  double high = 0;
  for (const Record& r : data.rows) {
    low = std::min(low, r.at("y"));
    high = std::max(high, r.at("y"));
  }
  const Study study = point_study().model("y ~ 1", ModelOptions().clip());
  CHECK(simulated_rows(data, study).average([&](const Record& r) {
    return r.at("y") >= low && r.at("y") <= high ? 1.0 : 0.0;
  }) == 1);

  const Result result = run(data, study, plug_in());
  const double mean = data.mean("y");
  const double sd = coefficient(result, "y", "(sigma)");
  const auto excess_over = [&](double bound) {
    constexpr double root_two_pi = 2.5066282746310002;
    const double z = (mean - bound) / sd;
    return sd * (z * std::erfc(-z / std::sqrt(2)) / 2 + std::exp(-z * z / 2) / root_two_pi);
  };
  // Clipping can only lower the variance of a draw, which is that of the data.
  CHECK(under(result, "never").estimate ==
        about(low + excess_over(low) - excess_over(high), data.variance("y") / plug_in_people));
}

TEST_CASE("Constant and aliased terms are dropped, with a warning that names them") {
  Sheet data = two_treatments(200).with([](Record& r) { r["one"] = 7; });
  const double expected =
      difference(run(data, two_treatment_study(), plug_in()), "always").estimate;
  data.columns.insert(data.columns.begin(), "one");
  const Result result =
      run(data, two_treatment_study().model("y ~ one + l0 + a0 + l1 + a1 + I(l0 + l1)"), plug_in());
  CHECK(difference(result, "always").estimate == Approx(expected).epsilon(1e-9));
  CHECK_THAT(warnings_of(result), Contains("the model for 'y': dropped 'one', 'I(l0 + l1)'"));
}

TEST_CASE("Time adds nothing to a model of the second of two visits, which needs no notice") {
  const Sheet data = three_visits(200, false).where([](const Record& r) { return r.at("t") < 2; });
  const Result with = run(data, measurement_study().model("l ~ lag(l) + lag(a) + t"), plug_in());
  const Result without = run(data, measurement_study().model("l ~ lag(l) + lag(a)"), plug_in());
  CHECK(warnings_of(with) == warnings_of(without));
  CHECK(under(with, "always", Query().time(1)).estimate ==
        Approx(under(without, "always", Query().time(1)).estimate));
}

TEST_CASE("A regime whose answer depends on an aliased term is refused by every method") {
  const Sheet data = two_treatments(200).with([](Record& r) { r["a1"] = r["a0"]; });
  CHECK_THAT(warnings_of(run(data, two_treatment_study())), Contains("'y': dropped 'a1'"));
  const Study study = two_treatment_study().regime("stop", {1, 0});
  for (const std::string& message : {error_from<EstimationError>(data, study, SyntheticMi()),
                                     error_from<EstimationError>(data, study, Bootstrap()),
                                     error_from<EstimationError>(data, study, Ice())}) {
    CHECK_THAT(message, Contains("regime 'stop'") && Contains("'a1'"));
  }
}

}  // namespace model_options_test
