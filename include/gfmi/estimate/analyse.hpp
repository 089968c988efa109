#pragma once

#include "gfmi/combine/vector_combiner.hpp"
#include "gfmi/impute/synthetic_imputer.hpp"

namespace gfmi {

/// An analysis of one's own, combined over synthetic imputations.
struct Analysed {
  std::vector<Combined> estimates;  ///< by the synthetic rule, in the analysis's order
  VectorCombiner combiner;          ///< for contrasts between them
  std::vector<std::string> warnings;
};

/// Applies `analysis` to each imputation of a `SyntheticImputer`, adding imputations while a
/// variance is not positive. `analysis` is called from several threads at once.
inline Analysed analyse(const Table& data, const Study& study,
                        const std::function<EstimateVector(const Table&)>& analysis,
                        const SyntheticMi& options = {}) {
  const detail::SyntheticSettings& settings = settings_of(options);
  const SyntheticImputer imputer(data, study, options);
  Analysed result{{}, {}, imputer.warnings()};
  const auto produce = [&](int m) {
    const EstimateVector one = analysis(imputer.imputation(m));
    VectorCombiner().add(one);  // checks its shape
    detail::Replicate flat{{static_cast<double>(one.values.size())}, {}};
    flat.values.insert(flat.values.end(), one.values.begin(), one.values.end());
    flat.values.insert(flat.values.end(), one.covariance.data(),
                       one.covariance.data() + one.covariance.size());
    return flat;
  };
  const auto consume = [&](int, detail::Replicate& flat) {
    const auto k = static_cast<Eigen::Index>(flat.values[0]);
    const double* values = flat.values.data() + 1;
    result.combiner.add(
        {detail::view(values, k), Eigen::Map<const Eigen::MatrixXd>(values + k, k, k)});
  };
  const auto unfinished = [&] {
    result.estimates.clear();
    for (Eigen::Index j = 0; j < result.combiner.size(); ++j)
      result.estimates.push_back(result.combiner.synthetic(j));
    return detail::any_in(result.estimates, [&](const Combined& row) {
      return detail::wants_more(row, settings.target_mcse);
    });
  };
  const int imputations =
      detail::run_extending(settings, settings.cap(), produce, consume, unfinished);
  if (unfinished()) {
    result.warnings.push_back("after " + detail::counted(imputations, "imputation") +
                              " a variance is not positive, or " +
                              "`target_mcse` is not met; raise `simulated` or `max_imputations`");
  }
  return result;
}

}  // namespace gfmi
