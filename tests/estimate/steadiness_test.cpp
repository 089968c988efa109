// How many imputations are made when the user gives no number.

#include <algorithm>
#include <cmath>
#include <string>
#include <vector>

#include "gfmi/detail/inference/schemes/stopping_rule.hpp"
#include "gfmi/estimate/analyse.hpp"
#include "gfmi/impute/impute.hpp"
#include "support/catch.hpp"
#include "support/notices.hpp"
#include "support/studies.hpp"

namespace steadiness_test {

using namespace gfmi;
using namespace gfmi::test::studies;
using test::message_of;

constexpr double steady = 0.06;

/// The largest Monte Carlo error of a limit, in standard errors.
double unsteadiness(const Result& result) {
  double worst = 0;
  for (const Estimate& row : result.estimates)
    worst = std::max(worst, row.limit_mcse / row.std_error);
  return worst;
}

TEST_CASE("Without a number, imputations are added until the limits are steady", "[threads]") {
  const Table data = table_of(normal_trial());
  const Result result = estimate(data, point_study(), SyntheticMi().threads(1));
  // Simulation adds no noise here, so the error is sqrt((1 + 1.96^2 / 2) / M), and M must be 812.
  CHECK(result.imputations == 850);
  CHECK(unsteadiness(result) == Approx(std::sqrt((1 + 1.96 * 1.96 / 2) / 850)).epsilon(0.01));
  CHECK(result.notices.empty());
  CHECK(numbers_of(estimate(data, point_study(), SyntheticMi().threads(3))) == numbers_of(result));
  CHECK(numbers_of(estimate(data, point_study(), SyntheticMi().imputations(850))) ==
        numbers_of(result));
}

TEST_CASE("A given number is kept, and so is 50 for the user's own analysis") {
  const Table data = table_of(normal_trial());
  const Result result = estimate(data, point_study(), SyntheticMi().imputations(50));
  CHECK(result.imputations == 50);
  CHECK(unsteadiness(result) > steady);
  CHECK(result.notices.empty());

  const auto first_outcome = [](const Table& rows) {
    return EstimateVector{Eigen::VectorXd::Constant(1, rows["y"].values()[0]),
                          Eigen::MatrixXd::Zero(1, 1)};
  };
  CHECK(analyse(data, point_study(), first_outcome).estimates.at(0).imputations == 50);
}

TEST_CASE("ice goes on too if it imputes, and needs fewer imputations", "[statistical]") {
  Random random(1);
  const Sheet data = two_treatments(200).with([&](Record& r) {
    if (coin(random, 0) == 1) r["l0"] = r["l1"] = gap;
  });
  const Result result = estimate(table_of(data), two_treatment_study(), Ice().threads(1));
  CHECK(result.imputations > 50);
  CHECK(result.imputations < 850);
  CHECK(unsteadiness(result) <= steady);
}

TEST_CASE("If it must stop early, it names a number that is enough") {
  const Table data = table_of(normal_trial());
  const Result capped = estimate(data, point_study(), SyntheticMi().max_imputations(120));
  CHECK(capped.imputations == 120);
  CHECK_THAT(message_of(capped, NoticeCode::few_replicates),
             Contains("set `imputations` and `max_imputations` to 850"));
  const SyntheticMi advised = SyntheticMi().imputations(850).max_imputations(850);
  CHECK(unsteadiness(estimate(data, point_study(), advised)) <= steady);
}

/// An estimator of which a stopping rule asks only which rows matter.
struct Idle final : detail::Estimator {
  [[nodiscard]] detail::Statistic fit(const detail::DataSet& /*set*/,
                                      detail::ParameterUse /*use*/) const override {
    return {};
  }
};

TEST_CASE("The budget of work ends the adding, but never before the first batch") {
  detail::ImputationRequest request;
  request.batch = request.cap = 50;
  request.steadying_cap = limits::replicates;
  request.level = 0.95;
  detail::CombinedRow unsteady;
  unsteady.variance = unsteady.std_error = unsteady.mcse = 1;
  unsteady.std_error_mcse = 0;
  unsteady.df = 100;
  const Idle estimator;
  const auto made_if_budget_allows = [&](double imputations) {
    detail::StoppingRule rule(request, estimator, detail::tuning::budget_of_work / imputations);
    int done = 0;
    while (rule.next() > done) {
      done = rule.next();
      rule.judge(done, {{{}, {unsteady}}});
    }
    detail::NoticeList notices;
    rule.warn_if_unsteady(notices);
    CHECK_THAT(notices.merged().at(0).message,
               Contains("to save time") && Contains("`imputations`"));
    return done;
  };
  CHECK(made_if_budget_allows(3) == 50);
  CHECK(made_if_budget_allows(170) == 150);
}

TEST_CASE("Few sets that were imputed elsewhere get a notice of their degrees of freedom") {
  const Table data = table_of(two_treatments_with_gaps(200));
  const auto notice_for = [&](int count) {
    const std::vector<Table> sets =
        impute(data, linear_study().iterations(2), ImputeOptions().imputations(count)).sets;
    const Result result = estimate(sets, two_treatment_study());
    CHECK(result.imputations == count);
    return message_of(result, NoticeCode::few_replicates);
  };
  CHECK_THAT(notice_for(5), Contains("5 completed sets") && Contains("degrees of freedom"));
  CHECK(notice_for(50).empty());
}

}  // namespace steadiness_test
