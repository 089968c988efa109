// Other starting rows: sequential trials, and a target population.

#include "support/notices.hpp"
#include "support/studies.hpp"

namespace trials_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

/// y follows its own past and the treatment before it, with next to no noise, so that every start's
/// future is known.
Sheet register_of(int people, int visits = 6) {
  Sheet data{{"id", "t", "s", "y", "a"}, {}, {}};
  Random random(5);
  for (int id = 0; id < people; ++id) {
    double y = 3 * random.normal();
    for (int t = 0; t < visits; ++t) {
      const double a = coin(random, 0.2 * y - 0.5);
      data.rows.push_back({{"id", id}, {"t", 10 * t}, {"s", id % 2}, {"y", y}, {"a", a}});
      y = 0.5 * y + a + 0.1 * t + 1e-6 * random.normal();
    }
  }
  return data;
}

Study register_study() {
  Study study =
      linear_study().id("id").time("t").baseline({"s"}).order({"y", "a"}).treatments({"a"});
  return study.outcomes({"y"}).model("y ~ lag(y) + lag(a) + t").regime("never", {0});
}

TEST_CASE("A trial's estimate is the mean, over the starts, of the future from each history") {
  const Sheet data = register_of(200);
  double starts = 0;
  double never = 0;
  double in_subgroup = 0;
  double members = 0;
  for (std::size_t k = 0; k < data.rows.size(); ++k) {
    const Record& r = data.rows[k];
    const double t = r.at("t") / 10;
    if (t > 3 || r.at("y") <= 0 || (t > 0 && data.rows[k - 1].at("a") == 1)) continue;
    const double end = 0.25 * r.at("y") + 0.05 * t + 0.1 * (t + 1);
    ++starts;
    never += end;
    in_subgroup += r.at("s") * end;
    members += r.at("s");
  }
  Study study =
      register_study().regime("first", {"trial_time < 10"}).regime("second", {"trial_time == 10"});
  study.regime("switch", {"1 - lag(a)"});
  const Result result =
      run(data, study.by("s").trials("y > 0 & lag(a) == 0", 3), Bootstrap().samples(0));
  CHECK(result.starts == starts);
  CHECK(under(result, "never", Query().time(20)).estimate == Approx(never / starts).margin(1e-5));
  CHECK(under(result, "never", Query().time(20).subgroup("1")).estimate ==
        Approx(in_subgroup / members).margin(1e-5));
  CHECK(difference(result, "first", Query().time(20)).estimate == Approx(0.5).margin(1e-5));
  CHECK(difference(result, "second", Query().time(20)).estimate == Approx(1).margin(1e-5));
  // A rule leaves the history before a start as it was, so this one treats first and then stops.
  CHECK(difference(result, "switch", Query().time(20)).estimate == Approx(0.5).margin(1e-5));
  CHECK(result.trials.size() == 4 * 4);
  CHECK(result.trials[0].people == 200);
  CHECK(result.trials[0].beginning + result.trials[1].beginning == result.trials[0].starts);
}

TEST_CASE("Eligibility at the first visit alone gives the ordinary analysis") {
  const Sheet data = three_visits(600);
  const Study study = event_study().regime("natural").quantiles({0.15});
  const Result ordinary = run(data, study, plug_in());
  const Result trial = run(data, Study(study).trials("t == 0", 3), plug_in());
  REQUIRE(trial.estimates.size() == ordinary.estimates.size());
  CHECK(trial.starts == 600);
  for (std::size_t r = 0; r < trial.estimates.size(); ++r) {
    const Estimate& a = trial.estimates[r];
    const Estimate& b = ordinary.estimates[r];
    CHECK((a.quantity == b.quantity && a.contrast == b.contrast && a.regime == b.regime));
    // Each Monte Carlo error is itself estimated, from a few repeats.
    if (a.contrast == Contrast::none)
      CHECK(a.estimate == about(b.estimate, 2 * (a.mcse * a.mcse + b.mcse * b.mcse)));
  }
  const SyntheticMi robust =
      SyntheticMi().imputations(400).parameter_draws(ParameterDraws::bayesian_bootstrap);
  const Estimate usual = difference(run(data, study, robust), "always", risk_of("y", 2));
  const Estimate pooled =
      difference(run(data, Study(study).trials("t == 0", 3), robust), "always", risk_of("y", 2));
  CHECK(pooled.std_error == about(usual.std_error, usual.std_error * usual.std_error / 400));
}

TEST_CASE("Eligibility is judged in each completed set, and unknown starts are counted otherwise") {
  const Sheet data = three_visits(400, false);
  Random random(1);
  const Sheet gaps = data.with([&](Record& r) { r["l"] = random.uniform() < 0.3 ? gap : r["l"]; });
  Study study = measurement_study().trials("l == 1", 2);
  const double all = run(data, study).starts;
  const Result imputed = run(gaps, study);
  // Each of about 240 gaps differs from its true value with a variance below 1/2.
  CHECK(imputed.starts == about(all, 240 * 0.5));
  CHECK(message_of(imputed, NoticeCode::rows_left_out).empty());
  CHECK_THAT(message_of(run(gaps, study.missing_method(MissingMethod::complete_case)),
                        NoticeCode::rows_left_out),
             Contains("start no trial"));
}

TEST_CASE("Trials take weights, counts, clusters, adaptive models and the bootstrap") {
  const Sheet data = three_visits(400).with([](Record& r) { r["s"] = 1 + r["s"]; });
  Study study = with_never_always(event_roles().baseline({})).trials("lag(a) == 0", 2);
  const auto effect = [](const Result& result) {
    return difference(result, "always", risk_of("y", 1));
  };
  const Estimate weighted = effect(run(data, Study(study).weights("s"), plug_in()));
  CHECK(effect(run(data, Study(study).counts("s"), plug_in())).estimate ==
        exactly(weighted.estimate));
  const Estimate usual = effect(run(data, study, SyntheticMi().imputations(200)));
  for (const Estimate& other :
       {effect(run(data, Study(study).clusters("id"), SyntheticMi().imputations(200))),
        effect(run(data, study, Bootstrap().samples(200)))})
    CHECK(other.std_error == about(usual.std_error, usual.std_error * usual.std_error / 200));
  CHECK(effect(run(data, adaptive(study))).estimate ==
        about(usual.estimate, usual.std_error * usual.std_error));
}

TEST_CASE("What trials cannot do is refused by name") {
  const Sheet data = register_of(50);
  const Study study = register_study().trials("TRUE", 3);
  CHECK_THAT(error_from(data, study, Ice()), Contains("ice cannot estimate `trials`"));
  CHECK_THAT(error_from(data, study, SyntheticMi().parameter_draws(ParameterDraws::posterior)),
             Contains("one weight for each person"));
  CHECK_THAT(error_from(data, register_study().trials("a == 0", 3)),
             Contains("`eligible`") && Contains("lag(a)"));
  CHECK_THAT(error_from(data, register_study().trials("y > 99", 3)),
             Contains("nobody is known to be eligible"));
  CHECK_THAT(error_from(data, register_study().trials("TRUE", 7)), Contains("only 6"));
  CHECK_THAT(error_from(data, Study(study).model("a ~ trial_time")),
             Contains("only in a regime's rule"));
  CHECK_THAT(error_of<InputError>([&] { simulated_rows(data, study); }), Contains("`trials`"));
  const Sheet uneven = data.with([](Record& r) { r["t"] *= r["t"]; });
  CHECK_THAT(error_from(uneven, study), Contains("not evenly spaced"));
  CHECK(run(uneven, register_study().trials("y > 0 & t == 400", 3)).starts > 0);
}

Sheet modified_effect() {
  return generate({"g", "l", "a", "y"}, 400, [](Record& r, Random& random) {
    r["g"] = 1 + static_cast<double>(random.below(3));
    r["l"] = random.normal();
    r["a"] = coin(random, r["l"]);
    r["y"] = r["a"] * (r["l"] + r["g"]) + 1e-6 * random.normal();
  });
}

Study target_study(const std::string& csv) {
  return point_study().categorical({"g"}).model("y ~ a * (l + g)").target(parse_csv(csv));
}

TEST_CASE("A target's people replace the baseline, and are a sample of their own") {
  std::string csv = "l,other,g\n";
  for (int i = 0; i < 50; ++i) csv += i % 2 == 0 ? "1,x,3\n" : "0,y,2\n";
  CHECK(difference(run(modified_effect(), target_study(csv), plug_in()), "always").estimate ==
        Approx(3).margin(1e-5));
  // The effects are 2 and 4, so the Bayesian bootstrap gives their mean the variance 1 / 51.
  for (const Result& result :
       {run(modified_effect(), target_study(csv), SyntheticMi().imputations(800)),
        run(modified_effect(), target_study(csv), Bootstrap().samples(800))}) {
    CHECK(difference(result, "always").std_error == about(std::sqrt(1.0 / 51), 1.3 / 51 / 1600));
    CHECK(result.target_people == 50);
    CHECK(message_of(result, NoticeCode::out_of_range).empty());
  }
}

TEST_CASE("A target must have what the estimates read, within what the study saw") {
  const Sheet data = modified_effect();
  CHECK_THAT(error_from(data, target_study("l,g\n0,1\n1,4\n")),
             Contains("line 3") && Contains("'g' is '4'"));
  CHECK_THAT(error_from(data, target_study("l,g\n0,1\n,2\n")), Contains("'l' is missing"));
  CHECK_THAT(error_from(data, target_study("l\n0\n1\n")), Contains("no column 'g'"));
  CHECK_THAT(error_from(data, target_study("l,g\n0,1\n1,2\n").regime("natural")),
             Contains("whose natural value"));
  CHECK_THAT(error_from(data, target_study("l,g\n0,1\n1,2\n"), Tmle()), Contains("`target`"));
  CHECK(has_notice(run(data, target_study("l,g\n0,1\n9,2\n")).notices, NoticeCode::out_of_range,
                   "l"));
  Table labelled = table_of(data);
  std::vector<std::string> kinds;
  for (const Record& r : data.rows) kinds.emplace_back(r.at("g") == 3 ? "c" : "b");
  labelled.add(Column::categorical("kind", kinds));
  Study recoded = point_study().columns({{"z", "kind == 'c'"}}).order({"z", "a", "y"});
  CHECK(check(labelled, recoded.target(parse_csv("kind\nb\nb\n"))).target_people == 2);
  Study rescaled = target_study("l,g\n1,1\n1,1\n").columns({{"l", "l / 10"}});
  CHECK(difference(run(data, rescaled, plug_in()), "always").estimate == Approx(2).margin(1e-5));
}

}  // namespace trials_test
