// Bias and coverage with rare events, and with models whose variances are wrong.
// Argument: data sets a row (2,000).

#include "support/hard_designs.hpp"

int main(int argc, char** argv) {
  using gfmi::ColumnType;
  using gfmi::ParameterDraws;
  const auto print = [&](const designs::Scenario& scenario) {
    const designs::Performance p =
        designs::print_row(scenario, designs::data_sets(argc, argv, 2000));
    std::printf("  truth %.4f; robust draws in %.1f%%\n", scenario.truth, p.robust);
  };
  designs::print_heading("Rare events, with right models");
  for (const ColumnType type : {ColumnType::binary, ColumnType::categorical, ColumnType::ordinal})
    print(designs::rare_level_scenario(type));
  for (const int people : {800, 200}) print(designs::visit_hazards_scenario({people}));
  for (const int people : {600, 150}) print(designs::shifted_hazards_scenario(people));
  print(designs::visit_hazards_scenario(designs::protective_treatment));
  designs::print_heading("The last two again, with parameter_draws = posterior");
  print(designs::shifted_hazards_scenario(150, ParameterDraws::posterior));
  print(designs::visit_hazards_scenario(designs::protective_treatment, ParameterDraws::posterior));

  for (const ParameterDraws draws : {ParameterDraws::automatic, ParameterDraws::posterior}) {
    designs::print_heading(
        (std::string("Right means, with parameter_draws = ") + to_string(draws)).c_str());
    for (const double ratio : {1.0, 1.3, 2.0, 0.5})
      print(designs::unequal_spread_scenario(ratio, draws));
    print(designs::overdispersed_scenario(draws));
    for (const int people : {60, 250, 1500})
      print(designs::correlated_visits_scenario(people, draws));
  }
}
