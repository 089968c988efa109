#pragma once

// Designs for sequential trials, a target population and reference-based imputation.

#include <cmath>
#include <string>

#include "coverage.hpp"
#include "designs.hpp"
#include "gfmi/estimate/synthetic.hpp"

namespace designs::starts {

/// A person in a register, at one visit. Treatment lowers the next visit's confounder l.
struct Person {
  double l = 0;
  double a = 0;

  void measure(gfmi::Random& random) { l = 0.7 * l - 0.5 * a + 0.7 * random.normal(); }
  [[nodiscard]] double natural(gfmi::Random& random) const { return flip(random, l + 3 * a - 2); }
  [[nodiscard]] double hazard() const { return expit(0.8 * l - 0.4 * a - 3); }
};

inline constexpr int visits = 8;
inline constexpr int length = 3;

/// Calls `use` with each visit's time and person before treatment, and then with those after it.
template <class Before, class After>
void follow(gfmi::Random& random, const Before& before, const After& after) {
  Person person{random.normal(), 0};
  double y = 0;
  for (int t = 0; t < visits && y == 0; ++t) {
    if (t > 0) person.measure(random);
    before(t, person);
    person.a = person.natural(random);
    y = random.uniform() < person.hazard() ? 1 : 0;
    after(t, person, y);
  }
}

/// The risk from one start, if treatment is never given, or is given by the second visit and kept.
inline double risk_from(Person person, bool is_treated, gfmi::Random& random) {
  double alive = 1;
  for (int clock = 0; clock < length; ++clock) {
    if (clock > 0) person.measure(random);
    const double wanted = clock > 0 ? 1 : person.natural(random);
    person.a = is_treated ? wanted : 0;
    alive *= 1 - person.hazard();
  }
  return 1 - alive;
}

inline double true_effect_of_grace() {
  gfmi::Random random(1);
  double sum = 0;
  double starts = 0;
  const auto start = [&](int t, const Person& person) {
    if (t > visits - length || person.l <= 0 || person.a == 1) return;
    sum += risk_from(person, true, random) - risk_from(person, false, random);
    ++starts;
  };
  for (int id = 0; id < 400'000; ++id) follow(random, start, [](int, const Person&, double) {});
  return sum / starts;
}

/// With gaps, the confounder that decides eligibility is missing, more often in the treated.
inline Scenario grace_period(const std::string& name, bool has_gaps, gfmi::DefaultModels models) {
  return {
      name, true_effect_of_grace(), [=](gfmi::Random random, std::uint64_t seed) {
        Rows rows({"id", "t", "l", "a", "y"});
        for (int id = 0; id < 600; ++id) {
          follow(
              random, [](int, const Person&) {},
              [&](int t, const Person& person, double y) {
                const bool is_missing = flip(random, person.a - 2) == 1 && has_gaps && t > 0;
                rows.add({1.0 * id, 1.0 * t, is_missing ? gfmi::missing : person.l, person.a, y});
              });
        }
        gfmi::Study study =
            gfmi::Study().default_models(models).id("id").time("t").treatments({"a"}).event({"y"});
        study.trials("l > 0 & lag(a) == 0", length)
            .regime("never", {0})
            .regime("grace", {"trial_time > 0 | a"});
        const gfmi::Query effect = gfmi::Query()
                                       .quantity(gfmi::Quantity::risk)
                                       .contrast(gfmi::Contrast::difference)
                                       .time(length - 1);
        return trial_of(estimate(rows.table(), study,
                                 gfmi::SyntheticMi().imputations(50).seed(seed).threads(1)),
                        effect);
      }};
}

/// The effect is 1 + l. In the study l has the mean 0, and in a target of 100 people the mean 1.
inline Scenario target() {
  return {"target", 2, [](gfmi::Random random, std::uint64_t seed) {
            Rows rows({"l", "a", "y"});
            Rows others({"l"});
            for (int i = 0; i < 500; ++i) {
              const double l = random.normal();
              const double a = flip(random, l);
              rows.add({l, a, l + a * (1 + l) + random.normal()});
              if (i < 100) others.add({1 + random.normal()});
            }
            gfmi::Study study = linear_study()
                                    .treatments({"a"})
                                    .outcomes({"y"})
                                    .model("y ~ a * l")
                                    .target(others.table());
            study.regime("never", {0}).regime("always", {1});
            return trial_of(estimate(rows.table(), study,
                                     gfmi::SyntheticMi().imputations(50).seed(seed).threads(1)),
                            gfmi::Query().contrast(gfmi::Contrast::difference));
          }};
}

/// The effect is 0.5 at the first visit and 1 at the second, which 30% miss whatever their values.
inline Scenario reference(gfmi::ReferenceStrategy strategy, gfmi::ReferenceVariance variance) {
  const double kept = strategy == gfmi::ReferenceStrategy::jump
                          ? 0
                          : (strategy == gfmi::ReferenceStrategy::copy ? 0.3 : 0.5);
  return {std::string(to_string(strategy)) + ", " + to_string(variance), 0.7 + 0.3 * kept,
          [=](gfmi::Random random, std::uint64_t seed) {
            Rows rows({"a", "y1", "y"});
            for (int i = 0; i < 200; ++i) {
              const double a = i % 2;
              const double y1 = 0.5 * a + random.normal();
              const double y = 0.7 * a + 0.6 * y1 + 0.8 * random.normal();
              rows.add({a, y1, random.uniform() < 0.3 ? gfmi::missing : y});
            }
            gfmi::Study study = gfmi::Study()
                                    .treatments({"a"})
                                    .outcomes({"y"})
                                    .regime("never", {0})
                                    .regime("always", {1});
            study.missing_reference(gfmi::Reference(strategy, "a", "0").variance(variance));
            return trial_of(
                estimate(rows.table(), study,
                         gfmi::SyntheticMi().imputations(100).seed(seed).threads(1)),
                gfmi::Query().contrast(gfmi::Contrast::difference).reference_based(strategy));
          }};
}

}  // namespace designs::starts
