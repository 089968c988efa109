#include <cmath>
#include <sstream>

#include "support/studies.hpp"

namespace bootstrap_gformula_test {

using namespace gfmi;
using namespace gfmi::test::studies;

Sheet incomplete(int people) {
  Random random(6);
  return two_treatments(people).with([&](Record& r) {
    if (coin(random, r["y"] - 2.5) == 1) r["l1"] = gap;
  });
}

TEST_CASE("A large simulation's Monte Carlo error counts only the baselines left to chance",
          "[statistical]") {
  constexpr int people = 3000;
  constexpr int repeats = 20;
  const Sheet data = generate({"w", "a", "m", "y"}, people, [](Record& r, Random& random) {
    r["w"] = random.normal();
    r["a"] = coin(random, 0);
    r["m"] = r["a"] + random.normal();
    r["y"] = 10 * r["w"] + r["m"] + 0.1 * random.normal();
  });
  for (const int left_over : {0, 2000}) {
    CAPTURE(left_over);
    const double rows = 10 * people + left_over;
    const Result result = run(data, point_study(), plug_in().simulated(10 * people + left_over));
    const double variance = (rows + 100 * left_over) / (rows * rows);
    CHECK(std::log(std::pow(under(result, "always").mcse, 2) / variance) ==
          about(0, relative_variance(repeats)));
  }
}

TEST_CASE("Bootstrap intervals agree with the two-sample comparison") {
  constexpr double z_95 = 1.959963984540054;
  constexpr int samples = 500;
  const Sheet data = normal_trial();
  const double effect = data.mean("y", {{"a", 1}}) - data.mean("y", {{"a", 0}});
  const double variance =
      data.variance_of_mean("y", {{"a", 1}}) + data.variance_of_mean("y", {{"a", 0}});
  const double error = std::sqrt(variance);
  // In units of error / sqrt(samples), a 2.5% quantile has the standard deviation 2.7, and twice
  // the bias correction 2.5.
  const double limit_variance = (2.7 * 2.7 + 2.5 * 2.5) * variance / samples;
  for (const Interval interval :
       {Interval::normal, Interval::percentile, Interval::bias_corrected, Interval::bca}) {
    CAPTURE(to_string(interval));
    const Result result = run(data, point_study(), Bootstrap().samples(samples).interval(interval));
    const Estimate row = difference(result, "always");
    CHECK(result.interval == interval);
    CHECK(row.estimate == Approx(effect));
    CHECK(row.std_error == about(error, variance / (2 * samples)));
    CHECK(row.conf_low == about(effect - z_95 * error, limit_variance));
    CHECK(row.conf_high == about(effect + z_95 * error, limit_variance));
    if (interval == Interval::normal) CHECK(row.conf_high == Approx(effect + z_95 * row.std_error));
  }
}

TEST_CASE("The bootstrap is combined with imputation in each way") {
  constexpr int samples = 60;
  constexpr int synthetic_imputations = 200;
  const Sheet data = incomplete(200);
  const auto by = [&](Method method, int count) {
    return run(data, two_treatment_study().iterations(3),
               Bootstrap(method).imputations(3).samples(count));
  };
  const Estimate synthetic = difference(
      run(data, two_treatment_study(), SyntheticMi().imputations(synthetic_imputations)), "always");
  const double shared = difference(by(Method::mi_boot, 5), "always").estimate;
  for (const Method method : {Method::bootstrap, Method::mi_boot, Method::mi_boot_pooled,
                              Method::boot_mi, Method::boot_mi_pooled, Method::von_hippel}) {
    CAPTURE(to_string(method));
    const Result result = by(method, samples);
    const Estimate row = difference(result, "always");
    CHECK(result.method == method);
    // Imputation does at least as well as the complete rows alone.
    CHECK(row.estimate == about(2, two_treatments_effect_variance(200 - data.gaps("l1"))));
    // Both are sample variances, since paired draws give a linear contrast no V.
    CHECK(2 * std::log(row.std_error / synthetic.std_error) ==
          about(0, relative_variance(samples) + relative_variance(synthetic_imputations)));
    CHECK((row.conf_low < row.estimate && row.estimate < row.conf_high));
    if (method != Method::bootstrap && method != Method::von_hippel) CHECK(row.estimate == shared);
    CHECK(warns_of(result, "too wide") == (method == Method::boot_mi_pooled));
  }
}

TEST_CASE("The point estimate does not depend on the number of bootstrap samples") {
  for (const Sheet& data : {two_treatments(100), incomplete(100)}) {
    const auto with = [&](int samples) {
      return under(run(data, two_treatment_study(), Bootstrap().samples(samples)), "always")
          .estimate;
    };
    CHECK(with(0) == with(10));
    CHECK(with(0) == with(25));
  }
}

TEST_CASE("A study's failed bootstrap samples are counted, and many are an error") {
  // A resample lacks all of k people with probability exp(-k).
  const auto treating = [](int people) {
    Sheet data = normal_trial();
    for (int i = 0; i < data.size(); ++i) data.rows[i]["a"] = i < people ? 1 : 0;
    return data;
  };
  const Bootstrap options = Bootstrap().samples(400);
  const Result result = run(treating(4), point_study(), options);
  CHECK(result.failed_samples > 0);
  CHECK_THAT(warnings_of(result),
             Contains(std::to_string(result.failed_samples) + " of 400 bootstrap samples"));
  CHECK_THAT(error_from<EstimationError>(treating(1), point_study(), options),
             Contains("samples failed") && Contains("'a'"));
}

TEST_CASE("Each method's estimates and diagnostics are the same on any number of threads",
          "[threads]") {
  const Sheet complete = three_visits(150);
  const Sheet with_gaps = complete.with([](Record& r) {
    if (r["id"] < 20 && r["t"] == 1) r["l"] = gap;
  });
  const auto check_threads = [](const Sheet& data, auto options) {
    const auto printed = [&](int threads) {
      const Result result = estimate(table_of(data), event_study(), options.threads(threads));
      std::ostringstream out;
      out << result << numbers_of(result) << std::hexfloat;
      for (const NaturalCourse& course : result.natural_course) out << course.simulated << ' ';
      for (const ImputedVariable& variable : result.imputed) out << variable.r_hat << ' ';
      return out.str();
    };
    CHECK(printed(3) == printed(1));
  };
  check_threads(with_gaps, SyntheticMi().imputations(4));
  for (const Method method : {Method::bootstrap, Method::mi_boot, Method::von_hippel})
    check_threads(with_gaps, Bootstrap(method).imputations(4).samples(6));
  check_threads(complete, Ice());
}

}  // namespace bootstrap_gformula_test
