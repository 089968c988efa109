#pragma once

#include "gfmi/core/errors.hpp"
#include "gfmi/models/basis.hpp"

namespace gfmi {
namespace detail {

/// What the engine knows about a fit that lets the built-in models save work.
struct FitHints {
  bool draws = true;       ///< whether parameters will be drawn, which needs the exact information
  bool same_rows = false;  ///< whether the rows and responses are those of the previous fit
  /// The basis of a design that has hardly changed, to use in place of finding one; or null.
  const Basis* basis = nullptr;
};

}  // namespace detail

/// What a model is fitted to: a design of full rank, a response, and frequency weights.
class Sample {
 public:
  /// `levels` is 0 for a continuous response; otherwise `y` holds indices of levels. No `weights`
  /// means ones. Columns of `x` that depend on earlier ones are left out: see `kept`.
  Sample(const Design& x, Eigen::VectorXd y, int levels = 0, Eigen::VectorXd weights = {})
      : Sample(columns_of(x), std::move(y), levels, std::move(weights), {}) {}

  /// For the library's own use.
  Sample(const detail::Columns& x, Eigen::VectorXd y, int levels, Eigen::VectorXd weights,
         detail::FitHints hints)
      : x_(detail::Columns{}),
        y_(std::move(y)),
        weights_(std::move(weights)),
        levels_(levels),
        hints_(hints) {
    const bool weighted = weights_.size() != 0;
    if (!weighted) weights_.setOnes(y_.size());
    if (x.rows != y_.size() || x.rows != weights_.size()) {
      throw InputError("the design, the response and the weights must have the same rows");
    }
    if (x.rows == 0) throw EstimationError("there are no rows to fit it to");
    basis_ = hints.basis != nullptr ? *hints.basis
                                    : checked_basis(x, weighted ? weights_.data() : nullptr);
    if (basis_.kept.empty()) throw EstimationError("every term is zero in the rows to fit it to");
    x_ = Design(x.select(basis_.kept));
  }

  /// The design, without dependent columns.
  [[nodiscard]] const Design& x() const { return x_; }
  /// The response.
  [[nodiscard]] const Eigen::VectorXd& y() const { return y_; }
  /// How many times each row counts. All ones unless the model declares `uses_weights`.
  [[nodiscard]] const Eigen::VectorXd& weights() const { return weights_; }
  /// The number of levels of the response; 0 if it is continuous.
  [[nodiscard]] int levels() const { return levels_; }
  /// The columns of the given design that `x` holds.
  [[nodiscard]] const std::vector<int>& kept() const { return basis_.kept; }

  /// For the library's own use.
  friend const detail::Basis& basis_of(const Sample& sample) { return sample.basis_; }
  friend const detail::FitHints& hints_of(const Sample& sample) { return sample.hints_; }

 private:
  detail::Basis checked_basis(const detail::Columns& x, const double* weights) const {
    const detail::Matrix gram = x.gram(weights);
    if (!std::isfinite(gram.sum() + y_.sum()) || weights_.minCoeff() < 0) {
      throw InputError("the design and the response must be finite, and weights not negative");
    }
    return detail::find_basis(x, weights, gram);
  }

  Design x_;
  Eigen::VectorXd y_;
  Eigen::VectorXd weights_;
  int levels_;
  detail::FitHints hints_;
  detail::Basis basis_;
};

/// One estimated parameter, as a fit describes it for the result.
struct ParameterEstimate {
  int column = -1;   ///< the column of `Sample::x` that it multiplies, or -1
  int level = -1;    ///< the level of the response that it belongs to, or -1
  std::string name;  ///< its name if it has no column; else a prefix for the column's name
  double estimate = missing;
  double std_error = missing;
};

namespace detail {

/// Describes `count` coefficients, from `first`, of the columns 0, 1, ...
inline void describe_coefficients(std::vector<ParameterEstimate>& list, const Vector& estimates,
                                  const Vector& errors, Index first, Index count, int level = -1) {
  for (int j = 0; j < count; ++j) {
    list.push_back({j, level, "", estimates[first + j], errors[first + j]});
  }
}

/// Fails unless the response is a number, as `family` needs.
inline void require_numbers(const Sample& sample, const char* family) {
  if (sample.levels() <= 2) return;
  throw InputError(concat({"the ", family, " family needs numbers, but the variable is ",
                           "categorical; use multinomial or ordinal"}));
}

/// Fails unless every response lies from `least` to `most`.
inline void require_range(const Sample& sample, const char* family, double least, double most) {
  const double low = sample.y().minCoeff();
  const double high = sample.y().maxCoeff();
  if (low >= least && high <= most) return;
  throw InputError(concat({"the ", family, " family needs values from ", number_text(least), " to ",
                           number_text(most), ", but the variable takes ",
                           number_text(low < least ? low : high), "; choose another family"}));
}

}  // namespace detail
}  // namespace gfmi
