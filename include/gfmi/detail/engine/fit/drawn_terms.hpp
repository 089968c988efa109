#pragma once

#include <algorithm>
#include <cstddef>
#include <memory>
#include <utility>
#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/engine/fit/known_fits.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// The terms that one replicate draws for the adaptive models, so that an interval holds the doubt
/// about them too. A model with other terms than its most probable ones is fitted anew.
class DrawnTerms {
 public:
  /// `data` has the fits of the most probable terms. It and the plan must outlive this. `known` is
  /// null, or is shared only by replicates whose fits have the same data, weights and use.
  DrawnTerms(const Plan& plan, const FittedData& data, const Random& replicate,
             KnownFits* known = nullptr)
      : plan_(plan), data_(data), streams_(replicate.stream(Purpose::terms)), known_(known) {}

  /// The fit of the terms that are drawn for model `m`. Its basis numbers the design's columns and
  /// then the model's others. There is no fit if the model's own serves: because its terms were
  /// drawn, or because those that were cannot be fitted.
  [[nodiscard]] FittedModel fit(std::size_t m, const PersonWeights& weights,
                                const FitHints& hints) const {
    const ModelPlan& model = plan_.models[m];
    if (model.learnt.sets.empty() || !data_.fits[m].fit) return {};
    const std::vector<int>& set =
        model.learnt.sets[streams_.stream(model.nodes[0]).below(model.learnt.sets.size())];
    if (model.is_most_probable(set)) return {};
    const auto fit_anew = [&] { return fit_of_set(m, set, weights, hints); };
    return known_ != nullptr ? known_->of(m, model, set, fit_anew) : fit_anew();
  }

  /// The data's fits, with those of the drawn terms in place of the models' own.
  [[nodiscard]] Fits all_fits(const PersonWeights& weights, ParameterUse use) const {
    FitHints hints{use};
    hints.prior_weight = data_.prior_weight;
    Fits fits = data_.fits;
    for (std::size_t m = 0; m < fits.size(); ++m) {
      if (FittedModel drawn = fit(m, weights, hints); drawn.fit) fits[m] = std::move(drawn);
    }
    return fits;
  }

 private:
  [[nodiscard]] FittedModel fit_of_set(std::size_t m, const std::vector<int>& set,
                                       const PersonWeights& weights, FitHints hints) const {
    const ModelPlan& model = plan_.models[m];
    const Matrix start = start_for(m, set);
    if (start.size() > 0) hints.start = &start;
    FittedModel fitted;
    if (!failure_of([&] { fitted = fit_to_data(model.with_columns(set), weights, hints); }).empty())
      return {};
    Basis basis = *fitted.basis;
    for (int& j : basis.kept) j = set[j];
    for (int& j : basis.dropped) j = set[j];
    for (const int j : basis.dropped) {
      if (!model.is_optional(j) && contains(data_.fits[m].basis->kept, j)) return {};
    }
    basis.offset = data_.fits[m].basis->offset;
    fitted.basis = std::make_shared<const Basis>(std::move(basis));
    return fitted;
  }

  /// The coefficients of the most probable terms, for the columns `set`, with 0 for the others. It
  /// is empty unless the model is one of levels, whose fit had a maximum.
  [[nodiscard]] Matrix start_for(std::size_t m, const std::vector<int>& set) const {
    const FittedModel& own = data_.fits[m];
    if (traits_of(plan_.models[m].family).response != ModelTraits::Response::levels ||
        own.has_notice(NoticeCode::separation))
      return {};
    const std::vector<ParameterEstimate> coefficients = own.fit->describe();
    const std::vector<int>& kept = own.basis->kept;
    const Index width = count_of(kept);
    Matrix start = Matrix::Zero(count_of(set), count_of(coefficients) / width);
    for (Index j = 0; j < width; ++j) {
      const Index place = std::find(set.begin(), set.end(), kept[j]) - set.begin();
      for (Index k = 0; k < start.cols() && place < start.rows(); ++k)
        start(place, k) = coefficients[k * width + j].estimate;
    }
    return start;
  }

  [[nodiscard]] FittedModel fit_to_data(const ModelPlan& model, const PersonWeights& weights,
                                        const FitHints& hints) const {
    Frame frame(plan_.graph, *data_.values, BorrowedValues::freed);
    const ModelRows rows =
        ModelRowSelector(model, frame, DataGaps::skipped).fitted_rows(*data_.values);
    // A fit under a survey's replicate weights needs one under its own, to tell what it may drop.
    FittedModel usual;
    if (model.levels == 2 && contains(weights.is_trace, true))
      usual = fit_model(model, rows, {}, {ParameterUse::estimate}, plan_.sampling().weights());
    return fit_model(model, rows, usual, hints, weights);
  }

  const Plan& plan_;
  const FittedData& data_;
  Random streams_;
  KnownFits* known_;
};

}  // namespace gfmi::detail
