// Example I of Daniel, De Stavola and Cousens (2011): static and dynamic regimes in both of its
// data sets, and its Cox model. The article's models leave out an unmeasured cause of the CD4 count
// and of AIDS, so the estimates need not match the truth, which is simulated here under each
// regime.

#include <cstdio>
#include <gfmi/gfmi.hpp>

#include "support/daniel.hpp"

namespace {

double true_risk(bool deaths, const designs::HivRule& rule) {
  constexpr int people = 40'000;
  const gfmi::Table rows = designs::hiv_data(gfmi::Random(2), people, deaths, false, rule);
  return static_cast<double>(
             std::count(rows["y"].values().begin(), rows["y"].values().end(), 1.0)) /
         people;
}

void analyse_hiv(bool second) {
  const std::vector<double> starts{0, 2, 4, 6, 8, 10};
  const std::vector<double> thresholds{6.9, 6.55, 6.2, 5.3, 4.6};
  const std::vector<gfmi::Regime> fixed = gfmi::regime_family("from {}", "a", "t >= {}", starts);
  const std::vector<gfmi::Regime> dynamic =
      gfmi::regime_family("below {}", "a", "l <= {}", thresholds);
  std::vector<std::string> static_names;
  static_names.reserve(fixed.size());
  for (const gfmi::Regime& regime : fixed) static_names.push_back(regime.name());

  gfmi::Study study = designs::hiv_study(second);
  study.regime("natural").regimes(fixed).regimes(dynamic);
  study.msm(gfmi::Msm("y ~ lag(cumsum(a))", gfmi::MsmFamily::cox, static_names));
  const gfmi::Result result =
      gfmi::estimate(designs::hiv_data(gfmi::Random(1), 1000, second, second), study);

  std::printf("\n%s\n%-12s %-24s %9s %10s\n",
              second ? "With deaths and loss to follow-up" : "AIDS alone", "regime",
              "risk at t = 10", "log rate", "true risk");
  const auto print = [&](const std::string& name, const designs::HivRule& rule) {
    const gfmi::Estimate& risk = result.find(gfmi::Query().regime(name).outcome("y").time(10));
    const gfmi::Estimate& rate =
        result.find(gfmi::Query().regime(name).outcome("y").quantity(gfmi::Quantity::log_rate));
    std::printf("%-12s %.3f (%.3f to %.3f) %11.2f %10.3f\n", name.c_str(), risk.estimate,
                risk.conf_low, risk.conf_high, rate.estimate, true_risk(second, rule));
  };
  print("natural", designs::as_observed);
  for (std::size_t k = 0; k < starts.size(); ++k)
    print(fixed[k].name(), [&](int t, double, double) { return t >= starts[k] ? 1.0 : 0.0; });
  for (std::size_t k = 0; k < thresholds.size(); ++k)
    print(dynamic[k].name(), [&](int, double l, double) { return l <= thresholds[k] ? 1.0 : 0.0; });
  const gfmi::Estimate& cox = result.find(gfmi::Query().quantity(gfmi::Quantity::msm));
  std::printf("Cox model, hazard ratio for each treated visit: %.3f (%.3f to %.3f)\n",
              std::exp(cox.estimate), std::exp(cox.conf_low), std::exp(cox.conf_high));
}

}  // namespace

int main() {
  analyse_hiv(false);
  analyse_hiv(true);
}
