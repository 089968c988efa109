#pragma once

#include "gfmi/models/logistic.hpp"
#include "gfmi/models/mean_matching.hpp"

namespace gfmi {

/// A variable that is zero or positive: logistic for y > 0, and normal linear for log y among the
/// positive values, both on the same terms.
class ZeroInflated {
 public:
  static constexpr const char* name = "zero_inflated";
  static constexpr bool uses_weights = true;
  /// Given later variables the log link and the variance are wrong, so gaps are imputed by
  /// matching.
  using GapModel = MeanMatching;
  static constexpr bool keeps_zeros = true;

  /// One value of the parameters.
  struct Parameters {
    Logistic::Parameters positive;
    NormalLinear::Parameters log_size;

    /// P(y > 0) exp(mu + sigma^2 / 2) for each row.
    void mean(const Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
      positive.mean(x, out);
      scale(x, out.data(), [&](double* mu, Eigen::Index size) {
        for (Eigen::Index i = 0; i < size; ++i) mu[i] += log_size.sigma * log_size.sigma / 2;
      });
    }

    /// A draw for each row.
    void sample(const Design& x, Random& random, Eigen::Ref<Eigen::VectorXd> out) const {
      positive.sample(x, random, out);
      scale(x, out.data(),
            [&](double* mu, Eigen::Index size) { random.add_normals(mu, size, log_size.sigma); });
    }

   private:
    /// Multiplies `out` by the exponential of the linear predictor, after `adjust` has moved it.
    template <class Adjust>
    void scale(const Design& x, double* out, const Adjust& adjust) const {
      std::array<double, detail::chunk_rows> mu;
      for (Eigen::Index first = 0; first < x.rows(); first += detail::chunk_rows) {
        const Eigen::Index size = std::min(detail::chunk_rows, x.rows() - first);
        columns_of(x).times(log_size.beta.data(), first, size, mu.data());
        adjust(mu.data(), size);
        detail::exp_in_place(mu.data(), size);
        for (Eigen::Index i = 0; i < size; ++i) out[first + i] *= mu[i];
      }
    }
  };

  /// The fits of the two parts.
  class Fit {
   public:
    /// The point estimate.
    [[nodiscard]] Parameters estimate() const {
      return {positive_.estimate(), widened(log_size_.estimate())};
    }

    /// A draw from the posterior.
    [[nodiscard]] Parameters draw(Random& random) const {
      return {positive_.draw(random), widened(log_size_.draw(random))};
    }

    /// The coefficients of both parts.
    [[nodiscard]] std::vector<ParameterEstimate> describe() const {
      std::vector<ParameterEstimate> list = positive_.describe();
      for (ParameterEstimate& parameter : list) parameter.name = "positive: ";
      for (ParameterEstimate parameter : log_size_.describe()) {
        parameter.name = "log: " + parameter.name;
        if (parameter.column >= 0) parameter.column = kept_[parameter.column];
        list.push_back(std::move(parameter));
      }
      return list;
    }

    /// Separation, or terms that the positive values cannot tell apart.
    [[nodiscard]] std::vector<std::string> warnings() const {
      std::vector<std::string> list;
      for (const std::string& warning : positive_.warnings())
        list.push_back("as zero or positive, " + warning);
      if (detail::count_of(kept_) < width_) {
        list.push_back(detail::counted(width_ - kept_.size(), "term is", "terms are") +
                       " aliased among the positive values, and left out of the log part");
      }
      return list;
    }

   private:
    friend ZeroInflated;

    /// With zeros for the columns that the log part left out.
    [[nodiscard]] NormalLinear::Parameters widened(const NormalLinear::Parameters& narrow) const {
      NormalLinear::Parameters wide{Eigen::VectorXd::Zero(width_), narrow.sigma};
      for (int j = 0; j < detail::count_of(kept_); ++j) wide.beta[kept_[j]] = narrow.beta[j];
      return wide;
    }

    Logistic::Fit positive_;
    NormalLinear::Fit log_size_;
    std::vector<int> kept_;
    Eigen::Index width_ = 0;
  };

  /// Fits the model.
  [[nodiscard]] static Fit fit(const Sample& sample) { return refit(sample, {}); }

  /// Fits the model, starting from a fit of the same terms to similar data.
  [[nodiscard]] static Fit refit(const Sample& sample, const Fit& previous) {
    detail::require_numbers(sample, name);
    detail::require_range(sample, name, 0, detail::infinity);
    if (sample.y().maxCoeff() == 0) throw EstimationError("the variable is never positive");
    Eigen::VectorXd positive = sample.y();
    Eigen::VectorXd logs = sample.y();
    for (double& y : positive) y = y > 0 ? 1 : 0;
    for (double& y : logs) y = y > 0 ? std::log(y) : 0;
    const Sample sizes(sample.x(), logs, 0, detail::each_times(positive, sample.weights()));
    Fit fit;
    fit.positive_ =
        Logistic::refit({columns_of(sample.x()), positive, 2, sample.weights(), hints_of(sample)},
                        previous.positive_);
    fit.log_size_ = NormalLinear::fit(sizes);
    fit.kept_ = sizes.kept();
    fit.width_ = sample.x().cols();
    return fit;
  }
};

}  // namespace gfmi
