// Setting 1 of Schomaker and Heumann (2018) beside their figures, then each method on the design of
// Bartlett et al. (2025). Argument: data sets a row (1,000; half as many for the second table).

#include "support/scenarios.hpp"

int main(int argc, char** argv) {
  using gfmi::Method;
  const int sets = designs::data_sets(argc, argv, 1000);
  const auto print = [](const designs::Scenario& scenario, int count, const char* note) {
    designs::print_row(scenario, count);
    std::printf("  %s\n", note);
  };
  designs::print_heading("Setting 1: n = 1000, B = 200, M = 10 (2 for von_hippel)");
  print(designs::setting_one_scenario(Method::mi_boot_pooled), sets, "published: 93%, width 0.30");
  print(designs::setting_one_scenario(Method::mi_boot), sets, "published: 95%, width 0.31");
  print(designs::setting_one_scenario(Method::boot_mi_pooled), sets, "published: 97%, width 0.35");
  print(designs::setting_one_scenario(Method::boot_mi), sets, "published: 94%, width 0.30");
  print(designs::rubin_scenario(), sets, "published: 95%, width 0.31");
  print(designs::setting_one_scenario(Method::von_hippel), sets, "");
  designs::print_heading("The g-formula with a tenth of values missing: B = 200, 5 sweeps");
  for (const Method method :
       {Method::bootstrap, Method::mi_boot, Method::boot_mi, Method::von_hippel}) {
    print(designs::bootstrap_scenario(method), std::max(2, sets / 2), "");
  }
  print(designs::ice_scenario(), 4 * sets, "complete data");
}
