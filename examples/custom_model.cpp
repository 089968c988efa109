// A model class of one's own: a linear regression whose errors are drawn from its residuals, not
// from a normal distribution. docs/models.md lists what a model must have.

#include <Eigen/Cholesky>
#include <gfmi/gfmi.hpp>
#include <iostream>

namespace {

struct ResidualRegression {
  static constexpr const char* name = "residual regression";

  struct Parameters {
    Eigen::VectorXd beta;
    Eigen::VectorXd residuals;

    void mean(const gfmi::Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
      x.multiply(beta, out.col(0));
      out.array() += residuals.mean();
    }

    void sample(const gfmi::Design& x, gfmi::Random& random,
                Eigen::Ref<Eigen::VectorXd> out) const {
      x.multiply(beta, out);
      for (double& value : out) value += residuals[random.below(residuals.size())];
    }
  };

  struct Fit {
    Eigen::MatrixXd x;
    Eigen::VectorXd y;

    [[nodiscard]] Parameters estimate() const {
      const Eigen::VectorXd beta = (x.transpose() * x).ldlt().solve(x.transpose() * y);
      return {beta, y - x * beta};
    }

    // The fit to a resample of the rows stands in for a posterior draw.
    [[nodiscard]] Parameters draw(gfmi::Random& random) const {
      Fit resample = *this;
      for (Eigen::Index i = 0; i < y.size(); ++i) {
        const Eigen::Index row = random.below(y.size());
        resample.x.row(i) = x.row(row);
        resample.y[i] = y[row];
      }
      return resample.estimate();
    }
  };

  // The sample lives only for this call, so the fit keeps a copy.
  [[nodiscard]] static Fit fit(const gfmi::Sample& sample) {
    return {sample.x().matrix(), sample.y()};
  }
};

}  // namespace

int main() {
  gfmi::Study study;
  study.treatments({"treated0", "treated1"}).outcomes({"sbp2"});
  study.model<ResidualRegression>("sbp1 ~ sbp0 + treated0 + age + sex");
  study.model<ResidualRegression>("sbp2 ~ sbp1 + treated1 + age + sex");
  study.regime("never", {0, 0}).regime("above 150", {"sbp0 > 150", "sbp1 > 150"});
  std::cout << gfmi::estimate(gfmi::read_csv("examples/data/wide.csv"), study);
}
