#include <cmath>
#include <functional>

#include "gfmi/detail/base/numeric/cholesky.hpp"
#include "gfmi/detail/models/families/binomial_likelihood.hpp"
#include "gfmi/detail/models/families/multinomial_likelihood.hpp"
#include "gfmi/detail/models/families/ordinal_likelihood.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace likelihoods_test {

using namespace gfmi;
using namespace gfmi::detail;
using namespace gfmi::test;

/// More than two chunks, and no whole number of packs.
constexpr Index rows = 2 * chunk_rows + 77;
constexpr Index width = 3;

/// One row's probability of each level, written plainly.
using Probabilities = std::function<Vector(const Vector& x, const Vector& theta)>;

Vector multinomial(const Vector& x, const Vector& theta) {
  Vector odds = Vector::Ones(theta.size() / width + 1);
  for (Index k = 1; k < odds.size(); ++k)
    odds[k] = std::exp(x.dot(theta.segment((k - 1) * width, width)));
  return odds / odds.sum();
}

Vector ordinal(const Vector& x, const Vector& theta) {
  Vector p(theta.size() - width + 2);
  double below = 0;
  for (Index k = 0; k < p.size(); ++k) {
    double up_to = 1;
    if (k + 1 < p.size())
      up_to = 1 / (1 + std::exp(x.dot(theta.head(width)) - (k == 0 ? 0 : theta[width + k - 1])));
    p[k] = up_to - below;
    below = up_to;
  }
  return p;
}

/// Random rows, and a table of each one's weight by level.
struct Rows {
  Matrix x = Matrix::Ones(rows, width);
  Vector y = Vector::Zero(rows);
  Vector weights = Vector::Ones(rows);
  Matrix counts;

  Rows(int levels, bool is_weighted) : counts(Matrix::Zero(rows, levels)) {
    Random random(levels);
    for (Index i = 0; i < rows; ++i) {
      for (Index j = 1; j < width; ++j) x(i, j) = random.normal();
      const auto level = static_cast<Index>(random.below(levels));
      if (is_weighted) weights[i] = static_cast<double>(random.below(3)) / 2;
      y[i] = static_cast<double>(level);
      counts(i, level) = weights[i];
    }
  }

  [[nodiscard]] Sample sample() const {
    return {Design(x), y, static_cast<int>(counts.cols()), weights};
  }

  /// Pseudo-observations of the first and the second level, in some rows.
  void add_prior(DiscreteLikelihood& likelihood) {
    Matrix prior = Matrix::Zero(rows, counts.cols());
    for (Index i = 0; i < rows; i += 5) prior(i, i % 2) = 0.3;
    likelihood.add_counts(prior);
    counts += prior;
  }
};

Vector gradient_at(Likelihood& likelihood, const Vector& theta) {
  Vector gradient(theta.size());
  likelihood.evaluate(theta, gradient);
  return gradient;
}

/// Compares the value with its formula, and each derivative with differences of the one before.
/// `prior_slope` is what the family's prior adds to the mean gradient.
void check_likelihood(Likelihood& likelihood, const Rows& data, const Probabilities& probabilities,
                      const Vector& theta, const Vector& prior_slope) {
  constexpr double step = 1e-5;
  const Index size = theta.size();
  Vector gradient(size);
  Vector slopes(size);
  Matrix curvatures(size, size);
  for (Index j = 0; j < size; ++j) {
    const Vector along = step * Vector::Unit(size, j);
    slopes[j] = (likelihood.evaluate(theta + along, gradient) -
                 likelihood.evaluate(theta - along, gradient)) /
                (2 * step);
    curvatures.col(j) =
        (gradient_at(likelihood, theta - along) - gradient_at(likelihood, theta + along)) /
        (2 * step);
  }
  double expected = 0;
  for (Index i = 0; i < rows; ++i)
    expected += data.counts.row(i).dot(probabilities(data.x.row(i), theta).array().log().matrix());

  CHECK(likelihood.evaluate(theta, gradient) == Approx(expected).epsilon(1e-12));
  CHECK(difference(numbers(gradient), numbers(slopes), 1) < 1e-6);
  Matrix information = likelihood.information().selfadjointView<Eigen::Upper>();
  CHECK(difference(numbers(information), numbers(curvatures), 1) < 1e-6);

  REQUIRE(factorise(information));
  const Matrix axes = inverse_root(information);
  const Vector mean_gradient = likelihood.skewness(axes).mean_gradient;
  constexpr double share = 0.01;  // of a standard error
  Vector bend = prior_slope;
  for (Index j = 0; j < size; ++j) {
    bend += (gradient_at(likelihood, theta + share * axes.col(j)) - 2 * gradient +
             gradient_at(likelihood, theta - share * axes.col(j))) /
            (2 * share * share);
  }
  CHECK(difference(numbers(mean_gradient), numbers(bend), 1) < 1e-5);
}

TEST_CASE("Likelihoods that work in chunks equal their formulas", "[models]") {
  const bool is_weighted = GENERATE(false, true);
  const bool has_prior = GENERATE(false, true);
  CAPTURE(is_weighted, has_prior);

  SECTION("logistic") {
    Rows data(2, is_weighted);
    const Sample sample = data.sample();
    BinomialLikelihood likelihood(sample);
    if (has_prior) data.add_prior(likelihood);
    check_likelihood(likelihood, data, multinomial, vector_of({-0.5, 0.3, 1}), Vector::Zero(3));
  }
  SECTION("multinomial") {
    Rows data(3, is_weighted);
    const Sample sample = data.sample();
    MultinomialLikelihood likelihood(sample, {sample, "multinomial"});
    if (has_prior) data.add_prior(likelihood);
    check_likelihood(likelihood, data, multinomial, vector_of({-0.5, 0.3, 1, 0.2, -0.4, 0.1}),
                     Vector::Zero(6));
  }
  SECTION("multinomial with more levels") {
    Rows data(4, is_weighted);
    const Sample sample = data.sample();
    MultinomialLikelihood likelihood(sample, {sample, "multinomial"});
    if (has_prior) data.add_prior(likelihood);
    check_likelihood(likelihood, data, multinomial,
                     vector_of({-0.5, 0.3, 1, 0.2, -0.4, 0.1, 0.4, 0.1, -0.7}), Vector::Zero(9));
  }
  SECTION("ordinal") {
    Rows data(4, is_weighted);
    const Sample sample = data.sample();
    OrdinalLikelihood likelihood(sample, {sample, "ordinal"});
    if (has_prior) data.add_prior(likelihood);
    // The prior's density is 1 / (1 - exp(-gap)) for each gap, and these are 0.8 and 1.2.
    const double first = -1 / std::expm1(0.8);
    const double second = -1 / std::expm1(1.2);
    check_likelihood(likelihood, data, ordinal, vector_of({0.9, 0.3, -0.6, 0.8, 2}),
                     vector_of({0, 0, 0, first - second, second}));
  }
}

}  // namespace likelihoods_test
