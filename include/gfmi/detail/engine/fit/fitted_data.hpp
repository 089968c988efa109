#pragma once

#include <cmath>
#include <cstddef>
#include <memory>
#include <optional>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/engine/fit/starts.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/models/families/erased_model.hpp"
#include "gfmi/detail/models/solver/basis.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/design.hpp"

namespace gfmi::detail {

/// What a simulation needs of the data.
struct FitNeeds {
  std::vector<bool> models;         ///< for each of the plan's models, whether it must be fitted
  std::vector<int> baseline_nodes;  ///< the resampled nodes that are read
  bool has_starts = false;          ///< whether it starts from the plan's trials or target
  std::vector<std::vector<int>> histories{};  ///< by trial, the observed nodes that are read
};

/// Whose values a data set holds.
struct FittedPeople {
  const People* resample = nullptr;        ///< null for the cohort's own people
  const PersonWeights* weights = nullptr;  ///< null for those that the sampling gives them
  double prior_weight = 1;  ///< of the prior against separation; random if the weights are

  [[nodiscard]] bool are_cohorts() const { return resample == nullptr && weights == nullptr; }

  [[nodiscard]] PersonWeights weights_in(const Sampling& sampling) const {
    return weights != nullptr ? *weights : sampling.weights_of(resample);
  }
};

/// One data set without gaps (or with gaps that are to be skipped), and its fitted models.
struct FittedData {
  std::shared_ptr<const NodeValues> values;
  Fits fits;
  People pool;  ///< the people whose baseline is complete

  /// Whether its fits have dropped terms that no simulation has yet checked to be harmless.
  bool needs_verifying = false;
  PersonWeights weights{};              ///< of each place in `pool`, by person of `values`
  FittedRows rows = FittedRows::other;  ///< how any model's rows compare with the first data set's
  double prior_weight = 1;              ///< as in `FittedPeople`
  std::optional<Starts> starts{};       ///< if they were needed
};

/// One value of a model's parameters, and the columns that they multiply.
struct ModelParameters {
  std::shared_ptr<const ErasedParameters> values;  ///< null if the model was not fitted
  std::shared_ptr<const Basis> basis;
};

/// The sigma of a normal linear model. Its mean is 0 where every term is, and its density there is
/// 1 / (sigma sqrt(2 pi)).
inline double sigma_of(const ModelParameters& parameters) {
  constexpr double root_of_two_pi = 2.5066282746310002;
  const Design zeros(Matrix::Zero(1, count_of(parameters.basis->kept)));
  const double mean = 0;
  double log_density = 0;
  parameters.values->log_density(zeros, &mean, &log_density);
  return std::exp(-log_density) / root_of_two_pi;
}

/// The parameters of one replicate, by model.
using StudyParameters = std::vector<ModelParameters>;

/// `known`, with the estimates of each fitted model that it lacks.
inline StudyParameters with_estimates(const Fits& fits, StudyParameters known = {}) {
  known.resize(fits.size());
  for (std::size_t m = 0; m < fits.size(); ++m) {
    if (fits[m].fit && !known[m].values) known[m] = {fits[m].fit->estimate(), fits[m].basis};
  }
  return known;
}

/// `known`, with a draw from the posterior for each fitted model that it lacks. `replicate` is the
/// replicate's stream.
inline StudyParameters with_posterior_draws(const Plan& plan, const Fits& fits,
                                            const Random& replicate, StudyParameters known = {}) {
  const Random streams = replicate.stream(Purpose::parameters);
  known.resize(fits.size());
  for (std::size_t m = 0; m < fits.size(); ++m) {
    if (!fits[m].fit || known[m].values) continue;
    Random random = streams.stream(plan.models[m].nodes[0]);
    known[m] = {fits[m].fit->draw(random), fits[m].basis};
  }
  return known;
}

}  // namespace gfmi::detail
