// An analysis of one's own on the simulated rows: how many people would have a final blood pressure
// above 140 under each regime. gfmi repeats it on each imputation and applies the synthetic rule.

#include <gfmi/gfmi.hpp>
#include <iomanip>
#include <iostream>

namespace {

// Analyses one imputation as if it were a trial with an arm for each regime.
gfmi::EstimateVector shares_above_140(const gfmi::Table& rows) {
  const gfmi::Column& regime = rows["regime"];
  const gfmi::Column& pressure = rows["sbp2"];
  Eigen::ArrayXd people = Eigen::ArrayXd::Zero(2);
  Eigen::ArrayXd above = Eigen::ArrayXd::Zero(2);
  for (std::size_t row = 0; row < rows.rows(); ++row) {
    const auto arm = static_cast<Eigen::Index>(regime[row]);
    people[arm] += 1;
    above[arm] += pressure[row] > 140 ? 1 : 0;
  }
  const Eigen::ArrayXd share = above / people;
  const Eigen::VectorXd variance = share * (1 - share) / (people - 1);
  return {share, variance.asDiagonal()};
}

void print(const char* label, const gfmi::Combined& result) {
  const gfmi::Bounds bounds = result.interval();
  std::cout << std::fixed << std::setprecision(3) << label << ": " << result.estimate << " ("
            << bounds.low << " to " << bounds.high << ")\n";
}

}  // namespace

int main() {
  const gfmi::Table data = gfmi::read_csv("examples/data/wide.csv");
  gfmi::Study study;
  study.treatments({"treated0", "treated1"});
  study.regime("never", {0, 0}).regime("always", {1, 1});

  const gfmi::Analysed result =
      gfmi::analyse(data, study, shares_above_140, gfmi::SyntheticMi().simulated(5000));

  std::cout << "Share with a final pressure above 140, and its 95% interval\n";
  print("never", result.estimates[0]);
  print("always", result.estimates[1]);
  print("difference", result.combiner.synthetic(Eigen::VectorXd{{-1.0, 1.0}}));
  for (const std::string& warning : result.warnings) std::cerr << "warning: " << warning << '\n';
}
