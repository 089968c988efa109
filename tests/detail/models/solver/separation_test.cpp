#include "gfmi/detail/base/notice_list.hpp"
#include "support/catch.hpp"
#include "support/fitting.hpp"

// Averages over 2000 draws of a probability have a Monte Carlo error below 0.012, and below 0.003
// for the small ones here. The bounds say what it means to follow the data, and lie further off.

namespace separation_test {

using namespace gfmi;
using namespace gfmi::test;

/// Two groups of 100 rows. The first repeats the responses `first`, the second `second`.
Numbers in_groups(const Numbers& first, const Numbers& second) {
  Numbers y;
  for (std::size_t i = 0; i < 200; ++i) {
    y.push_back(i < 100 ? first[i % first.size()] : second[i % second.size()]);
  }
  return y;
}

Design groups(double first = 0, double second = 1) {
  return design({in_groups({first}, {second})});
}

std::vector<Problem> with_an_empty_cell() {
  return {{Family(Logistic{}), in_groups({0, 0, 0, 1}, {0}), 2},
          {Family(Multinomial{}), in_groups({0, 1, 2, 2}, {1, 2}), 3},
          {Family(Ordinal{}), in_groups({0, 1, 2, 2}, {2}), 3},
          {Family(Poisson{}), in_groups({1, 2, 3, 2}, {0})},
          {Family(ZeroInflated{}), in_groups({0, 1, 2, 0}, {0})}};
}

TEST_CASE("An empty cell stays nearly empty and the rest as observed", "[models][statistical]") {
  const Numbers first_group{0.25, 0.25, 0.25, 2, 0.75};
  std::size_t k = 0;
  for (const Problem& problem : with_an_empty_cell()) {
    INFO(problem.name());
    const auto fit = problem.fit(groups());
    CHECK_THAT(joined(detail::messages_of(fit->notices())), Contains("separation"));
    const Numbers means = problem.posterior_means(*fit, design({{0, 1}}));
    CHECK(means[0] == Approx(first_group[k++]).epsilon(0.05));
    CHECK(means[1] < 0.03);  // the 95% limit for none in 100
    CHECK(means[1] > 0);
  }
}

TEST_CASE("Fits under separation do not depend on units or coding", "[models]") {
  for (const Problem& problem : with_an_empty_cell()) {
    const Numbers expected = problem.means(problem.fit(groups())->estimate(), groups());
    for (const Numbers& codes : {Numbers{1, 0}, {0, 1e-9}, {-1e9, 1e9}, {2000, 2001}}) {
      CAPTURE(problem.name(), codes);
      const Design x = groups(codes[0], codes[1]);
      CHECK(difference(problem.means(problem.fit(x)->estimate(), x), expected) < 1e-6);
    }
  }
}

TEST_CASE("Hinted coefficients change neither a fit nor whether it is separated", "[models]") {
  const bool is_separated = GENERATE(false, true);
  const double slope = GENERATE(0.5, -40.0, 1e4);
  CAPTURE(is_separated, slope);
  const Design x = design({{0, 0, 0, 0, 0, 1, 1, 1, 1, 1}});
  const Eigen::VectorXd y = vector_of({0, 1, 1, 0, 0, 1, 1, 1, 1, is_separated ? 1.0 : 0.0});
  detail::FitHints hints{detail::ParameterUse::estimate};
  const Logistic::Fit plain = Logistic::fit(Sample(columns_of(x), y, 2, {}, hints));
  const Eigen::MatrixXd start = vector_of({-1, slope});
  hints.start = &start;
  const Logistic::Fit hinted = Logistic::fit(Sample(columns_of(x), y, 2, {}, hints));
  CHECK(hinted.warnings().empty() == !is_separated);
  CHECK(difference(estimates(hinted.describe()), estimates(plain.describe()), 1) < 1e-6);
}

TEST_CASE("A slight share of the prior still gives a fit under any weights", "[models]") {
  // The one event has the highest value among the untreated, and only just.
  Numbers values;
  for (int pair = -32; pair < 32; ++pair) values.insert(values.end(), {pair / 20.0, pair / 12.0});
  values.insert(values.end(), {31 / 20.0 + 0.01, 32 / 12.0});
  const Design x = design({values, {0, 1}});
  const Eigen::VectorXd y = Eigen::VectorXd::Unit(x.rows(), x.rows() - 2);
  detail::FitHints hints;
  hints.prior_weight = 0.2;
  const Logistic::Fit first = Logistic::fit(Sample(columns_of(x), y, 2, {}, hints));
  hints = {detail::ParameterUse::weighted_draw, detail::FittedRows::same};
  hints.prior_weight = 3e-4;
  Random random(1);
  double most_for_treated = 0;
  for (int draw = 0; draw < 3000; ++draw) {
    Eigen::VectorXd weights(x.rows());
    for (double& weight : weights) weight = -std::log(random.uniform());
    const Logistic::Fit fit = Logistic::refit(Sample(columns_of(x), y, 2, weights, hints), first);
    Eigen::MatrixXd chance(1, 1);
    fit.estimate().mean(design({{0}, {1}}), chance);
    most_for_treated = std::max(most_for_treated, chance(0, 0));
  }
  CHECK(most_for_treated < 0.5 / 65);
}

TEST_CASE("A refit notices separation come and go", "[models]") {
  for (const Problem& separated : with_an_empty_cell()) {
    INFO(separated.name());
    Problem mixed = separated;
    std::copy_n(mixed.y.begin(), 4, mixed.y.begin() + 100);
    for (const Problem& now : {separated, mixed}) {
      const auto fresh = now.fit(groups());
      for (const Problem& before : {separated, mixed}) {
        const auto again = now.fit(groups(), {}, before.fit(groups()).get());
        CHECK(joined(detail::messages_of(again->notices())) ==
              joined(detail::messages_of(fresh->notices())));
        CHECK(difference(now.means(again->estimate(), groups()),
                         now.means(fresh->estimate(), groups())) < 1e-3);
      }
    }
  }
}

TEST_CASE("Draws follow a threshold that separates the levels", "[models][statistical]") {
  for (const bool tied : {false, true}) {
    for (const double unit : {1.0, 1e-9, 1e9}) {
      Numbers x;
      Numbers binary;
      Numbers graded;
      for (int i = -100; i <= 100; ++i) {
        x.push_back(unit * (tied && std::abs(i) < 4 ? 0 : i));
        binary.push_back(i > 0 ? 1 : 0);
        graded.push_back(i > 50 ? 2 : binary.back());
      }
      for (const Problem& problem : {Problem{Family(Logistic{}), binary, 2},
                                     {Family(Multinomial{}), graded, 3},
                                     {Family(Ordinal{}), graded, 3}}) {
        CAPTURE(problem.name(), tied, unit);
        const auto fit = problem.fit(design({x}));
        CHECK_THAT(joined(detail::messages_of(fit->notices())), Contains("separation"));
        const Numbers p = problem.posterior_means(*fit, design({{-50 * unit, 90 * unit}}));
        CHECK((problem.levels == 2 ? 1 - p[0] : p[0]) > 0.97);
        CHECK(p.back() > 0.97);
      }
    }
  }
}

/// Families for a response of two levels.
std::vector<Problem> binary_problems(const Numbers& y) {
  return {{Family(Logistic{}), y, 2}, {Family(Multinomial{}), y, 2}, {Family(Ordinal{}), y, 2}};
}

TEST_CASE("An outlier that agrees with the other rows changes nothing", "[models]") {
  for (Problem problem : binary_problems(recorded::binary)) {
    INFO(problem.name());
    const Design shown = design({{-1, 1}, {0}});
    const auto without = problem.fit(design({recorded::x, recorded::z}));
    Numbers x = recorded::x;
    x.push_back(200);
    problem.y.push_back(1);
    const auto with = problem.fit(design({x, recorded::z}));
    CHECK(difference(problem.means(with->estimate(), shown),
                     problem.means(without->estimate(), shown)) < 1e-6);
    CHECK(joined(detail::messages_of(with->notices())).empty());
  }
}

TEST_CASE("Draws follow a threshold in a skewed predictor", "[models][statistical]") {
  Numbers x;
  Numbers y;
  for (int i = -50; i < 50; ++i) {
    x.push_back(i == 49 ? 2000 : std::exp(i / 25.0));
    y.push_back(i >= 0 ? 1 : 0);
  }
  for (const Problem& problem : binary_problems(y)) {
    INFO(problem.name());
    const Numbers p = problem.posterior_means(*problem.fit(design({x})), design({{0.2, 3}}));
    CHECK(p[0] < 0.05);
    CHECK(p[1] > 0.95);
  }
}

TEST_CASE("A level seen once, near the edge of the data, stays rare", "[models][statistical]") {
  Numbers x;
  Problem problem{Family(Multinomial{}), {}, 3};
  for (int i = 0; i < 200; ++i) {
    x.push_back(i);
    problem.y.push_back(i == 198 ? 2 : ((i > 100) != (i % 5 == 0) ? 1 : 0));
  }
  const Numbers p = problem.posterior_means(*problem.fit(design({x})), design({x}));
  CHECK(vector_of(p).tail(200).mean() < 0.028);  // the 97.5% limit for one in 200
}

TEST_CASE("Separation by one term leaves the others as the data have them", "[models]") {
  Numbers y = recorded::binary;
  Numbers x = recorded::x;
  Numbers z = recorded::z;
  Numbers exempt(60, 0);
  for (int i = 0; i < 30; ++i) {
    y.push_back(0);
    x.push_back(x[i]);
    z.push_back(z[i]);
    exempt.push_back(1);
  }
  const auto fit = Logistic::fit(Sample(design({x, z, exempt}), vector_of(y), 2)).describe();
  for (std::size_t j = 0; j < 3; ++j) {
    CHECK(std::abs(fit[j].estimate - recorded::glm_binomial.estimates[j]) <
          0.25 * std::sqrt(recorded::glm_binomial.covariance[j * 3 + j]));
  }
}

TEST_CASE("Empty transitions among twelve levels stay rare, under any names",
          "[models][statistical]") {
  // From each level 45 people stay and 15 move up one: ten of the twelve transitions are empty.
  const auto transitions = [](int multiplier, int shift) {
    const auto name = [=](int level) { return (level * multiplier + shift) % 12; };
    const auto indicators = [&](int repeats) {
      std::vector<Numbers> columns(11, Numbers(12 * repeats));
      for (int i = 0; i < 12 * repeats; ++i) {
        if (name(i / repeats) > 0) columns[name(i / repeats) - 1][i] = 1;
      }
      return design(columns);
    };
    Problem problem{Family(Multinomial{}), {}, 12};
    for (int i = 0; i < 720; ++i) problem.y.push_back(name(i / 60 + (i % 4 == 0 ? 1 : 0)));
    const auto fit = problem.fit(indicators(60));
    CHECK_THAT(joined(detail::messages_of(fit->notices())), Contains("separation"));
    const Numbers drawn = problem.posterior_means(*fit, indicators(1));
    const Numbers mode = problem.means(fit->estimate(), indicators(1));
    Numbers in_order;
    for (int from = 0; from < 12; ++from) {
      const double stay = drawn[name(from) * 12 + from];
      const double move = drawn[name(from + 1) * 12 + from];
      CHECK(stay + move > 0.95);  // the 95% limit for none in 60
      CHECK(move / (stay + move) == Approx(0.25).margin(0.015));
      for (int to = 0; to < 12; ++to) in_order.push_back(mode[name(to) * 12 + from]);
    }
    return in_order;
  };
  CHECK(difference(transitions(5, 7), transitions(1, 0)) < 1e-5);
}

TEST_CASE("Small sparse samples always give a fit with finite draws", "[models][property]") {
  Random random(1);
  for (int trial = 0; trial < 300; ++trial) {
    const int size = 8 + trial % 30;
    std::vector<Numbers> columns(1 + trial % 4, Numbers(size));
    Numbers y(size);
    for (int i = 0; i < size; ++i) {
      double latent = trial % 3 * random.normal();
      for (std::size_t j = 0; j < columns.size(); ++j) {
        columns[j][i] = j % 2 == 0 ? random.normal() : (random.uniform() < 0.3 ? 1 : 0);
        latent += 3 * columns[j][i];
      }
      y[i] = std::clamp(std::floor(latent / 2) + 1, 0.0, 2.0);
    }
    Numbers binary = y;
    for (double& value : binary) value = std::min(value, 1.0);
    const Design x = Sample(design(columns), vector_of(y)).x();
    for (const Problem& problem : {Problem{Family(Logistic{}), binary, 2},
                                   {Family(Multinomial{}), y, 3},
                                   {Family(Ordinal{}), y, 3},
                                   {Family(Poisson{}), y}}) {
      CAPTURE(trial, problem.name());
      double total = missing;
      CHECK_NOTHROW(total = vector_of(problem.means(problem.fit(x)->draw(random), x)).sum());
      CHECK(total < 1e9);
    }
  }
}

TEST_CASE("An ordinal response that two other scales all but determine has a fit",
          "[models][statistical]") {
  constexpr int rows = 400;
  constexpr int levels = 6;
  Random random(1);
  for (int set = 0; set < 10; ++set) {
    Eigen::MatrixXd x = Eigen::MatrixXd::Zero(rows, 2 * levels - 1);
    Eigen::VectorXd y(rows);
    for (int i = 0; i < rows; ++i) {
      const double latent = 1.5 * random.normal();
      const auto reading = [&] {
        return std::clamp(static_cast<int>(latent + 0.1 * random.normal() + 3), 0, levels - 1);
      };
      x(i, 0) = 1;
      if (const int level = reading(); level > 0) x(i, level) = 1;
      if (const int level = reading(); level > 0) x(i, levels - 1 + level) = 1;
      y[i] = reading();
    }
    const Design readings(x);
    Eigen::MatrixXd chances(rows, levels);
    Ordinal::fit(Sample(readings, y, levels)).estimate().mean(readings, chances);
    double agreement = 0;
    for (int i = 0; i < rows; ++i)
      agreement += chances(i, static_cast<int>(y[i])) == chances.row(i).maxCoeff() ? 1.0 / rows : 0;
    // The likeliest level must do as well as one other reading. That differs in 0.113 of the rows
    // or fewer, which is the mean size of the difference between two noises.
    CHECK(agreement > 1 - 0.113 - 4 * std::sqrt(0.113 * 0.887 / rows));
  }
}

}  // namespace separation_test
