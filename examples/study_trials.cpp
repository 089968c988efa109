// Coverage of sequential trials, a target population and reference-based imputation. Argument: data
// sets a row (1,000).

#include "support/start_designs.hpp"

int main(int argc, char** argv) {
  namespace starts = designs::starts;
  const int data_sets = designs::data_sets(argc, argv, 1000);
  const auto print = [&](const designs::Scenario& scenario) {
    designs::print_row(scenario, data_sets);
    std::printf("\n");
  };
  designs::print_heading("Other starting rows");
  print(starts::grace_period("trials with a grace period", false, gfmi::DefaultModels::linear));
  print(starts::grace_period("the same with gaps", true, gfmi::DefaultModels::linear));
  print(starts::grace_period("the same, adaptive, no gaps", false, gfmi::DefaultModels::adaptive));
  print(starts::target());
  designs::print_heading("Reference-based imputation");
  for (const auto strategy : {gfmi::ReferenceStrategy::jump, gfmi::ReferenceStrategy::copy,
                              gfmi::ReferenceStrategy::increments}) {
    for (const auto variance :
         {gfmi::ReferenceVariance::frequentist, gfmi::ReferenceVariance::anchored})
      print(starts::reference(strategy, variance));
  }
}
