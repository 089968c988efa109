#pragma once

#include "gfmi/models/normal_linear.hpp"

namespace gfmi {

/// Predictive mean matching: a value is copied from one of the rows whose linear prediction is
/// nearest, so it is always one that was observed.
///
/// A draw resamples the rows, and takes both the coefficients and the donors from the resample.
/// Drawing the coefficients alone would leave out the donors' own uncertainty, which is all there
/// is when the predictors are categorical.
class MeanMatching {
 public:
  static constexpr const char* name = "pmm";
  class Fit;

  /// `donors` is the number of nearest rows to choose from. Tied rows share their places.
  explicit MeanMatching(int donors = 5) : donors_(donors) {
    if (donors < 1) throw InputError("pmm needs at least one donor");
  }

  /// Coefficients and donors.
  class Parameters {
   public:
    /// The mean of each row's donors.
    void mean(const Design& x, Eigen::Ref<Eigen::MatrixXd> out) const {
      columns_of(x).times(beta_.data(), out.data());
      for (Eigen::Index i = 0; i < x.rows(); ++i) {
        const Donors near = donors_of(out(i, 0));
        const int inner = near.last - near.first;
        const double edge =
            (sums_[near.edge_last] - sums_[near.edge_first]) / (near.edge_last - near.edge_first);
        out(i, 0) = (sums_[near.last] - sums_[near.first] + (donors_ - inner) * edge) / donors_;
      }
    }

    /// The value of one of each row's donors.
    void sample(const Design& x, Random& random, Eigen::Ref<Eigen::VectorXd> out) const {
      columns_of(x).times(beta_.data(), out.data());
      for (double& value : out) {
        const Donors near = donors_of(value);
        const Eigen::Index place = near.first + random.below(donors_);
        const Eigen::Index tied = near.edge_first + random.below(near.edge_last - near.edge_first);
        value = values_[place < near.last ? place : tied];
      }
    }

   private:
    friend Fit;

    /// The nearest rows, and the run of tied rows that shares the remaining places.
    struct Donors {
      int first;
      int last;
      int edge_first;
      int edge_last;
    };

    [[nodiscard]] Donors donors_of(double prediction) const {
      const auto begin = predictions_.begin();
      const auto end = predictions_.end();
      const auto index = [&](auto at) { return static_cast<int>(at - begin); };
      auto first = std::lower_bound(begin, end, prediction);
      auto last = first;
      while (true) {
        const bool below =
            last == end || (first != begin && prediction - first[-1] < *last - prediction);
        const auto edge_first = below ? std::lower_bound(begin, first, first[-1]) : last;
        const auto edge_last = below ? first : std::upper_bound(last, end, *last);
        if ((last - first) + (edge_last - edge_first) >= donors_) {
          return {index(first), index(last), index(edge_first), index(edge_last)};
        }
        (below ? first : last) = below ? edge_first : edge_last;
      }
    }

    Eigen::VectorXd beta_;
    int donors_ = 0;
    std::vector<double> predictions_;  ///< of the donors, ascending
    std::vector<double> values_;
    std::vector<double> sums_{0};  ///< running sums of `values_`
  };

  /// The least-squares fit, with the rows that it was fitted to.
  class Fit {
   public:
    /// Matching on the least-squares coefficients, among all rows.
    [[nodiscard]] Parameters estimate() const {
      return pool(beta_, Eigen::VectorXd::Ones(y_.size()));
    }

    /// Matching within a resample of the rows.
    [[nodiscard]] Parameters draw(Random& random) const {
      Eigen::VectorXd counts = Eigen::VectorXd::Zero(y_.size());
      for (Eigen::Index i = 0; i < y_.size(); ++i) counts[random.below(y_.size())] += 1;
      // One Newton step towards the resample's fit: it exists even if that fit does not.
      Eigen::VectorXd score(beta_.size());
      x_.transposed_times(detail::each_times(counts, residuals_).data(), score.data());
      return pool(detail::plus_scaled(detail::solve(root_, score), 1, beta_), counts);
    }

   private:
    friend MeanMatching;

    [[nodiscard]] Parameters pool(const Eigen::VectorXd& beta,
                                  const Eigen::VectorXd& counts) const {
      Eigen::VectorXd predictions(y_.size());
      x_.times(beta.data(), predictions.data());
      std::vector<std::pair<double, double>> donors;
      for (Eigen::Index i = 0; i < y_.size(); ++i) {
        donors.insert(donors.end(), static_cast<std::size_t>(counts[i]), {predictions[i], y_[i]});
      }
      std::sort(donors.begin(), donors.end());
      Parameters parameters;
      parameters.beta_ = beta;
      parameters.donors_ = std::min(donors_, detail::count_of(donors));
      for (const auto& [prediction, value] : donors) {
        parameters.predictions_.push_back(prediction);
        parameters.values_.push_back(value);
        parameters.sums_.push_back(parameters.sums_.back() + value);
      }
      return parameters;
    }

    detail::Columns x_;
    Eigen::VectorXd y_;
    Eigen::VectorXd beta_;
    Eigen::VectorXd residuals_;
    Eigen::MatrixXd root_;
    int donors_ = 0;
  };

  /// Fits the model.
  [[nodiscard]] Fit fit(const Sample& sample) const {
    detail::require_numbers(sample, name);
    Fit fit;
    fit.x_ = detail::owned(columns_of(sample.x()));
    fit.y_ = sample.y();
    fit.beta_ = detail::least_squares(sample, fit.residuals_);
    fit.root_ = basis_of(sample).root;
    fit.donors_ = donors_;
    return fit;
  }

 private:
  int donors_;
};

}  // namespace gfmi
