#include "support/notices.hpp"
#include "support/studies.hpp"

namespace derived_test {

using namespace gfmi;
using namespace gfmi::test;
using namespace gfmi::test::studies;

/// The estimates of z, to six digits.
std::vector<double> estimates_of_z(const Result& result) {
  std::vector<double> values;
  for (const Estimate& row : result.estimates) {
    if (row.outcome == "z") values.push_back(std::round(1e6 * row.estimate));
  }
  return values;
}

/// `doses` counts the treatments so far, by its own lag.
Study dose_study() {
  Study study = visit_roles({"l", "a", "doses", "z"}).outcomes({"z"});
  return with_never_always(study.derived({{"doses", "lag(doses) + a"}}));
}

TEST_CASE("A derived variable follows the regime, and can be an outcome") {
  const Result result = run(three_visits(200, false), dose_study().outcomes({"doses"}));
  CHECK(under(result, "always", Query().time(2)).estimate == 3);
  CHECK(under(result, "never", Query().time(2)).estimate == 0);
}

TEST_CASE("A derived variable gives what its expression gives in a formula") {
  const Sheet data = three_visits(300, false);
  Study derived = dose_study().model("z ~ s + doses");
  Study written = measurement_study().model("z ~ s + cumsum(a)");
  CHECK(estimates_of_z(run(data, derived, plug_in())) ==
        estimates_of_z(run(data, written, plug_in())));
  CHECK(estimates_of_z(run(data, derived, Ice())).size() == 9);
}

TEST_CASE("A derived variable follows imputed values") {
  const MissingMethod method = GENERATE(MissingMethod::joint, MissingMethod::chained);
  Study study = two_treatment_study().order({"l0", "a0", "l1", "square", "a1", "y"});
  study.derived({{"square", "l1^2"}}).missing_method(method);
  const SyntheticImputer imputer(table_of(two_treatments_with_gaps(200)), study,
                                 SyntheticMi().threads(1));
  const Sheet rows = rows_of(imputer.imputation_with_observed(1));
  CHECK(rows.size() == 600);
  CHECK(rows.count({{"R", 1}}) == 200);
  const auto is_square = [](const Record& r) {
    return std::abs(r.at("square") - r.at("l1") * r.at("l1")) < 1e-9;
  };
  CHECK(rows.where(is_square).size() == 600);
}

TEST_CASE("Joint imputation heeds a model that reads a gap through a derived variable") {
  constexpr int people = 300;
  const Sheet data = generate({"l", "a", "y"}, people, [](Record& r, Random& random) {
    const double l = random.normal();
    r["a"] = coin(random, 0);
    r["y"] = r["a"] + l * l + random.normal();
    r["l"] = coin(random, r["y"] - 2) == 1 ? gap : l;
  });
  Study study = point_study().order({"l", "square", "a", "y"}).derived({{"square", "l^2"}});
  const SyntheticMi options = SyntheticMi().imputations(10);
  const Result written = run(data, point_study().model("y ~ a + I(l^2)"), options);
  const Result derived = run(data, study.model("y ~ a + square"), options);
  // How long the chains run depends on the noise in the estimates, but their path does not.
  constexpr int last_of_least_burn_in = 14;
  CHECK(imputation_of(derived, "l").sds.at(0).at(last_of_least_burn_in) ==
        exactly(imputation_of(written, "l").sds.at(0).at(last_of_least_burn_in)));
}

TEST_CASE("A derived variable that cannot be computed is refused") {
  const Sheet data = three_visits(30, false);
  CHECK_THAT(error_from(data, dose_study().order({"l", "doses", "a", "z"})),
             Contains("'a' does not come before 'doses'"));
  CHECK_THAT(error_from(data, dose_study().order({"l", "a", "z"})), Contains("needs a place"));
  CHECK_THAT(error_from(data, dose_study().model("doses ~ a")), Contains("can have no model"));
  CHECK_THAT(error_from(data, dose_study().derived({{"doses", "log(a)"}})),
             Contains("not a finite number for row"));
}

TEST_CASE("A column of the file that differs from its derived variable is pointed out") {
  Sheet data = three_visits(30, false).with([](Record& r) { r["doses"] = r["a"]; });
  data.columns.emplace_back("doses");
  CHECK(
      has_notice(check(table_of(data), dose_study()).notices, NoticeCode::derived_column, "doses"));
}

TEST_CASE("A treatment that is fixed in time can follow the first measurements") {
  // The treatment is chosen by the first l, and has no effect on anything.
  constexpr int people = 1000;
  Sheet data{{"id", "t", "a", "l"}, {}, {}};
  Random random(8);
  for (int id = 0; id < people; ++id) {
    double l = random.normal();
    const double a = coin(random, l);
    for (int t = 0; t < 2; ++t) {
      data.rows.push_back({{"id", id}, {"t", t}, {"a", a}, {"l", l}});
      l += random.normal();
    }
  }
  Study study = linear_study().id("id").time("t").baseline({"a"}).treatments({"a"}).outcomes({"l"});
  const Result result = run(data, with_never_always(study.order({"l", "a"})), plug_in());
  CHECK(difference(result, "always", Query().time(0)).estimate == 0);
  CHECK(difference(result, "always", Query().time(1)).estimate ==
        about(0, 1 / (confounded_spread * people)));
  CHECK(result.notices.empty());

  study.order({"l"}).follow_up(FollowUp().step(1));
  CHECK(has_notice(check(table_of(data), study).notices, NoticeCode::time_order, "a"));
}

}  // namespace derived_test
