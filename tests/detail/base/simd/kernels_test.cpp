#include "gfmi/detail/base/simd/kernels.hpp"

#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/core/text.hpp"
#include "gfmi/detail/base/compiler.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/simd/dispatch.hpp"
#include "gfmi/detail/base/simd/pack.hpp"
#include "gfmi/detail/base/simd/pack_math.hpp"
#include "gfmi/detail/base/simd/random_kernels.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"

namespace kernels_test {

using namespace gfmi::detail;
using namespace gfmi::test;

/// What `measure` gives for each width of pack that this processor has.
template <class Measure>
std::vector<Numbers> at_every_width(const Measure& measure) {
#ifdef GFMI_PLAIN_CPP
  std::vector<Numbers> results{measure(std::integral_constant<int, 1>{})};
#else
  std::vector<Numbers> results{measure(std::integral_constant<int, 2>{})};
#endif
#ifdef GFMI_WIDE_PACKS
  if (__builtin_cpu_supports("avx2")) results.push_back(measure(std::integral_constant<int, 4>{}));
  if (__builtin_cpu_supports("avx512dq"))
    results.push_back(measure(std::integral_constant<int, 8>{}));
#endif
  return results;
}

TEST_CASE("Kernels run at the width that the platform should have", "[simd]") {
  Index width = 0;
  vectorised([&](const auto& tag) { width = std::decay_t<decltype(tag)>::width; });
  // The checks of other platforms say what they expect, so that a narrower path is known to run.
  const char* const expected = std::getenv("GFMI_EXPECTED_WIDTH");
  if (expected != nullptr) CHECK(std::to_string(width) == expected);
  CHECK(chunk_rows % width == 0);
}

TEST_CASE("The vector exponential does not turn NaN into a number", "[simd]") {
  Numbers values{gfmi::missing, -gfmi::missing, 0, infinity};
  exp_in_place(values.data(), 4);
  CHECK(std::isnan(values[0]));
  CHECK(std::isnan(values[1]));
  CHECK(values[2] == 1);
  CHECK(std::isnan(values[3]));
}

/// The largest relative errors of exp, log, sqrt, sin and cos over their domains.
template <int Width>
Numbers pack_errors() {
  using P = Pack<Width>;
  gfmi::Random random(1);
  Numbers worst(5);
  for (int trial = 0; trial < 4000; ++trial) {
    const auto lanes = [](const P& pack) {
      std::array<double, Width> values{};
      pack.store(values.data());
      return values;
    };
    std::array<double, Width> uniforms{};
    for (double& u : uniforms) u = 2 * random.uniform() - 1;
    const P x = P::load(uniforms.data()) * std::pow(10.0, -(trial % 8)) * 700.0;
    const P angle = x * (pi / 4 / 700);
    const P exponential = pack_exp(x);
    const std::array found{lanes(exponential), lanes(pack_log(exponential)),
                           lanes(pack_sqrt(exponential)), lanes(pack_sin(angle)),
                           lanes(pack_cos(angle))};
    for (int i = 0; i < Width; ++i) {
      const std::array exact{std::exp(lanes(x)[i]), std::log(found[0][i]), std::sqrt(found[0][i]),
                             std::sin(lanes(angle)[i]), std::cos(lanes(angle)[i])};
      for (int f = 0; f < 5; ++f)
        worst[f] = std::max(worst[f], difference({found[f][i]}, {exact[f]}));
    }
  }
  return worst;
}

TEST_CASE("Functions of packs agree with cmath at every width", "[simd]") {
  for (const Numbers& errors : at_every_width([](auto width) { return pack_errors<width()>(); })) {
    CAPTURE(errors);
    CHECK(*std::max_element(errors.begin(), errors.end()) < 2e-15);
  }
}

/// Five uniforms by short loads and stores, followed by their sum and an untouched value.
template <int Width>
Numbers five_uniforms() {
  using P = Pack<Width>;
  Numbers out{0, 0, 0, 0, 0, 0, -1};
  for_each_pack<P>(5, [&](Index i, Index count) {
    P coin{};
    pack_uniform(9, i, coin).store(&out[i], count);
    out[5] += P::load(&out[i], count).sum();
  });
  return out;
}

TEST_CASE("Uniforms do not depend on the width of a pack", "[simd]") {
  gfmi::Random random(9);
  Numbers expected{0, 0, 0, 0, 0, 0, -1};
  for (int i = 0; i < 5; ++i) expected[5] += expected[i] = random.uniform();
  for (const Numbers& drawn : at_every_width([](auto width) { return five_uniforms<width()>(); })) {
    CHECK(difference(drawn, expected) < 1e-15);
  }
}

TEST_CASE("expit saturates instead of overflowing", "[simd]") {
  Numbers x{-1e300, -800, -30, 0, 30, 800, 1e300};
  expit_in_place(x.data(), 7);
  CHECK(difference(x, {0, 0, expit(-30), 0.5, expit(30), 1, 1}, 1e-280) < 1e-15);
}

Matrix random_matrix(Index rows, Index cols, gfmi::Random& random) {
  Matrix x(rows, cols);
  for (Index i = 0; i < x.size(); ++i) x.data()[i] = random.normal();
  return x;
}

Matrix times(const Matrix& a, const Matrix& b) { return a.lazyProduct(b); }

TEST_CASE("Kernels agree with Eigen at awkward sizes", "[kernels]") {
  gfmi::Random random(2);
  for (const Index rows : {1, 2, 7, 8, 9, 33, 63, 64, 65, 511, 512, 513, 1031}) {
    for (const Index width : {1, 2, 3, 4, 5, 9, 13}) {
      CAPTURE(rows, width);
      const Matrix x = random_matrix(rows, width, random);
      const Matrix transposed = x.transpose();
      const Matrix beta = random_matrix(width, 1, random);
      const Matrix v = random_matrix(rows, 1, random);
      std::vector<const double*> columns;
      for (Index j = 0; j < width; ++j) columns.push_back(&x(0, j));

      const Index first = rows / 3;
      Numbers out(rows, 7);
      multiply(columns.data(), beta.data(), width, {0, width}, nullptr, first, rows - first,
               out.data());
      Numbers expected = numbers(times(x, beta));
      expected.erase(expected.begin(), expected.begin() + first);
      expected.resize(rows, 7);
      CHECK(difference(out, expected, 1) < 1e-13);

      Matrix skipping = beta;
      skipping(width / 2, 0) = 0;
      multiply(columns.data(), beta.data(), width, {0, width}, columns[width / 2], 0, rows,
               out.data());
      CHECK(difference(out, numbers(times(x, skipping)), 1) < 1e-13);

      for (const Index outputs : {1, 2, 3, 4, 5, 7}) {
        const Matrix betas = random_matrix(width, outputs, random);
        const auto product = [&](const ColumnRange& range) {
          Numbers sums(outputs * rows);
          multiply(columns.data(), betas.data(), width, range, nullptr, 0, rows, sums.data(),
                   outputs);
          return sums;
        };
        CHECK(difference(product({0, width}), numbers(times(x, betas)), 1) < 1e-13);
        const Numbers earlier = product({0, width / 2});
        CHECK(product({width / 2, width, earlier.data()}) == product({0, width}));

        const Matrix residuals = random_matrix(rows, outputs, random);
        out.assign(outputs * width, 0);
        add_transposed(columns.data(), width, residuals.data(), 0, rows, out.data(), outputs);
        CHECK(difference(out, numbers(times(transposed, residuals)), 1) < 1e-12);
      }

      out.assign(width, 0);
      add_transposed(columns.data(), width, v.data(), 0, first, out.data());
      add_transposed(columns.data(), width, v.data() + first, first, rows - first, out.data());
      CHECK(difference(out, numbers(times(transposed, v)), 1) < 1e-12);

      const Matrix several = random_matrix(rows, 3, random);
      const std::vector<const double*> of_several{&several(0, 0), &several(0, 1), &several(0, 2)};
      out.assign(3 * width, 0);
      add_cross_products(columns.data(), width, 0, of_several.data(), 3, rows, out.data());
      CHECK(difference(out, numbers(times(transposed, several)), 1) < 1e-12);

      for (const bool weighted : {false, true}) {
        Matrix weighted_x = x;
        for (Index i = 0; i < x.size() && weighted; ++i) weighted_x.data()[i] *= v(i % rows, 0);
        Matrix gram = Matrix::Zero(width, width);
        for (Index start = 0; start < rows; start += chunk_rows) {
          add_gram(columns.data(), width, weighted ? v.data() : nullptr, start,
                   std::min(chunk_rows, rows - start), gram.data());
        }
        for (Index j = 0; j < width; ++j) {
          for (Index i = 0; i < j; ++i) gram(j, i) = gram(i, j);
        }
        CHECK(difference(numbers(gram), numbers(times(transposed, weighted_x)), 1) < 1e-12);
      }

      Numbers sums{0, 0};
      for (Index i = 0; i < rows; ++i) {
        sums[0] += x(i, 0) - 2;
        sums[1] += (x(i, 0) - 2) * (v(i, 0) + 3);
      }
      const ShiftedSums shifted = shifted_sums(x.data(), 2, v.data(), -3, rows);
      CHECK(difference({shifted.sum, shifted.product}, sums, 1) < 1e-12);
    }
  }
}

}  // namespace kernels_test
