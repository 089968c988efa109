// Named contrasts, covariances, bands, quantiles and recurrent events.

#include "support/notices.hpp"
#include "support/studies.hpp"

namespace questions_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

Query named(const std::string& name) { return Query().contrast(Contrast::named).term(name); }

Study four_regimes() {
  return two_treatment_study().regime("first", {1, 0}).regime("second only", {0, 1});
}

template <class Options>
void check_named_difference(const Options& options) {
  const Study study = event_study()
                          .by("s")
                          .contrast("gain", "always - never")
                          .contrast("log", "log(always / never)");
  const Result result = run(three_visits(600), study, options);
  for (const char* subgroup : {"", "1", "1 - 0"}) {
    const Estimate built_in = difference(result, "always", risk_of("y", 2).subgroup(subgroup));
    const Estimate own =
        result.find(named("gain").quantity(Quantity::risk).outcome("y").time(2).subgroup(subgroup));
    CHECK(own.estimate == exactly(built_in.estimate));
    // The variance of simulation, a small part of the whole, comes from a sample of the rows.
    CHECK(own.std_error == Approx(built_in.std_error).epsilon(0.02));
    CHECK(own.p_value > 0);
  }
  const Estimate ratio = under(result, "always", risk_of("y", 2).contrast(Contrast::ratio));
  CHECK(result.find(named("log").quantity(Quantity::risk).outcome("y").time(2)).estimate ==
        exactly(std::log(ratio.estimate)));

  const Estimate built_in = difference(result, "always", risk_of("y", 2));
  const Estimate after = contrast(result, "always - never", risk_of("y", 2));
  CHECK(after.estimate == exactly(built_in.estimate));
  CHECK(after.std_error == Approx(built_in.std_error).epsilon(0.03));
  // Three visits need more than one does, and less than Bonferroni's bound.
  const double widening =
      (built_in.band_high - built_in.estimate) / (built_in.conf_high - built_in.estimate);
  CHECK(widening > 1.02);
  CHECK(widening < 1.25);
}

TEST_CASE(
    "A named difference, and one formed afterwards, equal the built-in one under every method") {
  check_named_difference(SyntheticMi().imputations(200));
  check_named_difference(Bootstrap().samples(100).interval(Interval::normal));
  check_named_difference(Ice());
  check_named_difference(Tmle());
}

TEST_CASE("Covariances allow for imputation, pairs and survey designs") {
  const Sheet gaps = two_treatments_with_gaps(400);
  Sheet survey = gaps;
  survey.columns.emplace_back("w");
  for (std::size_t i = 0; i < survey.rows.size(); ++i)
    survey.rows[i]["w"] = 1.0 + static_cast<double>(i % 3);
  const Study weighted = two_treatment_study().weights("w");
  for (const Result& result :
       {run(gaps, two_treatment_study()), run(gaps, two_treatment_study(), Ice()),
        run(survey, weighted), run(survey, weighted, Ice()),
        run(gaps, two_treatment_study(), SyntheticMi().imputations(200).draws(Draws::independent)),
        run(gaps, two_treatment_study(), Bootstrap(Method::von_hippel).samples(40))}) {
    CAPTURE(result.method, result.design.has_value());
    CHECK(contrast(result, "always - never").std_error ==
          Approx(difference(result, "always").std_error).epsilon(0.03));
  }
}

TEST_CASE("An interaction that the models rule out is exactly zero, and a fraction gets no test") {
  const Study study = four_regimes()
                          .contrast("interaction", "always - first - `second only` + never")
                          .contrast("times", "always / first");
  const Result result = run(two_treatments(300), study);
  CHECK(result.find(named("interaction")).estimate == 0);
  CHECK(result.find(named("interaction")).std_error == 0);
  CHECK(std::isnan(result.find(named("times")).p_value));
}

TEST_CASE("A faulty contrast is refused by name") {
  const auto error = [](const char* of) {
    return error_from(two_treatments(100), four_regimes().contrast("c", of));
  };
  CHECK_THAT(error("alway - never"),
             Contains("the contrast 'c'") && Contains("did you mean 'always'"));
  CHECK_THAT(error("always > never"), Contains("'always > never' is not among"));
  CHECK_THAT(error("'second only' - never"), Contains("`second only`"));
  CHECK_THAT(error("1 + 2"), Contains("names no regime"));
}

TEST_CASE("Restricted means have a ratio, which an older query does not meet") {
  const Result result = run(three_visits(300), event_study(), plug_in());
  const Query time_free = Query().quantity(Quantity::restricted_mean);
  const Estimate ratio = under(result, "always", Query(time_free).contrast(Contrast::ratio));
  CHECK(ratio.estimate == exactly(under(result, "always", time_free).estimate /
                                  under(result, "never", time_free).estimate));
  CHECK_FALSE(Query().contrast(Contrast::ratio).matches(ratio));
}

TEST_CASE("The band of independent arms has Sidak's critical value") {
  const Sheet data = generate({"a", "y"}, 400, [](Record& r, Random& random) {
    r["a"] = static_cast<double>(random.below(4));
    r["y"] = r["a"] + random.normal();
  });
  const Study study =
      point_roles().categorical({"a"}).regimes(regime_family("arm {}", "a", "{}", {0, 1, 2, 3}));
  const Result result = run(data, study, Ice());
  const Estimate row = under(result, "arm 2");
  // The quantile of 8,192 draws has a standard deviation of 0.018.
  CHECK((row.band_high - row.estimate) / row.std_error == about(2.491, 0.018 * 0.018));
  CHECK(result.families.at(2).value == 2);
  CHECK(result.families.at(2).dose_of == "a");
}

TEST_CASE("Quantiles are those of the fitted distribution, and their errors are the known ones") {
  const Sheet data = normal_trial();
  const Result result =
      run(data, point_study().quantiles({0.5, 0.9}), SyntheticMi().imputations(1000));
  const Estimate mean = under(result, "always", Query().quantity(Quantity::mean));
  const double sigma = model_for(result, "y").coefficients.back().estimate;
  const Estimate decile = under(result, "always", Query().probability(0.9));
  // A draw of sigma has the mean 1.004 sigma, and the variance sigma^2 / (2 df).
  CHECK(decile.estimate ==
        about(mean.estimate + 1.2816 * 1.004 * sigma, decile.mcse * decile.mcse));
  const double error = std::hypot(mean.std_error, 1.2816 * sigma / std::sqrt(2 * 198));
  CHECK(decile.std_error == about(error, error * error / (2 * decile.df) + error * error / 2000));
  // With so few rows, simulation adds as much variance again, which must be taken off.
  const Estimate rough = under(
      run(data, point_study().quantiles({0.9}), SyntheticMi().imputations(1000).simulated(50)),
      "always", Query().probability(0.9));
  CHECK(rough.std_error == about(error, error * error / (2 * rough.df)));
  CHECK(difference(result, "always", Query().probability(0.9)).estimate ==
        exactly(difference(result, "always", Query().quantity(Quantity::mean)).estimate));
  CHECK_THAT(error_from(data, point_study().quantiles({50})), Contains("between 0 and 1"));
  CHECK_THAT(error_from(data, point_study().quantiles({0.5}), Ice()),
             Contains("ice cannot estimate the quantiles"));
}

TEST_CASE("A quantile of a wrongly shaped model gets a notice") {
  const Sheet data = generate({"a", "y"}, 1000, [](Record& r, Random& random) {
    r["a"] = coin(random, 0);
    r["y"] = r["a"] + std::exp(random.normal());
  });
  CHECK_THAT(message_of(run(data, point_study().quantiles({0.5})), NoticeCode::model_misfit),
             Contains("the shape of 'y'"));
  CHECK(run(normal_trial(), point_study().quantiles({0.1, 0.5, 0.9})).notices.empty());
}

TEST_CASE("The time to an event is read off the risk curve, if that gets so high") {
  const Study study = event_study().quantiles({0.4, 0.95});
  for (const Result& result :
       {run(three_visits(600), study, plug_in()), run(three_visits(600), study, Ice())}) {
    const double before = under(result, "never", risk_of("y", 1)).estimate;
    const double after = under(result, "never", risk_of("y", 2)).estimate;
    REQUIRE((before < 0.4 && 0.4 < after));
    CHECK(under(result, "never", Query().probability(0.4)).estimate ==
          exactly(1 + (0.4 - before) / (after - before)));
    CHECK(std::isnan(under(result, "never", Query().probability(0.95)).estimate));
    CHECK(std::isnan(difference(result, "always", Query().probability(0.95)).estimate));
    CHECK_THAT(message_of(result, NoticeCode::undefined_estimate),
               Contains("does not get so high"));
  }
}

/// Start-stop rows. Events recur at the rate 1, or 0.5 if treated, and death has the rate 0.2.
Sheet recurrences(int people) {
  Sheet data{{"id", "start", "stop", "a", "again", "dead"}, {}, {}};
  Random random(4);
  for (int id = 0; id < people; ++id) {
    const double a = id % 2;
    const double death = -std::log(random.uniform()) / 0.2;
    const double end = std::min(death, 2 + 4 * random.uniform());
    for (double start = 0; start < end;) {
      const double next = start - std::log(random.uniform()) / (1 - a / 2);
      data.rows.push_back({{"id", id},
                           {"start", start},
                           {"stop", std::min(next, end)},
                           {"a", a},
                           {"again", next < end ? 1 : 0},
                           {"dead", next >= end && end == death ? 1 : 0}});
      start = next;
    }
  }
  return data;
}

TEST_CASE("Recurrent events are counted from start-stop rows, up to death") {
  Study study = linear_study()
                    .id("id")
                    .time("start")
                    .baseline({"a"})
                    .order({"again", "dead"})
                    .treatments({"a"});
  study = with_never_always(study.event({"dead"}).recurrent_event("again"));
  CHECK_THAT(error_from(recurrences(20), study), Contains("needs start-stop rows"));
  study.follow_up(FollowUp().end("stop").step(2.5));
  CHECK_THAT(error_from(recurrences(50), study), Contains("set `until` to 5"));
  CHECK_THAT(error_from(recurrences(50), Study(study).after_event(AfterEvent::survivors)),
             Contains("can only be"));
  const Result result =
      run(recurrences(3000), study.follow_up(FollowUp().end("stop").step(1).until(4)));
  const double time_alive = (1 - std::exp(-0.2 * 4)) / 0.2;
  for (const auto& [regime, rate] : {std::pair{"never", 1.0}, {"always", 0.5}}) {
    const Estimate count = under(result, regime, Query().outcome("total_again").time(4));
    CHECK(count.estimate ==
          about(rate * time_alive, count.std_error * count.std_error + count.mcse * count.mcse));
    CHECK(count.std_error < 0.07);
  }
  CHECK_FALSE(has_notice(result.notices, NoticeCode::layout, "again"));
}

TEST_CASE("The last value is kept after an event, in means and in quantiles") {
  // The outcome is 10 t, and half of those who are left have the event at each visit.
  Sheet data{{"id", "t", "z", "d"}, {}, {}};
  Random random(1);
  for (int id = 0; id < 800; ++id) {
    for (int t = 0, d = 0; t < 3 && d == 0; ++t) {
      d = (id >> t) % 2;
      data.rows.push_back({{"id", id}, {"t", t}, {"z", 10 * t + 0.01 * random.normal()}, {"d", d}});
    }
  }
  Study study =
      linear_study().id("id").time("t").outcomes({"z"}).event({"d"}).model("z ~ t").model("d ~ 1");
  const Result result = run(data, study.after_event(AfterEvent::last).quantiles({0.6}), plug_in());
  const Query last = Query().outcome("z").time(2);
  CHECK(under(result, "natural", Query(last).quantity(Quantity::mean)).estimate ==
        Approx(7.5).margin(0.01));
  CHECK(under(result, "natural", Query(last).probability(0.6)).estimate == Approx(10).margin(0.02));
  CHECK_THAT(error_from(data, study.order({"d", "z"})), Contains("has no value before"));
}

}  // namespace questions_test
