// Coverage for a risk difference under a dynamic regime with a competing event, in long data.
// Argument: data sets a row (2,000).

#include "support/scenarios.hpp"

int main(int argc, char** argv) {
  designs::print_heading("600 people, 4 visits; M = 50, or 25 with missing values");
  for (const bool gaps : {false, true}) {
    const designs::Scenario scenario = designs::competing_scenario(gaps);
    const designs::Performance p =
        designs::print_row(scenario, designs::data_sets(argc, argv, 2000));
    std::printf("  truth %.4f; convergence warning in %.1f%%\n", scenario.truth, p.warned);
  }
}
