// Draws against posteriors that are known exactly. A mean is allowed four Monte Carlo errors. A
// short chain from the mode is allowed a further 4% for a cell with one event, and 7% for an empty
// one, which is its documented accuracy. A normal at the mode is off by 65% and 170% there.

#include "support/catch.hpp"
#include "support/fitting.hpp"

namespace posterior_draws_test {

using namespace gfmi;
using namespace gfmi::test;

constexpr int draws = 4000;

struct Moments {
  double mean = 0;
  double sd = 0;
};

/// Of entry `place` of the means in the rows `shown`, over posterior draws.
Moments moments_of(const Problem& problem, const Design& x, const Design& shown,
                   std::size_t place) {
  const auto fit = problem.fit(x);
  Random random(1);
  Eigen::ArrayXd values(draws);
  for (double& value : values) value = problem.means(fit->draw(random), shown)[place];
  return {values.mean(), std::sqrt((values - values.mean()).square().sum() / (draws - 1))};
}

/// Compares with a distribution whose tails are no heavier than those of Gamma(shape).
void check_like(const Moments& found, const Moments& exact, double shape, double allowance) {
  const double kurtosis = 3 + 6 / shape;
  CHECK(found.mean ==
        Approx(exact.mean).margin(4 * exact.sd / std::sqrt(draws) + allowance * exact.mean));
  CHECK(found.sd == Approx(exact.sd).epsilon(2 * std::sqrt((kurtosis - 1) / draws) + allowance));
}

Moments beta_moments(double a, double b) {
  return {a / (a + b), std::sqrt(a * b / (a + b + 1)) / (a + b)};
}

/// `counts[k]` rows of each level k in turn.
Numbers with_counts(const std::vector<int>& counts) {
  Numbers y;
  for (std::size_t k = 0; k < counts.size(); ++k)
    y.insert(y.end(), counts[k], static_cast<double>(k));
  return y;
}

TEST_CASE("A cell with few events has its exact posterior", "[models][statistical]") {
  // The other 100 rows, of which half have the event, are the reference group.
  Numbers group(200, 0);
  std::fill_n(group.begin(), 100, 1);
  for (const int events : {0, 1, 2, 10}) {
    Numbers y = with_counts({100 - events, events});
    for (int i = 0; i < 100; ++i) y.push_back(i % 2);
    const double shape = events == 0 ? 0.5 : events;
    const double allowance = events == 0 ? 0.07 : 0.04;
    for (const Family& family : {Family(Logistic{}), Family(Multinomial{}), Family(Ordinal{})}) {
      const Problem problem{family, y, 2};
      CAPTURE(events, problem.name());
      check_like(moments_of(problem, design({group}), design({{1}}), 0),
                 beta_moments(shape, 100 - events), shape, allowance);
    }
    CAPTURE(events);
    check_like(moments_of({Family(Poisson{}), y}, design({group}), design({{1}}), 0),
               {shape / 100, std::sqrt(shape) / 100}, shape, allowance);
  }
}

TEST_CASE("A cell with few events keeps its posterior when a large fit is thinned",
          "[models][statistical]") {
  constexpr int rows = 10'000;  // in each group
  Numbers group(2 * rows, 0);
  std::fill_n(group.begin(), rows, 1);
  for (const int events : {0, 1, 2}) {
    Numbers y = with_counts({rows - events, events});
    for (int i = 0; i < rows; ++i) y.push_back(i % 700 == 0 ? 1 : 0);
    const double shape = events == 0 ? 0.5 : events;
    CAPTURE(events);
    const Problem problem{Family(Logistic{}), y, 2};
    check_like(moments_of(problem, design({group}), design({{1}}), 0),
               beta_moments(shape, rows - events), shape, events == 0 ? 0.07 : 0.04);
    check_like(moments_of(problem, design({group}), design({{0}}), 0), beta_moments(15, rows - 15),
               15, 0);
  }
}

TEST_CASE("The shares of rare levels are Dirichlet", "[models][statistical]") {
  const std::vector<int> counts{60, 1, 35, 3, 1};
  for (const Family& family : {Family(Multinomial{}), Family(Ordinal{})}) {
    const Problem problem{family, with_counts(counts), 5};
    for (std::size_t k = 0; k < counts.size(); ++k) {
      CAPTURE(problem.name(), k);
      check_like(moments_of(problem, design({}, 100), design({}, 1), k),
                 beta_moments(counts[k], 100 - counts[k]), counts[k], 0.04);
    }
  }
}

TEST_CASE("Draws predict as many events as were observed", "[models][statistical]") {
  // Under a flat prior the score has mean zero. A normal at the mode adds about half an event for
  // each of the 12 coefficients. The smaller sample needs the sampler, and the larger only the
  // shift.
  for (const int rows : {150, 1500}) {
    Random random(2);
    std::vector<Numbers> columns(11, Numbers(rows));
    Numbers graded(rows);
    for (int i = 0; i < rows; ++i) {
      for (Numbers& column : columns) column[i] = random.normal();
      const double latent = 0.5 * columns[0][i] + random.normal();
      graded[i] = latent > 1.4 ? 2 : (latent > 0.6 ? 1 : 0);
    }
    Numbers top = graded;
    for (double& y : top) y = y == 2 ? 1 : 0;
    const Design x = design(columns);
    const double events = vector_of(top).sum();
    for (const Problem& problem : {Problem{Family(Logistic{}), top, 2},
                                   {Family(Poisson{}), top},
                                   {Family(Ordinal{}), top, 2},
                                   {Family(Multinomial{}), graded, 3}}) {
      CAPTURE(rows, problem.name());
      const double predicted =
          vector_of(problem.posterior_means(*problem.fit(x), x)).tail(rows).sum();
      CHECK(predicted == Approx(events).margin(4 * std::sqrt(events / 2000)));
    }
  }
}

TEST_CASE("A truncated normal with distant bounds has the linear model's posterior",
          "[models][statistical]") {
  const Sample sample(design({recorded::x, recorded::z}), vector_of(recorded::y));
  const auto fit = TruncatedNormal(-1e3, 1e3).fit(sample);
  Random random(3);
  double precision = 0;
  double slope_squares = 0;
  for (int m = 0; m < draws; ++m) {
    const TruncatedNormal::Parameters drawn = fit.draw(random);
    precision += std::pow(recorded::lm_sigma[0] / drawn.sigma, 2) / draws;
    slope_squares += std::pow(drawn.beta[1] - recorded::lm.estimates[1], 2) / draws;
  }
  // RSS / sigma^2 is chi-squared on 57 degrees of freedom, which the prior's levelling raises by
  // 0.7.
  CHECK(precision == Approx(57.7 / 57).margin(4 * std::sqrt(2.0 / 57 / draws)));
  CHECK(slope_squares ==
        Approx(recorded::lm.covariance[4] * 57 / 55.7).epsilon(4 * std::sqrt(2.1 / draws)));
}

}  // namespace posterior_draws_test
