#pragma once

#include "gfmi/combine/combiner.hpp"
#include "gfmi/estimate/describe.hpp"

namespace gfmi::detail {

/// Pools the models' coefficients over completed data sets, by Rubin's rules.
class CoefficientPool {
 public:
  explicit CoefficientPool(const Fits& first) : first_(first) {
    for (const FittedModel& model : first)
      combiners_.emplace_back(model.fit ? model.fit->describe().size() : 0);
  }

  /// Appends each coefficient and its variance; missing for a model whose terms differ.
  void append(const Fits& fits, std::vector<double>& out) const {
    for (std::size_t m = 0; m < fits.size(); ++m) {
      if (combiners_[m].empty()) continue;
      std::vector<ParameterEstimate> parameters = fits[m].fit->describe();
      if (parameters.size() != combiners_[m].size() ||
          fits[m].basis->kept != first_[m].basis->kept) {
        parameters.assign(combiners_[m].size(), {});
      }
      for (const ParameterEstimate& p : parameters)
        out.insert(out.end(), {p.estimate, p.std_error * p.std_error});
    }
  }

  void add(const double* values) {
    for (std::vector<Combiner>& model : combiners_) {
      for (Combiner& combiner : model) {
        if (!std::isnan(values[0])) combiner.add(values[0], values[1]);
        values += 2;
      }
    }
  }

  /// Replaces the first set's coefficients in `summaries`, which follow the plan's order.
  void report(const Plan& plan, std::vector<ModelSummary>& summaries) const {
    auto summary = summaries.begin();
    for (std::size_t m = 0; m < combiners_.size(); ++m) {
      if (combiners_[m].empty()) continue;
      const ModelSummary wanted = describe_model(plan, plan.models[m], {});
      while (summary->variable != wanted.variable || summary->time < wanted.time) ++summary;
      for (std::size_t j = 0; j < combiners_[m].size(); ++j) {
        if (combiners_[m][j].imputations() < 2) continue;
        const Combined pooled = combiners_[m][j].rubin();
        summary->coefficients[j].estimate = pooled.estimate;
        summary->coefficients[j].std_error = pooled.std_error;
      }
      ++summary;
    }
  }

 private:
  const Fits& first_;
  std::vector<std::vector<Combiner>> combiners_;
};

}  // namespace gfmi::detail
