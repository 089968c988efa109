// Coverage for a natural indirect effect, a marginal structural model and a difference between
// subgroups. Argument: data sets a row (2,000).

#include "support/scenarios.hpp"

int main(int argc, char** argv) {
  using gfmi::Draws;
  designs::print_heading("Synthetic imputation, M = 50");
  for (const designs::Scenario& scenario :
       {designs::mediation_scenario(Draws::paired), designs::mediation_scenario(Draws::independent),
        designs::mediation_scenario(Draws::independent, 3000), designs::msm_scenario(Draws::paired),
        designs::msm_scenario(Draws::independent), designs::subgroup_scenario()}) {
    designs::print_row(scenario, designs::data_sets(argc, argv, 2000));
    std::printf("\n");
  }
}
