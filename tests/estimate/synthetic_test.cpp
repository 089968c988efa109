#include "examples/support/scenarios.hpp"
#include "gfmi/detail/engine/estimands/estimands.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "support/catch.hpp"

namespace synthetic_test {

using designs::difference;
using gfmi::Query;
using gfmi::SyntheticMi;

std::vector<double> numbers_of(const gfmi::Result& result) {
  std::vector<double> numbers;
  for (const gfmi::Estimate& row : result.estimates)
    numbers.insert(numbers.end(), {row.estimate, row.std_error});
  return numbers;
}

gfmi::Table small_paper_data(double missing = 0) {
  return designs::paper_data(gfmi::Random(1), 200, missing);
}

TEST_CASE("No method's result depends on the number of threads", "[threads]") {
  const gfmi::Table data = designs::CompetingDesign::data(gfmi::Random(1), 200, true);
  const gfmi::Study study = designs::CompetingDesign::study().iterations(3);
  const auto check = [&](const gfmi::Study& asked, auto options) {
    CHECK(numbers_of(gfmi::estimate(data, asked, options.threads(1))) ==
          numbers_of(gfmi::estimate(data, asked, options.threads(3))));
  };
  check(study, SyntheticMi().imputations(8).diagnostics(false));
  for (const auto method :
       {gfmi::Method::bootstrap, gfmi::Method::mi_boot, gfmi::Method::boot_mi}) {
    check(study, gfmi::Bootstrap(method).samples(6).imputations(2).diagnostics(false));
  }
  check(gfmi::Study(study).missing_method(gfmi::MissingMethod::complete_case), gfmi::Ice());
}

TEST_CASE("Models of a large study are fitted in parallel, to the same result", "[threads]") {
  const gfmi::Table data = designs::paper_data(gfmi::Random(1), 4000);
  const auto with = [&](int threads) {
    return numbers_of(gfmi::estimate(data, designs::paper_study(),
                                     SyntheticMi().imputations(4).threads(threads)));
  };
  CHECK(with(1) == with(3));

  const gfmi::Study broken = designs::paper_study().model("l1 ~ log(l0)").model("y ~ log(l2)");
  CHECK_THROWS_WITH(gfmi::estimate(data, broken, SyntheticMi().threads(3)),
                    Contains("the model for 'l1'"));
}

TEST_CASE("Raising M keeps the first imputations of estimate and of analyse") {
  const gfmi::Table data = small_paper_data(0.1);
  const gfmi::Study study = designs::paper_study().iterations(3);
  const SyntheticMi options = SyntheticMi().draws(gfmi::Draws::independent).threads(1);
  const auto by_regime = [](const gfmi::Table& rows) {
    return gfmi::regress<gfmi::NormalLinear>(rows, "y ~ regime");
  };
  // The imputer knows nothing of M, so each run must give the mean of its first M imputations.
  const gfmi::SyntheticImputer imputer(data, study, options);
  double sum = by_regime(imputer.imputation(0)).values[1];
  for (int count = 2; count <= 5; ++count) {
    sum += by_regime(imputer.imputation(count - 1)).values[1];
    const Approx mean = Approx(sum / count).epsilon(1e-10);
    const SyntheticMi at_once = SyntheticMi(options).imputations(count).max_imputations(count);
    const SyntheticMi in_batches = SyntheticMi(at_once).imputations(2).target_mcse(1e-9);
    for (const SyntheticMi& run : {at_once, in_batches}) {
      CAPTURE(count);
      CHECK(gfmi::estimate(data, study, run).find(difference()).estimate == mean);
      CHECK(gfmi::analyse(data, study, by_regime, run).estimates[1].estimate == mean);
    }
  }
}

TEST_CASE("An imputation does not depend on other regimes") {
  const gfmi::Table data = small_paper_data();
  const gfmi::SyntheticMi fifty = gfmi::SyntheticMi().imputations(50);
  const gfmi::Result two = gfmi::estimate(data, designs::paper_study(), fifty);
  const gfmi::Result three =
      gfmi::estimate(data, designs::paper_study().regime("dynamic", {"l0 > 0", 1, "a2"}), fifty);
  CHECK(three.find(difference().regime("always")).estimate == two.find(difference()).estimate);
  CHECK(three.find(Query().regime("never")).std_error ==
        two.find(Query().regime("never")).std_error);
}

TEST_CASE("With independent draws, the tables are the rows behind the estimates") {
  const gfmi::Table data = small_paper_data(0.1);
  const SyntheticMi options =
      SyntheticMi().imputations(20).draws(gfmi::Draws::independent).threads(1);
  const gfmi::Analysed own = gfmi::analyse(
      data, designs::paper_study(),
      [](const gfmi::Table& rows) { return gfmi::regress<gfmi::NormalLinear>(rows, "y ~ regime"); },
      options);
  const gfmi::Result built_in = gfmi::estimate(data, designs::paper_study(), options);
  REQUIRE(own.estimates[1].imputations == built_in.imputations);
  CHECK(own.estimates[1].estimate == Approx(built_in.find(difference()).estimate).epsilon(1e-10));
  CHECK(own.estimates[1].mcse == Approx(built_in.find(difference()).mcse).epsilon(1e-10));
}

TEST_CASE("Observed rows can be had above the simulated ones, and paired rows carry a person") {
  const gfmi::Table data = small_paper_data();
  const gfmi::Table rows =
      gfmi::SyntheticImputer(data, designs::paper_study(false),
                             SyntheticMi().simulated(30).draws(gfmi::Draws::paired))
          .imputation_with_observed(0);
  REQUIRE(rows.rows() == 260);
  CHECK(std::count(rows["R"].values().begin(), rows["R"].values().end(), 1.0) == 200);
  CHECK(rows["regime"].count_missing() == 200);
  for (std::size_t i = 200; i < 230; ++i) {
    CHECK(rows["person"][i] == rows["person"][i + 30]);
    CHECK(rows["l0"][i] == rows["l0"][i + 30]);
    CHECK(rows["a1"][i] + 1 == rows["a1"][i + 30]);
  }
}

TEST_CASE("A rule in C++ gives the numbers of the same expression") {
  const gfmi::Table data = designs::survival_data(gfmi::Random(1), 300, 4);
  const auto with = [&](const gfmi::Rule& rule) {
    return numbers_of(gfmi::estimate(data, designs::survival_study().regime("rule", {rule})));
  };
  const auto callable =
      gfmi::Rule::function({"l2", "lag(a)", "uniform()", "a"}, [](const std::vector<double>& x) {
        return x[1] == 1 || (x[0] > 0 && x[2] < 0.5) ? 1 : x[3];
      });
  CHECK(with(callable) == with("ifelse(lag(a) == 1 | (l2 > 0 & uniform() < 0.5), 1, a)"));
  CHECK_THROWS_WITH(with(gfmi::Rule::function({}, [](const std::vector<double>&) { return 2.0; })),
                    Contains("not a level of 'a'"));
}

/// Always draws a tenth more than the linear model's mean, under a built-in family's name.
struct Namesake {
  static constexpr const char* name = gfmi::NormalLinear::name;
  gfmi::NormalLinear::Parameters linear;

  static Namesake fit(const gfmi::Sample& rows) {
    return {gfmi::NormalLinear::fit(rows).estimate()};
  }
  [[nodiscard]] Namesake estimate() const { return *this; }
  Namesake draw(gfmi::Random& /*random*/) const { return *this; }
  void mean(const gfmi::Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
    x.multiply(linear.beta, out.col(0));
  }
  void sample(const gfmi::Design& x, gfmi::Random& /*random*/,
              Eigen::Ref<Eigen::VectorXd> out) const {
    x.multiply(linear.beta, out);
    out *= 1.1;
  }
};

TEST_CASE("A user's model is not taken for the built-in one whose name it has") {
  const gfmi::Table data = small_paper_data();
  const gfmi::Study study = designs::paper_study().model<Namesake>("l2 ~ a1").model("y ~ l2");
  const gfmi::Result result = gfmi::estimate(data, study, gfmi::Bootstrap().samples(0));
  const double expected = 1.1 * gfmi::regress<gfmi::NormalLinear>(data, "l2 ~ a1").values[1] *
                          gfmi::regress<gfmi::NormalLinear>(data, "y ~ l2").values[1];
  CHECK(result.find(Query().contrast(gfmi::Contrast::difference)).estimate == Approx(expected));
}

TEST_CASE("Imputations are added in batches until a target or the cap is reached") {
  const gfmi::Table data = small_paper_data();
  const gfmi::Result met =
      gfmi::estimate(data, designs::paper_study(), SyntheticMi().imputations(20).target_mcse(0.02));
  CHECK(met.imputations > 20);
  CHECK(met.imputations % 20 == 0);
  for (const gfmi::Estimate& row : met.estimates) CHECK(row.mcse <= 0.02);
  const gfmi::Result capped =
      gfmi::estimate(data, designs::paper_study(),
                     SyntheticMi().imputations(20).target_mcse(0.02).max_imputations(30));
  CHECK(capped.imputations == 30);
  REQUIRE_FALSE(capped.warnings.empty());
  CHECK_THAT(capped.warnings.back(), Contains("target_mcse"));
}

TEST_CASE(
    "Completed sets from impute give what the two-stage method gives, up to Monte Carlo error") {
  const gfmi::Table data = small_paper_data(0.2);
  const gfmi::Study study = designs::paper_study().iterations(5);
  const gfmi::Imputed imputed =
      gfmi::impute(data, study, gfmi::ImputeOptions().imputations(60).seed(5));
  const gfmi::Estimate given = gfmi::estimate(imputed.sets, study).find(difference());
  const gfmi::Estimate whole =
      gfmi::estimate(data, study, SyntheticMi().imputations(60)).find(difference());
  // The paper's standard error is 0.26 for 500 people with a quarter missing, which bounds B. Each
  // estimate has the Monte Carlo variance B / 60.
  const double between = 0.26 * 0.26 * 500 / 200;
  CHECK(given.estimate == Approx(whole.estimate).margin(4 * std::sqrt(2 * between / 60)));
  CHECK_THROWS_WITH(gfmi::estimate(std::vector{imputed.sets[0], data}, study),
                    Contains("completed data set 2"));
}

TEST_CASE("Progress is reported in order and can cancel", "[threads]") {
  std::vector<int> seen;
  const auto stop_at_seven = [&](int done, int total) {
    if (done > 0 && (seen.empty() || seen.back() != done)) seen.push_back(total == 50 ? done : -1);
    return done < 7;
  };
  CHECK_THROWS_AS(gfmi::estimate(small_paper_data(), designs::paper_study(),
                                 SyntheticMi().threads(2).progress(stop_at_seven)),
                  gfmi::Cancelled);
  CHECK(seen == std::vector{1, 2, 3, 4, 5, 6, 7});
}

TEST_CASE("A query must pick one row") {
  const gfmi::Result result = gfmi::estimate(small_paper_data(), designs::paper_study());
  CHECK_THROWS_WITH(result.find(Query()), Contains("2 estimates match"));
  CHECK_THROWS_WITH(result.find(Query().regime("sometimes")), Contains("no estimate"));
}

TEST_CASE("The graph of a long study grows linearly with its visits") {
  const auto instructions = [](int visits) {
    gfmi::detail::Plan plan(designs::survival_data(gfmi::Random(1), 40, visits),
                            designs::survival_study());
    return static_cast<double>(
        gfmi::detail::Estimands(plan, gfmi::Draws::paired).program().segments()[0].size());
  };
  CHECK(instructions(400) / instructions(40) < 11);
}

}  // namespace synthetic_test
