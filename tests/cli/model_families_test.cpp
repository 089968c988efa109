#include "support/program.hpp"

namespace model_families_test {

using namespace gfmi::test::end_to_end;
using gfmi::Random;

/// A randomised treatment a, and an outcome y = draw(a, random).
template <class Draw>
Sheet trial(int people, const Draw& draw) {
  return generate({"a", "y"}, people, [&](Record& r, Random& random) {
    r["a"] = coin(random, 0);
    r["y"] = draw(r["a"], random);
  });
}

/// The simulated rows of five imputations.
Sheet saved_rows(const Sheet& data, const std::string& study) {
  const Workspace workspace(data, study + inference("imputations = 5\nmax_imputations = 5"));
  run_study(workspace, {"--save-imputations", "rows.csv"});
  return sheet_of(workspace.read("rows.csv"));
}

template <class Holds>
double share_of(const Sheet& data, const Holds& holds) {
  return data.average([&](const Record& r) { return holds(r.at("y")) ? 1.0 : 0.0; });
}

Sheet graded_trial() {
  Sheet data = trial(600, [](double a, Random& random) {
    const double u = random.uniform();
    const double latent = 1.5 * a + std::log(u / (1 - u));
    return latent < 0 ? 0 : latent < 1.5 ? 1 : 2;
  });
  data.labels["y"] = {"low", "medium", "high"};
  return data;
}

TEST_CASE("The program takes 0/1 as binary, and other whole numbers as continuous") {
  const Sheet binary = trial(200, [](double a, Random& random) { return coin(random, a); });
  CHECK(share_of(saved_rows(binary, point_study()), [](double y) { return y == 0 || y == 1; }) ==
        1);
  const Sheet whole =
      trial(200, [](double a, Random& random) { return std::round(a + 3 * random.normal()); });
  CHECK(share_of(saved_rows(whole, point_study()), [](double y) { return y == std::floor(y); }) ==
        0);
}

TEST_CASE("The program's poisson family draws counts with the arms' means") {
  const Sheet data = trial(300, [](double a, Random& random) {
    double count = 0;
    for (int i = 0; i < 40; ++i) count += coin(random, a - 3);
    return count;
  });
  const std::string study = point_study() + model("y ~ a", "family = 'poisson'");
  CHECK(run_study(data, study + plug_in()).under("always").matches(data.mean("y", {{"a", 1}})));
  CHECK(share_of(saved_rows(data, study), [](double y) { return y >= 0 && y == std::floor(y); }) ==
        1);
}

TEST_CASE("The program's zero_inflated family is a logistic times a log-normal") {
  const Sheet data = trial(500, [](double a, Random& random) {
    const double positive = coin(random, a);
    return positive * std::exp(0.5 * a + 0.5 * random.normal());
  });
  const std::string study = point_study() + model("y ~ a", "family = 'zero_inflated'");
  CHECK(run_study(data, study).under("always").recovers(inverse_logit(1) * std::exp(0.625)));
  const Sheet rows = saved_rows(data, study + "clip = true\n");
  double least = 1;
  for (const Record& r : data.rows) least = r.at("y") > 0 ? std::min(least, r.at("y")) : least;
  CHECK(share_of(rows, [&](double y) { return y == 0 || y >= least; }) == 1);
  CHECK(share_of(rows, [](double y) { return y == 0; }) > 0);
}

TEST_CASE("The program's truncated_normal family keeps to its bounds and to the arms' means") {
  const Sheet data = trial(400, [](double a, Random& random) {
    double y = -1;
    while (y < 0 || y > 3) y = a + 0.5 + random.normal();
    return y;
  });
  const std::string study =
      point_study() + model("y ~ a", "family = 'truncated_normal'\nlower = 0\nupper = 3");
  // It is an exponential family, so the maximum-likelihood fit has the sample's means.
  CHECK(run_study(data, study + plug_in()).under("never").estimate ==
        Approx(data.mean("y", {{"a", 0}})).epsilon(1e-5));
  CHECK(share_of(saved_rows(data, study), [](double y) { return y > 0 && y < 3; }) == 1);
}

TEST_CASE("The program reports a fit that does not converge as a failure") {
  // No truncated normal has a tail this heavy: the likelihood has no maximum.
  const Sheet data =
      trial(300, [](double, Random& random) { return std::exp(2 * random.normal()); });
  CHECK_THAT(
      refusal(data, point_study() + model("y ~ a", "family = 'truncated_normal'\nlower = 0"), 1),
      Contains("the model for 'y'") && Contains("converge"));
}

TEST_CASE("The program's pmm family draws observed values") {
  const Sheet data =
      trial(200, [](double a, Random& random) { return std::exp(a + random.normal()); });
  const std::string study = point_study() + model("y ~ a", "family = 'pmm'");
  CHECK(run_study(data, study).under("always").matches(data.mean("y", {{"a", 1}})));
  const auto is_observed = [&](double y) {
    return std::any_of(data.rows.begin(), data.rows.end(),
                       [&](const Record& r) { return r.at("y") == y; });
  };
  CHECK(share_of(saved_rows(data, study), is_observed) == 1);
}

TEST_CASE("The program clips draws to the observed range, and averages the clipped values") {
  const Sheet data =
      trial(300, [](double, Random& random) { return std::pow(random.uniform(), 4); });
  double low = 1;
  double high = 0;
  for (const Record& r : data.rows) {
    low = std::min(low, r.at("y"));
    high = std::max(high, r.at("y"));
  }
  const std::string study = point_study() + model("y ~ 1", "clip = true");
  CHECK(share_of(saved_rows(data, study), [&](double y) { return y >= low && y <= high; }) == 1);

  const Printed result = run_study(data, study + plug_in());
  const double mean = data.mean("y");
  const double sd = result.coefficient("y", "(sigma)");
  const auto excess_over = [&](double bound) {
    const double z = (mean - bound) / sd;
    return sd * (z * std::erfc(-z / std::sqrt(2)) / 2 + std::exp(-z * z / 2) / std::sqrt(2 * M_PI));
  };
  CHECK(result.under("never").matches(low + excess_over(low) - excess_over(high)));
}

TEST_CASE("The program's multinomial family gives each level's share, whatever the levels' names") {
  Sheet data = graded_trial();
  for (const Arguments& names : {Arguments{"low", "medium", "high"}, Arguments{"z", "a", "m"}}) {
    data.labels["y"] = names;
    const Printed result = run_study(data, point_study());
    for (int level = 0; level < 3; ++level) {
      const Sheet treated = data.where([](const Record& r) { return r.at("a") == 1; });
      const double share = share_of(treated, [&](double y) { return y == level; });
      const Figures row = result.under("always", {{"level", names[level]}});
      CHECK(row.matches(share));
      // Without a draw of the parameters the variance would be near 0.
      const double variance = share * (1 - share) / static_cast<double>(treated.size());
      CHECK(std::abs(row.std_error * row.std_error / variance - 1) < 4 * std::sqrt(2 / row.df));
    }
  }
}

TEST_CASE("The program's ordinal family keeps the declared order") {
  Sheet data = graded_trial();
  const Printed result = run_study(data, point_study("ordinal = {y = ['low', 'medium', 'high']}"));
  CHECK(result.entry("models", {{"variable", "y"}})["family"] == "ordinal");
  CHECK(result.under("always", {{"level", "high"}}).recovers(0.5));
  CHECK(result.under("never", {{"level", "high"}}).recovers(inverse_logit(-1.5)));
  data.labels["y"] = {"a", "b", "c"};
  CHECK(run_study(data, point_study("ordinal = {y = ['a', 'b', 'c']}")).numbers() ==
        result.numbers());
}

TEST_CASE("The program does not guess the order of text levels") {
  CHECK_THAT(refusal(graded_trial(), point_study() + model("y ~ a", "family = 'ordinal'")),
             Contains("'y'") && Contains("`ordinal`"));
  CHECK_THAT(refusal(graded_trial(), point_study("ordinal = {y = ['low', 'high']}")),
             Contains("'medium'"));
}

TEST_CASE("The program refuses a family that does not suit the variable") {
  const Sheet data = trial(50, [](double, Random& random) { return random.normal(); });
  for (const std::string family : {"logistic", "poisson", "zero_inflated", "multinomial"}) {
    CHECK_THAT(refusal(data, point_study() + model("y ~ a", "family = '" + family + "'")),
               Contains("the model for 'y'") && Contains(family));
  }
}

TEST_CASE("The program's natural course keeps the shares of an unbalanced covariate") {
  const Sheet data = trial(1000, [](double, Random& random) {
    const double u = random.uniform();
    return u < 0.05 ? 10 : u < 0.97 ? 20 : 30;
  });
  const Printed result =
      run_study(data, "treatments = ['a']\noutcomes = ['y']\ncategorical = ['y']\n" + plug_in());
  for (const int code : {10, 20, 30}) {
    CHECK(result.under("natural", {{"level", std::to_string(code)}})
              .matches(share_of(data, [&](double y) { return y == code; })));
  }
}

TEST_CASE("The program follows a perfect prediction, and warns of it") {
  const Sheet data = trial(400, [](double a, Random&) { return a; });
  const Printed result = run_study(data, point_study());
  CHECK_THAT(result.warnings(), Contains("the model for 'y'") && Contains("predicted perfectly"));
  CHECK(result.under("always").estimate > 0.97);
  CHECK(result.under("never").estimate < 0.03);
  CHECK(result.under("never").low >= 0);
  CHECK(result.under("always").high <= 1);
}

TEST_CASE("The program follows twelve levels with empty transitions") {
  const Sheet data = generate({"before", "a", "y"}, 480, [](Record& r, Random& random) {
    r["before"] = static_cast<double>(random.below(12));
    r["a"] = coin(random, 0);
    r["y"] = std::min(11.0, r["before"] + coin(random, r["a"] - 1));
  });
  const Workspace workspace(data, point_study("categorical = ['before', 'y']") +
                                      inference("imputations = 3\nmax_imputations = 3"));
  CHECK_THAT(run_study(workspace, {"--save-imputations", "rows.csv"}).warnings(),
             Contains("the model for 'y'") && Contains("predicted perfectly"));
  const double unseen = sheet_of(workspace.read("rows.csv")).average([](const Record& r) {
    return r.at("y") == r.at("before") || r.at("y") == r.at("before") + 1 ? 0.0 : 1.0;
  });
  // Draws that ignored the data would take an unseen transition five times in six.
  CHECK(unseen < 0.1);
}

TEST_CASE("The program fits and draws a variable only when its condition holds") {
  const Sheet data = trial(300, [](double a, Random& random) { return a * (5 + random.normal()); });
  const Printed result =
      run_study(data, point_study() + model("y ~ 1", "when = 'a == 1'\notherwise = 0") + plug_in());
  CHECK(result.under("never").estimate == 0);
  CHECK(result.under("always").matches(data.mean("y", {{"a", 1}})));
  const Printed at_odds =
      run_study(data, point_study() + model("y ~ 1", "when = 'a == 1'\notherwise = 2"));
  CHECK_THAT(at_odds.warnings(), Contains("not `otherwise`"));
}

}  // namespace model_families_test
