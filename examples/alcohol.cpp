// Example II of Daniel, De Stavola and Cousens (2011): how much of alcohol's effect on blood
// pressure passes through a liver enzyme, when alcohol also affects a confounder and values are
// missing.

#include <cstdio>
#include <gfmi/gfmi.hpp>

#include "support/daniel.hpp"

int main() {
  gfmi::Study study = designs::alcohol_study();
  // Consumption is zero or skewed, and blood pressure has an interaction: the imputations keep
  // both.
  study.imputation_model<gfmi::MeanMatching>("alc ~ sep + bmi + log_ggt * sbp");
  study.imputation_model("log_ggt ~ sep + bmi + alc * sbp + I(alc^2)");
  study.imputation_model("bmi ~ sep + alc * log_ggt + sbp");
  const gfmi::Table data = designs::alcohol_data(gfmi::Random(1), 10'000, 0.05);
  const gfmi::Result result =
      gfmi::estimate(data, study.iterations(5), gfmi::SyntheticMi().imputations(30));

  struct Effect {
    gfmi::Quantity quantity;
    double truth;
    double article;  // from the article's own sample, imputed once
  };
  std::printf("%-18s %-22s %6s %8s\n", "effect", "estimate", "truth", "article");
  for (const Effect& effect : {Effect{gfmi::Quantity::total_effect, 7.91, 7.52},
                               Effect{gfmi::Quantity::natural_direct, 7.16, 6.39},
                               Effect{gfmi::Quantity::natural_indirect, 0.75, 1.13},
                               Effect{gfmi::Quantity::controlled_direct, 7.09, 6.30}}) {
    const gfmi::Estimate& row =
        result.find(gfmi::Query().quantity(effect.quantity).contrast(gfmi::Contrast::difference));
    std::printf("%-18s %5.2f (%5.2f to %5.2f) %6.2f %8.2f\n", to_string(effect.quantity),
                row.estimate, row.conf_low, row.conf_high, effect.truth, effect.article);
  }
  for (const std::string& warning : result.warnings) std::printf("warning: %s\n", warning.c_str());
}
