// Small seeded versions of the simulation studies in examples/. Every tolerance is four Monte Carlo
// standard errors, so a right method fails one with probability 6e-5.

#include "examples/support/gap_designs.hpp"
#include "examples/support/hard_designs.hpp"
#include "examples/support/question_designs.hpp"
#include "examples/support/robust_designs.hpp"
#include "examples/support/start_designs.hpp"
#include "examples/support/survey_designs.hpp"
#include "examples/support/tight_designs.hpp"
#include "support/catch.hpp"

namespace coverage_test {

using gfmi::Draws;
using gfmi::Method;
using gfmi::MissingMethod;

double coverage_tolerance(int data_sets) { return 4 * std::sqrt(95.0 * 5 / data_sets); }

/// Unbiased, with standard errors that match the spread of the estimates, and covering 95%.
void check_valid(const designs::Scenario& scenario, int data_sets) {
  INFO(scenario.name);
  const designs::Performance p = designs::measure(scenario, data_sets);
  CHECK(std::abs(p.bias) < 4 * p.bias_error());
  CHECK(p.estimated_se == Approx(p.empirical_se).epsilon(4 / std::sqrt(2.0 * data_sets)));
  CHECK(p.coverage == Approx(95).margin(coverage_tolerance(data_sets)));
}

TEST_CASE("The paper's complete-data results are reproduced", "[statistical]") {
  check_valid(designs::paper_scenario(50, Draws::independent), 2000);
  check_valid(designs::paper_scenario(50, Draws::independent, false), 2000);
  const designs::Performance few =
      designs::measure(designs::paper_scenario(5, Draws::independent), 2000);
  CHECK(few.coverage > 99.4 - 4 * std::sqrt(99.4 * 0.6 / 2000));
  CHECK(few.mean_imputations ==
        Approx(6.2).margin(0.05 + 4 * 2.5 / std::sqrt(2000.0)));  // SD of M: 2.5
}

template <class Design>
void check_double_robustness(int data_sets) {
  using designs::robust_scenario;
  using designs::WrongModels;
  check_valid(robust_scenario<Design>("regressions", WrongModels::regressions, gfmi::Tmle()),
              data_sets);
  check_valid(robust_scenario<Design>("weights", WrongModels::weights, gfmi::Tmle()), data_sets);
  const designs::Performance both =
      designs::measure(robust_scenario<Design>("both", WrongModels::both, gfmi::Tmle()), data_sets);
  CHECK(std::abs(both.bias) > 4 * both.bias_error());
}

TEST_CASE("tmle covers if either its regressions or its weights are right", "[statistical]") {
  check_double_robustness<designs::CurvedOutcome>(200);
  check_double_robustness<designs::DynamicRisk>(200);
}

TEST_CASE("Paired draws cover from five imputations up", "[statistical]") {
  CHECK(designs::measure(designs::paper_scenario(5, Draws::paired), 3000).coverage ==
        Approx(95).margin(coverage_tolerance(3000)));
  check_valid(designs::paper_scenario(50, Draws::paired, false), 2000);
}

TEST_CASE("Rubin's variance is far too large on synthetic rows", "[statistical]") {
  const designs::Performance p =
      designs::measure(designs::paper_scenario(50, Draws::independent), 2000);
  CHECK(p.rubin_se > p.empirical_se * (1 + 4 / std::sqrt(4000.0)));
}

TEST_CASE("Intervals cover for binary, categorical and ordinal outcomes", "[statistical]") {
  for (const auto type :
       {gfmi::ColumnType::binary, gfmi::ColumnType::categorical, gfmi::ColumnType::ordinal}) {
    check_valid(designs::discrete_scenario(type), 800);
  }
}

TEST_CASE("The share of a rare level is unbiased", "[statistical]") {
  for (const auto type :
       {gfmi::ColumnType::binary, gfmi::ColumnType::categorical, gfmi::ColumnType::ordinal}) {
    INFO(to_string(type));
    const designs::Performance p = designs::measure(designs::rare_level_scenario(type), 300);
    CHECK(std::abs(p.bias) < 4 * p.bias_error());
    CHECK(p.coverage == Approx(95).margin(coverage_tolerance(300)));
  }
}

TEST_CASE("Empty cells at many visits add half an event to a risk, at most", "[statistical]") {
  constexpr int data_sets = 150;
  const designs::VisitHazards cohort = designs::protective_treatment;
  // About half of the people are treated at a visit, and the risk adds up the visits' hazards.
  const double risk_of_half_an_event = 0.5 / (cohort.people / 2.0);
  const auto is_within_half = [&](const designs::Performance& p) {
    return std::abs(p.bias) < risk_of_half_an_event + 4 * p.bias_error();
  };
  const designs::Performance shared =
      designs::measure(designs::visit_hazards_scenario(cohort), data_sets);
  CHECK(is_within_half(shared));
  CHECK(shared.coverage == Approx(95).margin(coverage_tolerance(data_sets)));
  CHECK_FALSE(is_within_half(designs::measure(
      designs::visit_hazards_scenario(cohort, gfmi::ParameterDraws::posterior), data_sets)));
}

TEST_CASE("Intervals cover where the models' own variances are wrong", "[statistical]") {
  constexpr auto posterior = gfmi::ParameterDraws::posterior;
  check_valid(designs::unequal_spread_scenario(2), 500);
  check_valid(designs::overdispersed_scenario(), 500);
  check_valid(designs::correlated_visits_scenario(250), 500);
  for (const designs::Scenario& scenario :
       {designs::unequal_spread_scenario(2, posterior), designs::overdispersed_scenario(posterior),
        designs::correlated_visits_scenario(250, posterior)}) {
    INFO(scenario.name);
    CHECK(designs::measure(scenario, 500).coverage < 95 - coverage_tolerance(500));
  }
}

TEST_CASE("Right models seldom get robust draws", "[statistical]") {
  CHECK(designs::measure(designs::unequal_spread_scenario(1), 2000).robust <
        5 + coverage_tolerance(2000));
}

TEST_CASE("An ordinary regression covers on independent rows, and not on paired ones",
          "[statistical]") {
  check_valid(designs::own_analysis_scenario(Draws::independent), 600);
  const designs::Performance paired =
      designs::measure(designs::own_analysis_scenario(Draws::paired), 600);
  CHECK(paired.estimated_se < paired.empirical_se * (1 - 4 / std::sqrt(1200.0)));
}

TEST_CASE("Intervals cover with missing values", "[statistical]") {
  for (const MissingMethod method : {MissingMethod::joint, MissingMethod::chained}) {
    check_valid(designs::missing_scenario(0.25, method, 5), 200);
    check_valid(designs::outcome_dependent_scenario(method), 200);
    check_valid(designs::dropout_scenario(method), 200);
  }
  check_valid(designs::three_level_scenario(), 200);
}

TEST_CASE("Joint imputation follows curves, histories and auxiliary columns", "[statistical]") {
  for (const designs::GapDesign& design : designs::gap_designs())
    check_valid(design.by(MissingMethod::joint), 40);
}

TEST_CASE("Joint imputation converges where missing values correlate by 0.995", "[statistical]") {
  constexpr int data_sets = 10;
  for (const designs::GapDesign& design : designs::tight_designs()) {
    INFO(design.name);
    const designs::Performance p = designs::measure(design.by(MissingMethod::joint), data_sets);
    CHECK(std::abs(p.bias) < 4 * p.bias_error());
    CHECK(p.warned == 0);
  }
}

TEST_CASE("Imputation needs the model of censoring if a missing value drives it", "[statistical]") {
  for (const MissingMethod method : {MissingMethod::joint, MissingMethod::chained})
    check_valid(designs::informative_loss_design(true).by(method), 40);
  const designs::Performance p =
      designs::measure(designs::informative_loss_design(false).by(MissingMethod::joint), 40);
  CHECK(std::abs(p.bias) > 4 * p.bias_error());
}

TEST_CASE("Chained equations use auxiliary columns for dropout, but miss a step", "[statistical]") {
  check_valid(designs::marker_design().by(MissingMethod::chained), 60);
  const designs::Performance p =
      designs::measure(designs::step_design().by(MissingMethod::chained), 60);
  CHECK(std::abs(p.bias) > 4 * p.bias_error());
}

TEST_CASE("Complete cases are biased when gaps depend on the outcome", "[statistical]") {
  const designs::Performance p = designs::measure(
      designs::outcome_dependent_scenario(gfmi::MissingMethod::complete_case), 300);
  CHECK(std::abs(p.bias) > 4 * p.bias_error());
}

TEST_CASE("Five sweeps are called too few with half missing, and enough with a tenth",
          "[statistical]") {
  CHECK(designs::measure(designs::missing_scenario(0.5, MissingMethod::chained, 5), 40).warned ==
        Approx(100));
  CHECK(designs::measure(designs::missing_scenario(0.1, MissingMethod::chained, 5), 40).warned ==
        0);
}

TEST_CASE("Intervals cover for a dynamic regime with a competing event", "[statistical]") {
  check_valid(designs::competing_scenario(false), 600);
  check_valid(designs::competing_scenario(true), 150);
}

TEST_CASE("Intervals cover for mediation, a structural model and subgroups", "[statistical]") {
  check_valid(designs::mediation_scenario(Draws::paired), 800);
  // Independent rows add more noise than this small effect has. The t interval is then
  // conservative, until more rows are simulated.
  CHECK(designs::measure(designs::mediation_scenario(Draws::independent), 800).coverage >
        95 - coverage_tolerance(800));
  check_valid(designs::mediation_scenario(Draws::independent, 3000), 400);
  for (const Draws draws : {Draws::paired, Draws::independent})
    check_valid(designs::msm_scenario(draws), 800);
  check_valid(designs::subgroup_scenario(), 800);
}

TEST_CASE("The bootstrap schemes and the sandwich cover", "[statistical]") {
  check_valid(designs::ice_scenario(), 3000);
  check_valid(designs::rubin_scenario(), 1000);
  check_valid(designs::setting_one_scenario(Method::von_hippel), 100);
  check_valid(designs::bootstrap_scenario(Method::bootstrap, 100), 100);
}

TEST_CASE("Intervals cover with two clusters in each stratum", "[statistical]") {
  using designs::survey_scenario;
  check_valid(survey_scenario("synthetic", {}), 500);
  check_valid(survey_scenario("bootstrap", {}, gfmi::Bootstrap().samples(40)), 300);
  check_valid(survey_scenario("ice", {}, gfmi::Ice()), 1000);
  const designs::SurveyShape gaps = designs::survey_that(&designs::SurveyShape::has_gaps);
  check_valid(survey_scenario("gaps", gaps, gfmi::SyntheticMi().imputations(20)), 150);
  const designs::Scenario ignored =
      survey_scenario("ignored", {}, gfmi::Ice(), designs::unweighted_study());
  CHECK(designs::measure(ignored, 300).coverage < 95 - coverage_tolerance(300));
}

TEST_CASE("Intervals cover with clusters alone", "[statistical]") {
  check_valid(designs::clinics_scenario("30 clinics", 30, 0), 300);
}

TEST_CASE("Named contrasts, quantiles and whole bands cover") {
  namespace questions = designs::questions;
  constexpr int data_sets = 300;
  for (const auto make : {questions::two_treatments, questions::doses, questions::risk_curves}) {
    const questions::Design design = make(false);
    const std::vector<double> found = questions::coverages(
        design, gfmi::SyntheticMi().imputations(30).diagnostics(false), data_sets);
    for (std::size_t k = 0; k < design.questions.size(); ++k) {
      INFO(design.questions[k].name);
      CHECK(found[k] == Approx(95).margin(coverage_tolerance(data_sets)));
    }
  }
}

TEST_CASE("Sequential trials, a target and a jump to reference cover") {
  namespace starts = designs::starts;
  check_valid(starts::grace_period("trials", false, gfmi::DefaultModels::linear), 200);
  check_valid(starts::target(), 300);
  check_valid(
      starts::reference(gfmi::ReferenceStrategy::jump, gfmi::ReferenceVariance::frequentist), 200);
}

}  // namespace coverage_test
