#pragma once

// How far other seeds move one data set's results, beside how far gfmi says that they would.

#include <cmath>
#include <cstdint>
#include <functional>
#include <string>
#include <utility>
#include <vector>

#include "designs.hpp"
#include "gfmi/core/replicates.hpp"
#include "gfmi/gfmi.hpp"
#include "scenarios.hpp"
#include "survey_designs.hpp"

namespace designs {

/// One analysis of one data set, by its seed.
struct SeededAnalysis {
  std::string name;
  std::function<gfmi::Estimate(std::uint64_t seed)> run;
};

/// A standard deviation over seeds, and the root mean square of what the results said it would be.
struct SeedSpread {
  double found = 0;
  double reported = 0;
};

struct SeedSpreads {
  SeedSpread estimate;
  SeedSpread limits;  ///< pooled over the two
};

inline SeedSpreads spreads_over_seeds(const SeededAnalysis& analysis, int seeds) {
  const auto runs = gfmi::replicate(seeds, [&](int index) {
    const gfmi::Estimate row = analysis.run(index + 1);
    return std::vector<double>{row.estimate, row.conf_low, row.conf_high, row.mcse, row.limit_mcse};
  });
  const auto mean_square = [&](int field, double about) {
    double sum = 0;
    for (const std::vector<double>& run : runs) sum += std::pow(run[field] - about, 2);
    return sum / seeds;
  };
  const auto variance = [&](int field) {
    double mean = 0;
    for (const std::vector<double>& run : runs) mean += run[field] / seeds;
    return mean_square(field, mean) * seeds / (seeds - 1);
  };
  return {{std::sqrt(variance(0)), std::sqrt(mean_square(3, 0))},
          {std::sqrt((variance(1) + variance(2)) / 2), std::sqrt(mean_square(4, 0))}};
}

/// Every method, on small data with and without gaps.
inline std::vector<SeededAnalysis> seeded_analyses() {
  using gfmi::Bootstrap;
  using gfmi::Method;
  struct Analysed {
    gfmi::Table data;
    gfmi::Study study = linear_study();
    gfmi::Query query;
  };
  const Analysed complete{paper_data(gfmi::Random(1), 200), paper_study(false),
                          gfmi::Query().regime("always")};
  const Analysed gaps{paper_data(gfmi::Random(1), 200, 0.15), paper_study(false), difference()};
  const Analysed survey{survey_data(survey_that(&SurveyShape::has_gaps), gfmi::Random(1)),
                        survey_study(), difference()};
  std::vector<SeededAnalysis> all;
  const auto add = [&](std::string name, const Analysed& analysed, auto options) {
    const auto run = [=](std::uint64_t seed) {
      return estimate(analysed.data, analysed.study, seeded(options, seed).threads(1))
          .find(analysed.query);
    };
    all.push_back({std::move(name), run});
  };
  add("synthetic", complete, with_fifty());
  add("synthetic, until steady", complete, gfmi::SyntheticMi());
  add("bootstrap", complete, Bootstrap().samples(200));
  add("bootstrap, bias-corrected", complete,
      Bootstrap().samples(200).interval(gfmi::Interval::bias_corrected));
  add("gaps, synthetic", gaps, with_fifty());
  add("gaps, bootstrap", gaps, Bootstrap().samples(40).interval(gfmi::Interval::normal));
  add("gaps, von_hippel", gaps, Bootstrap(Method::von_hippel).samples(40));
  add("gaps, mi_boot", gaps, Bootstrap(Method::mi_boot).samples(20));
  add("gaps, mi_boot_pooled", gaps, Bootstrap(Method::mi_boot_pooled).samples(20));
  add("gaps, boot_mi", gaps, Bootstrap(Method::boot_mi).samples(100).imputations(3));
  add("gaps, ice", gaps, gfmi::Ice().imputations(20));
  add("gaps, tmle", gaps, gfmi::Tmle().imputations(20));
  add("a survey with gaps", survey, gfmi::SyntheticMi().imputations(20));
  return all;
}

}  // namespace designs
