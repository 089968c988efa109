#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/notice.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/fit/fitted_data.hpp"
#include "gfmi/detail/plan/plan.hpp"
#include "gfmi/models/family.hpp"
#include "gfmi/study/role.hpp"

namespace gfmi::detail {

/// Finds many hazard models with few events for each coefficient.
///
/// A regime takes each hazard model beyond the people that it was fitted to, where the noise in its
/// slopes raises a small hazard on average. Over many visits those excesses add up while the errors
/// partly cancel. Posterior draws add that noise a second time; the Bayesian bootstrap adds less.
class SparseHazards {
 public:
  SparseHazards(const Plan& plan, const FittedData& data) {
    constexpr std::size_t many_models = 4;
    constexpr std::size_t events_for_a_coefficient = 3;
    for (const Role role : {Role::event, Role::competing_event}) {
      Tally tally = tally_of(plan, data, role);
      if (tally.models >= many_models &&
          tally.events < events_for_a_coefficient * tally.coefficients)
        sparse_.push_back(std::move(tally));
    }
  }

  /// Whether there are such models, and they take weights. One that does not has its rows repeated
  /// or left out instead, which can cost a regime all of its few events.
  [[nodiscard]] bool favour_bayesian_bootstrap() const {
    const auto takes_weights = [](const Tally& tally) { return tally.takes_weights; };
    return !sparse_.empty() && std::all_of(sparse_.begin(), sparse_.end(), takes_weights);
  }

  void report(bool draws_by_bayesian_bootstrap, NoticeList& notices) const {
    const char* const relief = draws_by_bayesian_bootstrap
                                   ? ", although drawing by the Bayesian bootstrap lessens that"
                                   : "";
    for (const Tally& tally : sparse_) {
      notices.add(NoticeCode::unreliable_interval, tally.variables,
                  concat({"the ", counted(tally.models, "hazard model"), ", from that for ",
                          quote(tally.variables[0]), " on, have ", counted(tally.events, "event"),
                          " for ", counted(tally.coefficients, "coefficient"),
                          ", so risks under a regime are likely to be too high", relief,
                          "; pool the visits in one model of long data, or use fewer terms"}));
    }
  }

 private:
  /// Totals over the fitted models of one kind of event.
  struct Tally {
    std::size_t models = 0;
    std::size_t coefficients = 0;
    std::size_t events = 0;
    bool takes_weights = true;
    std::vector<std::string> variables;
  };

  static Tally tally_of(const Plan& plan, const FittedData& data, Role role) {
    Tally tally;
    for (std::size_t m = 0; m < data.fits.size(); ++m) {
      const ModelPlan& model = plan.models[m];
      if (!data.fits[m].fit || plan.cohort.role(model.nodes[0]) != role) continue;
      ++tally.models;
      tally.takes_weights = tally.takes_weights && model_of(model.family)->uses_weights;
      tally.coefficients += data.fits[m].basis->kept.size();
      add_once(tally.variables, model.subject.variable);
      for (const int node : model.nodes) {
        const std::vector<double>& values = (*data.values)[node];
        tally.events += plan.cohort.count_people([&](int i) { return values[i] == 1; });
      }
    }
    return tally;
  }

  std::vector<Tally> sparse_;
};

}  // namespace gfmi::detail
