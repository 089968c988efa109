// Coverage of named contrasts, quantiles and simultaneous bands. Argument: data sets a row (2,000).

#include <cstdio>

#include "gfmi/estimate/synthetic.hpp"
#include "support/coverage.hpp"
#include "support/question_designs.hpp"

int main(int argc, char** argv) {
  namespace questions = designs::questions;
  const int data_sets = designs::data_sets(argc, argv, 2000);
  const gfmi::SyntheticMi options = gfmi::SyntheticMi().imputations(100);
  std::printf("%-28s %9s %9s\n", "Coverage, %", "complete", "with gaps");
  for (const auto make : {questions::two_treatments, questions::doses, questions::risk_curves}) {
    const questions::Design design = make(false);
    const std::vector<double> complete = questions::coverages(design, options, data_sets);
    const std::vector<double> gaps = questions::coverages(make(true), options, data_sets);
    for (std::size_t k = 0; k < complete.size(); ++k) {
      const char* name =
          k < design.questions.size() ? design.questions[k].name.c_str() : "  (any notice)";
      std::printf("%-28s %9.1f %9.1f\n", name, complete[k], gaps[k]);
    }
  }
}
