#include <algorithm>
#include <cmath>
#include <sstream>
#include <string>

#include "support/catch.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace model_checks_test {

using namespace gfmi;
using namespace gfmi::test::studies;
using gfmi::test::has_notice;
using gfmi::test::message_of;

bool is_flagged(const Result& result, const std::string& variable) {
  return has_notice(result.notices, NoticeCode::model_misfit, variable);
}

/// A trial whose effect is 0 at the first of four visits, and grows by 0.5 at each.
Sheet growing_effect() {
  Sheet sheet{{"id", "t", "a", "y"}, {}, {}};
  Random random(11);
  for (int id = 0; id < 600; ++id) {
    const double a = coin(random, 0);
    for (int t = 0; t < 4; ++t)
      sheet.rows.push_back({{"id", id}, {"t", t}, {"a", a}, {"y", 0.5 * a * t + random.normal()}});
  }
  return sheet;
}

Study trial(const std::string& formula) {
  return point_study().id("id").time("t").baseline({"a"}).model(formula);
}

/// The outcome has a square in l, on which treatment depends too if `confounds`.
Sheet bent_outcome(bool confounds) {
  return generate({"l", "a", "y"}, 1500, [=](Record& r, Random& random) {
    r["l"] = random.normal();
    const double square = r["l"] * r["l"] - 1;
    r["a"] = coin(random, confounds ? square : 0);
    r["y"] = r["a"] + r["l"] + (confounds ? 0.5 : 0.15) * square + random.normal();
  });
}

TEST_CASE("A model that lacks treatment by time is told so, and is quiet once it has it") {
  const Result wrong = run(growing_effect(), trial("y ~ a + t"));
  CHECK_THAT(message_of(wrong, NoticeCode::model_misfit), Contains("formula `y ~ a + t + a * t`"));
  CHECK(is_flagged(wrong, "y"));
  CHECK(run(growing_effect(), trial("y ~ a * t")).notices.empty());
}

TEST_CASE("The notice says where the mended model would put the estimate") {
  const std::string message =
      message_of(run(growing_effect(), trial("y ~ a + t"), plug_in().diagnostics(true)),
                 NoticeCode::model_misfit);
  const Result mended = run(growing_effect(), trial("y ~ a * t"), plug_in());
  const double time = std::stod(message.substr(message.find("at time ") + 8));
  const double promised = std::stod(message.substr(message.find("to about ") + 9));
  CHECK(promised ==
        Approx(difference(mended, "always", Query().time(time)).estimate).margin(0.005));
}

TEST_CASE("A bend is reported if it biases the estimates, and not if it is harmless") {
  const Result biased = run(bent_outcome(true), point_study());
  CHECK_THAT(message_of(biased, NoticeCode::model_misfit), Contains("ask for `rcs(l)"));
  // In a trial the same term is as clear, at 8 standard errors, but moves no estimate.
  CHECK_FALSE(is_flagged(run(bent_outcome(false), point_study()), "y"));
}

TEST_CASE("A threshold in a predictor is placed") {
  const Sheet data = generate({"l", "a", "y"}, 2000, [](Record& r, Random& random) {
    r["l"] = std::round(130 + 15 * random.normal());
    const double is_high = r["l"] > 140 ? 1 : 0;
    r["a"] = coin(random, 3 * is_high - 1);
    r["y"] = r["a"] + 2 * is_high + random.normal();
  });
  const std::string message = message_of(run(data, point_study()), NoticeCode::model_misfit);
  REQUIRE_THAT(message, Contains("ask for `I(l > "));
  // Near 140, the cuts that are tried lie 1.5 apart on average.
  CHECK(std::stod(message.substr(message.find("I(l > ") + 6)) == Approx(140).margin(3));
}

TEST_CASE("The bootstrap checks its models too, and diagnostics(false) skips the checks") {
  CHECK(is_flagged(run(bent_outcome(true), point_study(), Bootstrap().samples(50)), "y"));
  CHECK_FALSE(
      is_flagged(run(bent_outcome(true), point_study(), SyntheticMi().diagnostics(false)), "y"));
}

TEST_CASE("The checks change no estimate, and do not depend on the order of rows") {
  const Result checked = run(bent_outcome(true), point_study());
  CHECK(numbers_of(checked) ==
        numbers_of(run(bent_outcome(true), point_study(), SyntheticMi().diagnostics(false))));
  CHECK(run(bent_outcome(true).shuffled(), point_study()).warnings == checked.warnings);
}

TEST_CASE("Models are checked when values are missing") {
  Random random(5);
  const Sheet data = bent_outcome(true).with([&](Record& r) {
    if (coin(random, -2) == 1) r["l"] = gap;
  });
  for (const MissingMethod method : {MissingMethod::joint, MissingMethod::complete_case})
    CHECK(is_flagged(run(data, point_study().missing_method(method)), "y"));
}

TEST_CASE("A model for levels or counts is checked like any other") {
  const Sheet data = bent_outcome(true).with(
      [](Record& r) { r["y"] = std::clamp(std::round(r["y"] / 2 + 1), 0.0, 2.0); });
  CHECK(is_flagged(run(data, point_study().categorical({"y"})), "y"));
  CHECK(is_flagged(run(data, point_study().ordinal("y", {"0", "1", "2"})), "y"));
  CHECK(is_flagged(run(data, point_study().model<Poisson>("y ~ l + a")), "y"));
}

/// Three ordered levels. The treatment raises them, and draws them to the middle by `to_middle`.
Sheet graded_outcome(double to_middle) {
  return generate({"l", "a", "y"}, 1500, [=](Record& r, Random& random) {
    r["l"] = random.normal();
    r["a"] = coin(random, r["l"]);
    const double u = random.uniform();
    const double latent = r["l"] + 0.3 * r["a"] + std::log(u / (1 - u));
    const double cut = 0.5 + to_middle * r["a"];
    r["y"] = (latent > -cut ? 1 : 0) + (latent > cut ? 1 : 0);
  });
}

TEST_CASE("An ordinal model is told if its odds are not proportional") {
  const Study ordered = point_study().ordinal("y", {"0", "1", "2"});
  CHECK_THAT(message_of(run(graded_outcome(1), ordered), NoticeCode::model_misfit),
             Contains("proportional in 'a'") && Contains("give it the family multinomial"));
  CHECK_FALSE(is_flagged(run(graded_outcome(0), ordered), "y"));
  CHECK_FALSE(is_flagged(run(graded_outcome(1), Study(ordered).model<Multinomial>("y ~ .")), "y"));
}

TEST_CASE("The natural course has the data's standard errors") {
  const Sheet data = three_visits(800);
  const Result result = run(data, event_study());
  const auto course = [&](const std::string& variable) {
    return only(result.natural_course,
                [&](const NaturalCourse& x) { return x.variable == variable && x.time == 1; });
  };
  const double share = data.mean("l", {{"t", 1}});
  CHECK(course("l").std_error ==
        exactly(std::sqrt(binomial_variance(share, data.count({{"t", 1}})))));

  // Nobody is lost before the first events, so a risk is a share of all the people.
  const Sheet followed = data.where([&](const Record& r) {
    return data.count({{"id", r.at("id")}, {"c", 1}}) == 0;
  });
  const double people = followed.count({{"t", 0}});
  const NaturalCourse risk =
      only(run(followed, event_study()).natural_course,
           [](const NaturalCourse& x) { return x.variable == "y" && x.time == 2; });
  CHECK(risk.observed == exactly(followed.count({{"y", 1}}) / people));
  CHECK(risk.std_error == exactly(std::sqrt(binomial_variance(risk.observed, people))));
}

TEST_CASE("The natural course by treatment shows a misfit that the whole hides") {
  const Sheet data = growing_effect();
  const Result result = run(data, trial("y ~ a + t"));
  const TreatmentCourse treated = only(result.course_by_treatment, [](const TreatmentCourse& x) {
    return x.time == 0 && x.treatment == "a" && x.received == "1";
  });
  CHECK(treated.observed == exactly(data.mean("y", {{"t", 0}, {"a", 1}})));
  // The wrong model gives the treated half of the average effect, 0.75, at the first visit too. Its
  // prediction rests on more rows than the 300 that are observed there.
  CHECK(treated.simulated == about(0.375, 1 / 300.0));
}

TEST_CASE("The text names the largest gap in the natural course, at whichever visit") {
  const Sheet data = growing_effect().with([](Record& r) { r["y"] += r["t"] == 1 ? 1 : 0; });
  std::ostringstream text;
  text << run(data, trial("y ~ a * t"));
  CHECK_THAT(text.str(), Contains("Largest gap of 4: the mean of y at t = 1 is"));
}

}  // namespace model_checks_test
