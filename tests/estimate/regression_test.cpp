#include "gfmi/estimate/regression.hpp"

#include "gfmi/models/logistic.hpp"
#include "gfmi/models/poisson.hpp"
#include "support/catch.hpp"
#include "support/numbers.hpp"
#include "support/recorded_numerics.hpp"

namespace regression_test {

using namespace gfmi;
using namespace gfmi::test;
using Names = std::vector<std::string>;

Table data() {
  return Table({Column("y", recorded::y), Column("x", recorded::x), Column("z", recorded::z),
                Column("count", recorded::count), Column("binary", recorded::binary)});
}

std::vector<Table> completed() {
  std::vector<Table> sets;
  for (std::size_t m = 0; m < 6; ++m) {
    Numbers x = recorded::x;
    std::copy_n(&recorded::imputed_x[15 * m], 15, x.begin());
    sets.push_back(data().replace(Column("x", x)));
  }
  return sets;
}

void check_equal(const Regression& fit, const recorded::Fit& expected) {
  CHECK(fit.terms == Names{"(Intercept)", "x", "z"});
  CHECK(fit.residual_df == 57);
  CHECK(difference(numbers(fit.values), expected.estimates) < 1e-10);
  CHECK(difference(numbers(fit.covariance), expected.covariance) < 1e-7);
}

TEST_CASE("regress equals R's lm and glm", "[regression]") {
  check_equal(regress<NormalLinear>(data(), "y ~ . - count - binary"), recorded::lm);
  check_equal(regress<Logistic>(data(), "binary ~ x + z"), recorded::glm_binomial);
  check_equal(regress<Logistic>(data(), "I(binary > 0.5) ~ x + z"), recorded::glm_binomial);
  check_equal(regress<Poisson>(data(), "count ~ x + z"), recorded::glm_poisson);
}

TEST_CASE("regress drops an aliased term and names it", "[regression]") {
  const Regression fit = regress<NormalLinear>(data(), "y ~ x + I(2 * x + 1) + z");
  check_equal(fit, recorded::lm);
  REQUIRE(fit.warnings.size() == 1);
  CHECK_THAT(fit.warnings[0], Contains("'I(2 * x + 1)'"));
}

TEST_CASE("A response whose two levels are numbers counts as those numbers", "[regression]") {
  const Table table({Column("y", {2, 10, 10, 10}).as_categorical()});
  CHECK(regress<NormalLinear>(table, "y ~ 1").values[0] == Approx(8));
  CHECK(regress<Logistic>(table, "y ~ 1").values[0] == Approx(std::log(3)));
}

TEST_CASE("Splines with default knots fit as R's natural splines do", "[regression]") {
  Numbers adjusted;
  for (const std::string spline : {"rcs(x, 3)", "rcs(x)", "rcs(x, 5)", "rcs(x, 7)"}) {
    adjusted.push_back(regress<NormalLinear>(data(), "y ~ z + " + spline).values[1]);
  }
  CHECK(difference(adjusted, recorded::spline_adjusted) < 1e-10);
}

TEST_CASE("pool equals mice's pool and D1 on the same completed data", "[regression]") {
  const PooledRegression pooled = pool<NormalLinear>(completed(), "y ~ x + z + count");
  Numbers figures;
  for (const std::string& term : pooled.terms) {
    const Combined c = pooled[term];
    figures.insert(figures.end(), {c.estimate, c.within, c.between, c.variance, c.df, c.fmi,
                                   c.p_value(), c.interval().low, c.interval().high});
  }
  CHECK(difference(figures, recorded::pool) < 1e-8);
  const WaldTest d1 = pooled.wald_test({"x", "count"});
  CHECK(difference({d1.statistic, d1.df1, d1.df2, d1.p_value, d1.riv}, recorded::d1_reiter) < 1e-8);
  CHECK_THAT(error_of([&] { pooled["cont"]; }), Contains("did you mean 'count'?"));
}

TEST_CASE("pool does not mix terms that differ between the data sets", "[regression]") {
  CHECK_THAT(error_of<Error>([] { pool<NormalLinear>(completed(), "y ~ rcs(x)"); }),
             Contains("knots"));
  CHECK(pool<NormalLinear>(completed(), "y ~ rcs(x, -1, 0, 1)").terms.size() == 3);
  const std::vector<Table> sets{data(), data().replace(Column("z", Numbers(60, 1)))};
  CHECK_THAT(error_of<EstimationError>([&] { pool<NormalLinear>(sets, "y ~ x + z"); }),
             Contains("other terms in completed data set 2"));
}

TEST_CASE("regress refuses what it cannot fit", "[regression]") {
  Numbers gaps = recorded::x;
  gaps[3] = missing;
  const Table table = data().add("gaps", gaps);
  const std::vector<std::pair<std::string, std::string>> refusals{
      {"y ~ gaps", "'y ~ gaps': 'gaps' has 1 missing value"},
      {"y ~ cont", "did you mean 'count'?"},
      {"y ~ log(x)", "'log(x)' is not a finite number"},
      {"log(y) ~ x", "finite"},
      {"1 ~ x", "has no variable"}};
  for (const auto& refusal : refusals) {
    CHECK_THAT(error_of([&] { regress<NormalLinear>(table, refusal.first); }),
               Contains(refusal.second));
  }
  CHECK_THAT(error_of<EstimationError>([&] { regress<Logistic>(table, "I(y > 99) ~ x"); }),
             Contains("never varies"));
}

}  // namespace regression_test
