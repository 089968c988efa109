// Reference-based imputation, and a shift for each arm.

#include <sstream>

#include "gfmi/io/report.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace reference_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

/// The effect is 1 on y1 and 1.5 + 0.5 on y. Half of each arm leave after y1, half of those for
/// the reason 1.
Sheet trial(int people = 4000) {
  int id = 0;
  return generate({"a", "y1", "y", "why"}, people, [&](Record& r, Random& random) {
    r["a"] = id % 2;
    r["y1"] = r["a"] + 0.2 * random.normal();
    r["y"] = id % 4 < 2 ? gap : 1.5 * r["a"] + 0.5 * r["y1"] + 0.2 * random.normal();
    r["why"] = id++ % 8 < 2 ? 1 : 0;
  });
}

Study trial_study(const Reference& reference) {
  return adaptive(point_study()).order({"a", "y1", "y"}).missing_reference(reference);
}

Estimate effect(const Result& result, ReferenceStrategy strategy, Query query = {}) {
  return difference(result, "always", query.reference_based(strategy));
}

double variance(const Estimate& row) { return row.std_error * row.std_error + row.mcse * row.mcse; }

TEST_CASE("Each strategy gives dropouts its own share of the effect, in wide and long data") {
  Sheet visits{{"id", "t", "a", "y"}, {}, {}};
  for (const Record& r : trial().rows) {
    const auto id = static_cast<double>(visits.rows.size());
    visits.rows.push_back({{"id", id}, {"t", 1}, {"a", r.at("a")}, {"y", r.at("y1")}});
    if (!std::isnan(r.at("y")))
      visits.rows.push_back({{"id", id}, {"t", 2}, {"a", r.at("a")}, {"y", r.at("y")}});
  }
  for (const auto& [strategy, kept] : {std::pair{ReferenceStrategy::jump, 0.0},
                                       {ReferenceStrategy::copy, 0.5},
                                       {ReferenceStrategy::increments, 1.0}}) {
    CAPTURE(strategy);
    const Study study = trial_study(Reference(strategy, "a", "0"));
    const Result wide = run(trial(), study);
    CHECK(difference(wide, "always").estimate == about(2, variance(difference(wide, "always"))));
    const Estimate in_long =
        effect(run(visits, Study(study).id("id").time("t").baseline({"a"}).order({"y"})), strategy,
               Query().time(2));
    for (const Estimate& row :
         {effect(wide, strategy), in_long, effect(run(trial(), study, Ice()), strategy)}) {
      CHECK(row.estimate == about(1 + kept / 2, variance(row)));
      CHECK(row.std_error < 0.03);
    }
  }
}

TEST_CASE("where chooses the dropouts by a column that is no variable, and a shift comes on top") {
  Study study = trial_study(Reference(ReferenceStrategy::jump, "a", "0").where("why == 1"));
  const Result result =
      run(trial(), study.missing_shift(Shift().variables({"y"}).where("a == 1").values({0, 1})));
  const Estimate plain = effect(result, ReferenceStrategy::jump);
  CHECK(plain.estimate == about(1.5, variance(plain)));
  CHECK(effect(result, ReferenceStrategy::jump, Query().shift(0)).estimate == plain.estimate);
  const Estimate shifted = effect(result, ReferenceStrategy::jump, Query().shift(1));
  CHECK(shifted.estimate == about(2, variance(shifted)));
}

TEST_CASE("The variance follows its key, and the frequentist one is the smaller") {
  // Without an effect, half the treated are imputed from the other arm, which halves the error.
  const Sheet data = trial(800).with([](Record& r) {
    r["y1"] -= r["a"];
    r["y"] -= 2 * r["a"];
  });
  const Reference jump(ReferenceStrategy::jump, "a", "0");
  const Study frequentist = trial_study(Reference(jump).variance(ReferenceVariance::frequentist));
  const auto check_ratio = [](const Result& result, double expected, double replicates) {
    const double ratio =
        effect(result, ReferenceStrategy::jump).std_error / difference(result, "always").std_error;
    CHECK(ratio == about(expected, 2 * expected * expected / replicates));
  };
  const SyntheticMi options = SyntheticMi().imputations(600);
  check_ratio(run(data, trial_study(jump), options), 1, 600);
  check_ratio(run(data, trial_study(jump),
                  SyntheticMi(options).parameter_draws(ParameterDraws::bayesian_bootstrap)),
              1, 600);
  check_ratio(run(data, frequentist, options), 0.5, 300);
  check_ratio(run(data, frequentist, Bootstrap(Method::von_hippel).samples(400)), 0.5, 200);

  std::ostringstream text;
  text << run(data, frequentist);
  CHECK_THAT(text.str(), Contains("by jump to reference (frequentist variance)"));
  CHECK_THAT(error_from(data, frequentist, Ice()), Contains("only the anchored variance"));
  CHECK_THAT(error_from(data, trial_study(jump), Bootstrap(Method::von_hippel)),
             Contains("only the frequentist variance"));
}

TEST_CASE("After dropout an event has the reference arm's hazard") {
  // The hazard is 0.4, or 0.1 if treated. Half the people leave after the first interval.
  int id = 0;
  const Sheet data = generate({"a", "end", "d", "left"}, 6000, [&](Record& r, Random& random) {
    r["a"] = id % 2;
    r["left"] = id++ % 4 < 2 ? 1 : 0;
    for (r["end"] = 0, r["d"] = 0; r["d"] == 0 && r["end"] < 2 - r["left"]; ++r["end"])
      r["d"] = random.uniform() < 0.4 - 0.3 * r["a"] ? 1 : 0;
  });
  Study study = with_never_always(linear_study().order({"a", "d"}).treatments({"a"}).event({"d"}));
  study.follow_up(FollowUp().end("end").step(1)).model("d ~ a * time");
  const Reference copy(ReferenceStrategy::copy, "a", "0");
  CHECK_THAT(error_from(data, study.missing_reference(copy)), Contains("needs `where`"));
  const Result result = run(data, study.missing_reference(Reference(copy).where("left == 1")));
  const Estimate risk =
      under(result, "always", risk_of("d", 2).reference_based(ReferenceStrategy::copy));
  CHECK(risk.estimate == about(0.1 + 0.9 * 0.25, variance(risk)));
  CHECK_THAT(error_from(data, study.missing_reference(
                                  Reference(ReferenceStrategy::jump, "a", "0").where("left == 1"))),
             Contains("use copy"));
}

TEST_CASE("A jump needs linear models with the same slopes in each arm") {
  const Study study = trial_study(Reference(ReferenceStrategy::jump, "a", "0"));
  CHECK_THAT(error_from(trial(200), Study(study).model("y ~ a * y1")), Contains("'a:y1'"));
  CHECK_THAT(error_from(trial(200), Study(study).columns({{"y1", "y1 > 0.1"}})),
             Contains("'y1' follows the arm"));
  CHECK_THAT(error_from(trial(200), trial_study(Reference(ReferenceStrategy::copy, "y1", "0"))),
             Contains("`arm`"));
}

TEST_CASE(
    "A column after the outcome hides no dropout, and two measurements are not taken for one") {
  const Study study = trial_study(Reference(ReferenceStrategy::increments, "a", "0"));
  const Estimate row = effect(run(trial(), Study(study).order({"a", "y1", "y", "why"})),
                              ReferenceStrategy::increments);
  CHECK(row.estimate == about(1.5, variance(row)));
  const Study two =
      Study(study).columns({{"z1", "y1^2"}, {"z2", "y1^3"}}).order({"a", "y1", "z1", "z2", "y"});
  CHECK_THAT(error_from(trial(200), two), Contains("needs one measurement"));
  CHECK_THAT(error_from(trial(200), Study(study).quantiles({0.5})),
             Contains("`quantiles` of an outcome"));
}

TEST_CASE("Each arm can have its own shift, which gives a map of tipping points") {
  const Shift shift = Shift().variables({"y"}).values({0, -3, -6}).arm("a", "0", {0, 2});
  const Result result = run(trial(), point_study().order({"a", "y1", "y"}).missing_shift(shift));
  for (const double treated : {0, -3, -6}) {
    for (const double control : {0, 2}) {
      const Estimate row = difference(result, "always", Query().shift(treated).arm_shift(control));
      CHECK(row.estimate == about(2 + (treated - control) / 2, variance(row)));
    }
  }
  REQUIRE(result.tipping_points.size() == 4);
  for (const TippingPoint& point : result.tipping_points)
    CHECK(point.shift == Approx(point.row.arm_shift - 4).margin(0.3));
  std::ostringstream page;
  write_report(page, result);
  page << result;
  CHECK_THAT(page.str(),
             Contains("class=\"below\"") && Contains("class=\"above\"") && Contains("Down: a = 0"));
}

}  // namespace reference_test
