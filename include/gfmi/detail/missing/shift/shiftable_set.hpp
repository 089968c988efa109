#pragma once

#include <algorithm>
#include <cmath>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/draw_node.hpp"
#include "gfmi/detail/missing/shift/forward_filler.hpp"
#include "gfmi/detail/missing/shift/reference_filler.hpp"
#include "gfmi/detail/missing/shift/shift_plan.hpp"
#include "gfmi/detail/study/plan/derived_variables.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// One imputation, as an `Imputer` left it.
struct ImputedValues {
  const NodeValues& values;
  const NodeValues& chances;         ///< see `CompletedData`; empty if nothing was imputed
  const People* resample = nullptr;  ///< null for the cohort's own people
};

/// The random numbers that turn an imputation into a `ShiftableSet`.
struct ShiftStreams {
  Random imputed;  ///< for redrawing the binary values that the imputation has
  Random filled;   ///< for all that concerns the values that it lacks
};

/// One imputation with every value filled in, from which the data under any shift follow without
/// further random numbers.
class ShiftableSet {
 public:
  /// `parameters` are those of the models that fill in. The plans must outlive it.
  ShiftableSet(const Plan& plan, const ShiftPlan& shift, const ImputedValues& imputation,
               const StudyParameters& parameters, const ShiftStreams& streams)
      : plan_(plan), values_(imputation.values), cells_(values_.size()), copies_(values_.size()) {
    NodeValues chances =
        imputation.chances.empty() ? chance_table(plan, people()) : imputation.chances;
    const Random noise = streams.filled.stream(Purpose::simulation);
    if (shift.reference) {
      ReferenceFiller(plan, *shift.reference, parameters, values_, imputation.resample)
          .run(chances, noise);
    } else {
      ForwardFiller(plan, parameters, values_, chances).run(noise);
    }
    Frame frame(shift.graph, values_);
    for (int node = 0; node < plan.cohort.nodes(); ++node) {
      const People drawn = set_copies_aside(node, imputed_people(node, imputation.resample), frame);
      if (shift.where[node] == no_slot) continue;
      Random for_imputed = streams.imputed.stream(Purpose::imputation).stream(node);
      Random for_filled = streams.filled.stream(Purpose::imputation).stream(node);
      const double* const where = frame[shift.where[node]];
      for (const int i : drawn) {
        if (std::isnan(where[i])) refuse_unknown_where(node, i, imputation.resample);
        if (where[i] == 0) continue;
        ShiftedCell& cell = cells_[node].emplace_back(
            ShiftedCell{i, shift.arm && values_[shift.arm->node][i] == shift.arm->level});
        if (chances[node].empty()) continue;
        Random& random = std::isnan(imputation.values[node][i]) ? for_filled : for_imputed;
        cell.threshold = threshold_of(values_[node][i], chances[node][i], random.uniform());
      }
    }
  }

  /// The data under a `setting`. Nobody is lost in them: each person's `end` is after their event
  /// or the last node, and up to it censoring is 0 and derived values are up to date.
  [[nodiscard]] Panel shifted(const ShiftSetting& setting) const {
    Panel panel{
        values_, std::vector<int>(people(), plan_.cohort.nodes()), plan_.cohort.panel.kinds, {}};
    Frame frame(plan_.graph, panel.values);
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      std::vector<double>& column = panel.values[node];
      for (const ShiftedCell& cell : cells_[node]) {
        double& value = column[cell.person];
        const double shift = setting.amount_for(cell.is_in_arm);
        value = std::isnan(cell.threshold) ? value + shift
                                           : static_cast<double>(shift > cell.threshold);
      }
      if (copies_[node].empty()) continue;
      const double* const otherwise =
          frame[plan_.model_for(node)->otherwise[plan_.position_at[node]]];
      for (const int i : copies_[node]) column[i] = otherwise[i];
    }
    end_at_events(panel);
    compute_derived(plan_.cohort, plan_.graph, panel, panel.values);
    return panel;
  }

 private:
  struct ShiftedCell {
    int person = 0;
    bool is_in_arm = false;      ///< the one that has shifts of its own
    double threshold = missing;  ///< of a binary value: the shift above which it is 1
  };

  [[nodiscard]] int people() const { return count_of(values_[0]); }

  /// A value that was drawn with the probability p is 1 if u < p, for a uniform u. Under the shift
  /// d it is 1 if logit u < logit p + d. This draws u given the value, and returns the d at which
  /// the two sides meet. So a shift of 0 changes nothing, and a larger one never gives fewer ones.
  static double threshold_of(double value, double chance, double uniform) {
    constexpr double least = 1e-12;
    const double p = std::clamp(chance, least, 1 - least);
    return logit(value == 1 ? uniform * p : p + uniform * (1 - p)) - logit(p);
  }

  /// The people who have a value at `node` that was not observed.
  [[nodiscard]] People imputed_people(int node, const People* resample) const {
    People imputed;
    const std::vector<double>& observed = plan_.cohort.panel.values[node];
    for (int i = 0; i < people() && shows_follow_up(plan_.cohort.role(node)); ++i) {
      if (std::isnan(observed[resample == nullptr ? i : (*resample)[i]]) &&
          !std::isnan(values_[node][i]))
        imputed.push_back(i);
    }
    return imputed;
  }

  /// Where a model does not apply, a value is not drawn but follows `otherwise`. Notes those of
  /// `imputed` for whom that is so, and returns the rest.
  People set_copies_aside(int node, const People& imputed, Frame& frame) {
    const ModelPlan* const model = plan_.model_for(node);
    if (model == nullptr || model->when.empty()) return imputed;
    const double* const when = frame[model->when[plan_.position_at[node]]];
    People drawn;
    for (const int i : imputed) (when[i] == 0 ? copies_[node] : drawn).push_back(i);
    return drawn;
  }

  [[noreturn]] void refuse_unknown_where(int node, int person, const People* resample) const {
    const int original = resample == nullptr ? person : (*resample)[person];
    throw InputError(
        concat({shift_context().place, ": `where` has no value for ",
                plan_.timeline().describe(node), " (", plan_.cohort.place(node, original),
                "); let it read only what is known, or imputed, by then"}),
        shift_context().subject);
  }

  void end_at_events(Panel& panel) const {
    for (int node = 0; node < plan_.cohort.nodes(); ++node) {
      const bool ends = is_event(plan_.cohort.role(node));
      for (int i = 0; i < people(); ++i) {
        if (node >= panel.end[i]) panel.values[node][i] = missing;
        if (ends && panel.values[node][i] == 1) panel.end[i] = node + 1;
      }
    }
  }

  const Plan& plan_;
  NodeValues values_;
  std::vector<std::vector<ShiftedCell>> cells_;  ///< by node
  std::vector<People> copies_;  ///< by node, the people whose imputed value is `otherwise`
};

}  // namespace gfmi::detail
