#include "gfmi/detail/models/solver/block_products.hpp"

#include "gfmi/core/random.hpp"
#include "gfmi/detail/models/solver/skewness.hpp"
#include "gfmi/models/design.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace block_products_test {

using namespace gfmi::detail;
using namespace gfmi::test;

/// In every fourth column all values are zero, and in the others none, a third or two thirds.
Matrix random_matrix(Index rows, Index cols, gfmi::Random& random, bool has_zeros = false) {
  Matrix x(rows, cols);
  for (Index j = 0; j < cols; ++j) {
    const double zeros = has_zeros ? static_cast<double>((j + 1) % 4) / 3 : 0;
    for (Index i = 0; i < rows; ++i) x(i, j) = random.uniform() < zeros ? 0 : random.normal();
  }
  return x;
}

Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

TEST_CASE("Products of all blocks at once equal those of each block", "[kernels]") {
  const Index rows = GENERATE(1, 300);
  const Index width = GENERATE(1, 8, 11);
  const Index predictors = GENERATE(1, 3, 4, 6, 7);
  CAPTURE(rows, width, predictors);
  gfmi::Random random(1);
  const Matrix x = random_matrix(rows, width, random, true);
  const Index blocks = BlockProducts::place(0, predictors);
  const Matrix weights = random_matrix(rows, blocks, random);
  const Matrix v = random_matrix(predictors * width, predictors * width, random);

  Matrix grams = Matrix::Zero(v.rows(), v.cols());
  Matrix forms(rows, blocks);
  for (Index k = 0; k < predictors; ++k) {
    for (Index j = 0; j <= k; ++j) {
      const Index place = BlockProducts::place(j, k);
      grams.block(j * width, k * width, width, width) =
          times(x.transpose(), weights.col(place).asDiagonal() * x);
      forms.col(place) =
          times(x, v.block(j * width, k * width, width, width)).cwiseProduct(x).rowwise().sum();
    }
  }

  const gfmi::Design design(x);
  const BlockProducts products(columns_of(design), predictors);
  const Matrix fast_grams = products.grams([&](Index i, double* out) {
    for (Index place = 0; place < blocks; ++place) out[place] = weights(i, place);
  });
  CHECK(difference(numbers(fast_grams), numbers(grams), 1) < 1e-12);
  Matrix fast_forms = Matrix::Zero(rows, blocks);
  products.for_each_form(v, [&](Index i, const double* q) {
    for (Index place = 0; place < blocks; ++place) fast_forms(i, place) = q[place];
  });
  CHECK(difference(numbers(fast_forms), numbers(forms), 1) < 1e-12);
}

TEST_CASE("The variances of a linear predictor equal their formula", "[kernels]") {
  const Index rows = GENERATE(1, 64, 150);
  const Index width = GENERATE(1, 2, 3, 7);
  CAPTURE(rows, width);
  gfmi::Random random(2);
  const Matrix x = random_matrix(rows, width, random);
  // The axes also cover two parameters that are no coefficients.
  const Matrix axes = random_matrix(width + 2, width + 2, random).triangularView<Eigen::Upper>();
  const Vector expected = times(x, axes.topLeftCorner(width, width)).rowwise().squaredNorm();
  const gfmi::Design design(x);
  CHECK(difference(numbers(predictor_variances(columns_of(design), axes)), numbers(expected), 1) <
        1e-12);
}

}  // namespace block_products_test
