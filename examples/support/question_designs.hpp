#pragma once

// Designs for named contrasts, quantiles and simultaneous bands. One analysis answers several
// questions, each of which is covered or not.

#include <array>
#include <cmath>
#include <functional>
#include <string>
#include <vector>

#include "designs.hpp"
#include "gfmi/core/replicates.hpp"
#include "gfmi/estimate/result.hpp"

namespace designs::questions {

struct Question {
  std::string name;
  std::function<bool(const gfmi::Result&)> is_covered;
};

struct Design {
  std::function<gfmi::Table(gfmi::Random)> data;
  gfmi::Study study;
  std::vector<Question> questions;
};

inline Question interval(const std::string& name, const gfmi::Query& query, double truth) {
  return {name, [=](const gfmi::Result& result) {
            const gfmi::Estimate& row = result.find(query);
            return row.conf_low <= truth && truth <= row.conf_high;
          }};
}

/// Whether the band holds the truth in every row that matches.
inline Question band(const std::string& name, const gfmi::Query& query,
                     const std::function<double(const gfmi::Estimate&)>& truth) {
  return {name, [=](const gfmi::Result& result) {
            bool is_covered = true;
            for (const gfmi::Estimate& row : result.estimates) {
              if (query.matches(row))
                is_covered =
                    is_covered && row.band_low <= truth(row) && truth(row) <= row.band_high;
            }
            return is_covered;
          }};
}

/// `value`, or with these log odds a gap, if the design has gaps.
inline double perhaps_missing(double value, bool has_gaps, double log_odds, gfmi::Random& random) {
  return flip(random, log_odds) == 1 && has_gaps ? gfmi::missing : value;
}

/// Two treatments that interact. The outcome is N(1, 2) with neither and N(3, 3.25) with both.
inline Design two_treatments(bool has_gaps) {
  const auto data = [=](gfmi::Random random) {
    Rows rows({"l", "a", "b", "y"});
    for (int i = 0; i < 500; ++i) {
      const double l = random.normal();
      const double a = flip(random, 0.5 * l);
      const double b = flip(random, -0.5 * l);
      const double y = 1 + l + a + 0.5 * (b + a * b + a * l) + random.normal();
      rows.add({perhaps_missing(l, has_gaps, 0.5 * y - 2, random), a, b, y});
    }
    return rows.table();
  };
  gfmi::Study study = linear_study().treatments({"a", "b"}).outcomes({"y"});
  study.model("y ~ a * b + a * l").quantiles({0.5, 0.9});
  study.regime("neither", {0, 0})
      .regime("first", {1, 0})
      .regime("second", {0, 1})
      .regime("both", {1, 1});
  study.contrast("interaction", "both - first - second + neither")
      .contrast("share", "1 - neither / both");
  constexpr double ninth_decile = 1.2815516;
  const auto named = [](const char* name) {
    return gfmi::Query().contrast(gfmi::Contrast::named).term(name);
  };
  const auto quantile = [](double p) { return gfmi::Query().regime("both").probability(p); };
  return {data,
          study,
          {interval("interaction", named("interaction"), 0.5),
           interval("attributable share", named("share"), 2.0 / 3),
           interval("median", quantile(0.5), 3),
           interval("ninth decile", quantile(0.9), 3 + ninth_decile * std::sqrt(3.25)),
           interval("its difference", quantile(0.9).contrast(gfmi::Contrast::difference),
                    2 + ninth_decile * (std::sqrt(3.25) - std::sqrt(2.0)))}};
}

/// A continuous dose d, whose effect is d - d^2 / 4.
inline Design doses(bool has_gaps) {
  const auto effect = [](double d) { return d - d * d / 4; };
  const auto data = [=](gfmi::Random random) {
    Rows rows({"l", "d", "y"});
    for (int i = 0; i < 500; ++i) {
      const double l = random.normal();
      const double d = 0.5 * l + random.normal();
      const double y = l + effect(d) + random.normal();
      rows.add({perhaps_missing(l, has_gaps, 0.4 * y - 1, random), d, y});
    }
    return rows.table();
  };
  gfmi::Study study = linear_study().treatments({"d"}).outcomes({"y"}).model("y ~ l + d + I(d^2)");
  study.regimes(gfmi::regime_family("{}", "d", "{}", {-1, -0.5, 0, 0.5, 1}));
  const auto truth = [=](const gfmi::Estimate& row) { return effect(std::stod(row.regime)); };
  return {data, study, {band("band over five doses", gfmi::Query(), truth)}};
}

inline constexpr int visits = 8;

inline double confounder_log_odds(double l, double a) { return 1.5 * l - a - 0.3; }
inline double event_log_odds(double l, double a, int t) { return l - 0.6 * a + 0.05 * t - 2.2; }

/// The risk by the end of each visit if the treatment is always `a`.
inline std::array<double, visits> true_risks(double a) {
  std::array<double, visits> risks{};
  std::array<double, 2> alive{0.5, 0.5};  // by the confounder
  for (int t = 0; t < visits; ++t) {
    std::array<double, 2> next{};
    for (int l = 0; l < 2; ++l) {
      const double spared = alive[l] * (1 - expit(event_log_odds(l, a, t)));
      next[1] += spared * expit(confounder_log_odds(l, a));
      next[0] += spared * (1 - expit(confounder_log_odds(l, a)));
    }
    alive = next;
    risks[t] = 1 - alive[0] - alive[1];
  }
  return risks;
}

/// An event over eight visits, with a confounder that the treatment affects.
inline Design risk_curves(bool has_gaps) {
  const auto data = [=](gfmi::Random random) {
    Rows rows({"id", "t", "l", "a", "y"});
    for (int id = 0; id < 800; ++id) {
      double l = flip(random, 0);
      double a = 0;
      double y = 0;
      for (int t = 0; t < visits && y == 0; ++t) {
        if (t > 0) l = flip(random, confounder_log_odds(l, a));
        a = flip(random, l + a - 1);
        y = flip(random, event_log_odds(l, a, t));
        rows.add(
            {1.0 * id, 1.0 * t, perhaps_missing(l, has_gaps && t > 0, a + y - 2, random), a, y});
      }
    }
    return rows.table();
  };
  gfmi::Study study = linear_study().id("id").time("t").treatments({"a"}).event({"y"});
  study.model("y ~ l + a + t").model("l ~ lag(l) + lag(a)").model("a ~ l + lag(a)");
  study.regime("never", {0}).regime("always", {1}).quantiles({0.3});
  const std::array<double, visits> never = true_risks(0);
  const std::array<double, visits> always = true_risks(1);
  int after = 1;
  while (always[after] < 0.3) ++after;
  const double time = after - (always[after] - 0.3) / (always[after] - always[after - 1]);
  const auto visit = [](const gfmi::Estimate& row) { return static_cast<std::size_t>(row.time); };
  const gfmi::Query risk = gfmi::Query().quantity(gfmi::Quantity::risk).regime("always");
  return {
      data,
      study,
      {band("band of a risk curve", risk,
            [=](const gfmi::Estimate& row) { return always[visit(row)]; }),
       band("band of its difference", gfmi::Query(risk).contrast(gfmi::Contrast::difference),
            [=](const gfmi::Estimate& row) { return always[visit(row)] - never[visit(row)]; }),
       interval("time to a risk of 0.3", gfmi::Query().regime("always").probability(0.3), time)}};
}

/// The percentage of data sets in which each question is covered, and then of those with a notice.
template <class Options>
std::vector<double> coverages(const Design& design, Options options, int data_sets) {
  options.threads(1);
  const auto trials = gfmi::replicate(data_sets, [&](int index) {
    gfmi::Random random = gfmi::Random(2025).stream(index);
    const Options seeded = Options(options).seed(random());
    const gfmi::Result result = estimate(design.data(random), design.study, seeded);
    std::vector<double> found;
    found.reserve(design.questions.size() + 1);
    for (const Question& question : design.questions)
      found.push_back(question.is_covered(result) ? 1 : 0);
    found.push_back(result.notices.empty() ? 0 : 1);
    return found;
  });
  std::vector<double> percentages(design.questions.size() + 1);
  for (const std::vector<double>& trial : trials) {
    for (std::size_t k = 0; k < trial.size(); ++k) percentages[k] += 100 * trial[k] / data_sets;
  }
  return percentages;
}

}  // namespace designs::questions
