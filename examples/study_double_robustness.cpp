// Targeted maximum likelihood with wrong regressions, wrong weights, or both, beside ice.
// Argument: data sets a row (2,000; a quarter as many with gaps).

#include <algorithm>
#include <cstdio>

#include "support/robust_designs.hpp"

namespace {

template <class Design>
void print_robustness(const char* title, int sets) {
  using designs::robust_scenario;
  using designs::WrongModels;
  const gfmi::Tmle tmle = gfmi::Tmle().imputations(20);
  const gfmi::Ice ice = gfmi::Ice().imputations(20);
  designs::print_heading(title);
  for (const designs::Scenario& scenario :
       {robust_scenario<Design>("tmle, all right", WrongModels::none, tmle),
        robust_scenario<Design>("tmle, wrong regressions", WrongModels::regressions, tmle),
        robust_scenario<Design>("tmle, wrong weights", WrongModels::weights, tmle),
        robust_scenario<Design>("tmle, both wrong", WrongModels::both, tmle),
        robust_scenario<Design>("ice, right regressions", WrongModels::none, ice),
        robust_scenario<Design>("ice, wrong regressions", WrongModels::regressions, ice),
        robust_scenario<Design>("tmle, wrong regressions, n = 250", WrongModels::regressions, tmle,
                                {250})}) {
    designs::print_row(scenario, sets);
    std::printf("\n");
  }
  const designs::RobustShape gaps{1000, true};
  for (const designs::Scenario& scenario :
       {robust_scenario<Design>("gaps: tmle, all right", WrongModels::none, tmle, gaps),
        robust_scenario<Design>("gaps: tmle, wrong regressions", WrongModels::regressions, tmle,
                                gaps),
        robust_scenario<Design>("gaps: ice, right regressions", WrongModels::none, ice, gaps)}) {
    designs::print_row(scenario, std::max(sets / 4, 2));
    std::printf("\n");
  }
}

}  // namespace

int main(int argc, char** argv) {
  const int sets = designs::data_sets(argc, argv, 2000);
  print_robustness<designs::CurvedOutcome>("A curved outcome, always against never", sets);
  print_robustness<designs::DynamicRisk>("A risk under a dynamic regime", sets);
}
