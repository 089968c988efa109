#include "gfmi/detail/engine/simulate/shared_terms.hpp"

#include <string>
#include <vector>

#include "support/catch.hpp"
#include "support/studies.hpp"

namespace shared_terms_test {

using namespace gfmi;
using namespace gfmi::test::studies;
using Eigen::MatrixXd;
using Eigen::VectorXd;

TEST_CASE("The columns that are remembered are those that save the most") {
  const std::vector<detail::Slot> first{1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11};
  std::vector<detail::Slot> second = first;
  second[9] = 0;
  std::vector<detail::Slot> third = first;
  third[8] = 0;
  detail::SharedTerms terms;
  CHECK(terms.add(first) == 0);
  CHECK(terms.best() == 0);
  CHECK(terms.add(second) == 9);
  CHECK(terms.best() == 9);
  CHECK(terms.add(third) == 8);
  CHECK(terms.best() == 8);
  terms.restart();
  CHECK(terms.add(third) == 0);
}

struct Products {
  int remembered = 0;
  int wrong = 0;
};

/// A linear model that takes each product with several sets of coefficients, and again from a plain
/// copy of the design.
struct Comparing {
  Products* products;
  int sets;

  struct Parameters {
    NormalLinear::Parameters linear;
    Products* products;
    int sets;

    void compare(const Design& x) const {
      const Design plain(x.matrix());
      VectorXd fast(x.rows());
      VectorXd expected(x.rows());
      for (int k = 1; k <= sets; ++k) {
        x.multiply(k * linear.beta, fast);
        plain.multiply(k * linear.beta, expected);
        products->wrong += fast == expected ? 0 : 1;
      }
      products->remembered += columns_of(x).leading != nullptr ? 1 : 0;
    }

    void mean(const Design& x, Eigen::Ref<MatrixXd> out) const {
      compare(x);
      linear.mean(x, out);
    }

    void sample(const Design& x, Random& random, Eigen::Ref<VectorXd> out) const {
      compare(x);
      linear.sample(x, random, out);
    }
  };

  struct Fit {
    Parameters mode;
    [[nodiscard]] Parameters estimate() const { return mode; }
    [[nodiscard]] Parameters draw(Random& /*random*/) const { return mode; }
  };

  [[nodiscard]] Fit fit(const Sample& sample) const {
    return {{NormalLinear::fit(sample).estimate(), products, sets}};
  }
};

Sheet visits_with_wide_baseline() {
  Sheet sheet;
  sheet.columns = {"id", "t", "b", "c", "a", "z"};
  Random random(1);
  for (int id = 0; id < 300; ++id) {
    Record row{{"id", id}, {"b", random.normal()}, {"c", random.normal()}, {"z", 0}};
    for (int t = 0; t < 4; ++t) {
      row["t"] = t;
      row["a"] = coin(random, row["b"]);
      row["z"] = row["z"] / 2 + row["a"] + row["c"] + random.normal();
      sheet.rows.push_back(row);
    }
  }
  return sheet;
}

TEST_CASE("Sums that a simulation remembers change no digit of a product") {
  // The time comes after the terms of the baseline, or before them.
  const std::string curves = "rcs(b, 8) + rcs(c, 8)";
  const std::string terms = GENERATE_COPY(curves + " + t", "t + " + curves);
  const int sets = GENERATE(2, 10);
  const Draws draws = GENERATE(Draws::paired, Draws::independent);
  CAPTURE(terms, sets);
  Products products;
  Study study = linear_study().id("id").time("t").baseline({"b", "c"}).order({"a", "z"});
  study.treatments({"a"}).outcomes({"z"});
  study.model("z ~ " + terms + " + a + lag(z)", Family(Comparing{&products, sets}));
  run(visits_with_wide_baseline(), with_never_always(study),
      SyntheticMi().imputations(2).draws(draws).simulated(600));
  CHECK(products.wrong == 0);
  if (draws == Draws::paired) CHECK(products.remembered > 0);
}

}  // namespace shared_terms_test
