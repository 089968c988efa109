#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/draw_node.hpp"
#include "gfmi/detail/missing/joint/cell_table.hpp"
#include "gfmi/detail/missing/joint/joint_models.hpp"
#include "gfmi/detail/missing/joint/joint_setup.hpp"
#include "gfmi/detail/missing/joint/move.hpp"
#include "gfmi/detail/missing/joint/move_batch.hpp"
#include "gfmi/detail/missing/joint/move_sampler.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/panel.hpp"
#include "gfmi/detail/study/plan/sampling.hpp"

namespace gfmi::detail {

/// Where a chain is: completed data, and the fits to them of the models that it uses.
struct ChainState {
  NodeValues values;
  Fits fits;  ///< by model of the joint distribution
  PersonWeights weights{};
  NodeValues chances{};  ///< empty, or a `chance_table` that the moves keep up to date
};

/// The values of a column that are not missing.
inline std::vector<double> without_missing(std::vector<double> column) {
  remove_where(column, [](double x) { return std::isnan(x); });
  return column;
}

/// Whether a starting value is the lower or the higher of two draws.
enum class Lean { low, high };

/// One Markov chain of joint imputation. A sweep draws each model's parameters given the completed
/// data, and then each missing value given the parameters (Tanner and Wong 1987).
class JointChain {
 public:
  /// It works on `state`, which must outlive it. `cells` are those of the state's people.
  JointChain(const JointSetup& setup, const CellTable& cells, ChainState& state)
      : setup_(setup),
        joint_(setup.joint),
        cells_(cells),
        state_(state),
        frame_(joint_.graph, state.values),
        batch_(joint_, cells, state.values, frame_, setup.most_registers()) {
    state.fits.resize(joint_.models.size());
  }

  /// Fits the chain's models to the present values, starting from the last fits.
  void refit(ParameterUse use, FittedRows rows) {
    FitHints hints{use, setup_.keeps_rows ? rows : FittedRows::other};
    hints.is_for_sweep = true;
    for (std::size_t m = 0; m < state_.fits.size(); ++m) {
      if (setup_.in_chain[m]) refit_model(m, hints);
    }
  }

  /// Draws parameters from the last fits, or takes their estimates, and moves every value once.
  void move(ParameterUse use, const Random& random) {
    StudyParameters parameters(state_.fits.size());
    for (std::size_t m = 0; m < parameters.size(); ++m) {
      if (setup_.in_chain[m])
        parameters[m] = parameters_of(m, use, random.stream(Purpose::parameters).stream(m));
    }
    for (const Move& move : setup_.moves) {
      const Purpose purpose =
          move.kind == Move::Kind::block ? Purpose::simulation : Purpose::imputation;
      Random stream = random.stream(purpose).stream(move.node + 1);
      const People people = people_of(move);
      for (Index first = 0; first < count_of(people); first += MoveBatch::most_rows) {
        check_for_cancellation();
        batch_.load(move, parameters, &people[first],
                    std::min(MoveBatch::most_rows, count_of(people) - first));
        MoveSampler sampler(joint_, move, batch_, stream);
        sampler.run();
        batch_.store();
        if (!keeps_chances(move)) continue;
        for (Index k = 0; k < batch_.size(); ++k)
          state_.chances[move.node][people[first + k]] = sampler.chances()[k];
      }
    }
  }

  /// Gives the observed data their first imputed values, which lean as `leans` says for each node.
  /// The state's fits are those to the complete rows, where there are such.
  ///
  /// Values are drawn forwards, and then moved a few times at those fits before any refit. A fit
  /// to random starting values would miss a relation that holds exactly in the data, as when a
  /// variable follows from its past, or never goes back to 0.
  void start(const std::vector<Lean>& leans, const Random& random) {
    constexpr int first_moves = 3;
    for (const int node : joint_.order) {
      Random stream = random.stream(Purpose::simulation).stream(node);
      start_node(node, leans[node], stream);
    }
    for (std::size_t m = 0; m < state_.fits.size(); ++m) {
      if (setup_.in_chain[m] && !state_.fits[m].fit) refit_model(m, {ParameterUse::estimate});
    }
    for (int k = 0; k < first_moves; ++k)
      move(ParameterUse::estimate, random.stream(Purpose::imputation).stream(k));
    refit(ParameterUse::draw, FittedRows::other);
  }

  /// Draws the missing values on which no observed value depends, which the sweeps leave out.
  /// `lacking` lists their people by node.
  void draw_forwards(const std::vector<People>& lacking, const Random& random) {
    StudyParameters parameters(state_.fits.size());
    for (const int node : joint_.order) {
      const int m = joint_.model_at[node];
      if (lacking[node].empty() || parameters[m].values) continue;
      refit_model(m, {});
      parameters[m] =
          parameters_of(m, ParameterUse::draw, random.stream(Purpose::parameters).stream(m));
    }
    for (const int node : joint_.order) {
      if (lacking[node].empty()) continue;
      Random stream = random.stream(Purpose::simulation).stream(node);
      draw(node, lacking[node], parameters[joint_.model_at[node]], DrawUse::imputed, stream);
      frame_.changed(node);
    }
  }

 private:
  [[nodiscard]] bool keeps_chances(const Move& move) const {
    return move.kind == Move::Kind::levels && !state_.chances.empty() &&
           !state_.chances[move.node].empty();
  }

  void refit_model(std::size_t m, const FitHints& hints) {
    const ModelPlan& model = joint_.models[m];
    const DataGaps gaps = joint_.has_late_entry ? DataGaps::skipped : DataGaps::none;
    with_context(
        [&] { return model.context(); },
        [&] {
          const ModelRows rows = ModelRowSelector(model, frame_, gaps).fitted_rows(state_.values);
          state_.fits[m] = refit_in_chain(model, rows, state_.fits[m], hints, state_.weights);
        });
  }

  [[nodiscard]] ModelParameters parameters_of(std::size_t m, ParameterUse use,
                                              Random random) const {
    const FittedModel& fitted = state_.fits[m];
    return {use == ParameterUse::draw ? fitted.fit->draw(random) : fitted.fit->estimate(),
            fitted.basis};
  }

  /// A node's own move leaves out the people for whom its model does not apply.
  People people_of(const Move& move) {
    People people = setup_.people_of(move, cells_);
    if (move.stages[0].factor != Move::Factor::own || joint_.when(move.node) == no_slot)
      return people;
    const double* when = frame_[joint_.when(move.node)];
    remove_where(people, [&](int i) { return when[i] == 0; });
    return people;
  }

  void draw(int node, const People& people, const ModelParameters& parameters, DrawUse use,
            Random& random) {
    NodeDrawer(joint_.model_of_node(node), parameters, use, random)
        .draw_node(joint_.position_at[node], frame_, people, state_.values[node].data());
  }

  /// Gives a node's gaps their starting values, each the lower or the higher of two.
  void start_node(int node, Lean lean, Random& random) {
    if (cells_.drawn()[node].empty()) return;
    std::vector<double>& column = state_.values[node];
    const std::vector<double> observed = without_missing(column);
    const People modelled = fill_in_otherwise(joint_.model_of_node(node), joint_.position_at[node],
                                              frame_, cells_.drawn()[node], column.data());
    draw_starts(node, modelled, observed, random);
    const std::vector<double> first = column;
    draw_starts(node, modelled, observed, random);
    for (const int i : modelled)
      column[i] = lean == Lean::low ? std::min(column[i], first[i]) : std::max(column[i], first[i]);
    frame_.changed(node);
  }

  /// The values are drawn from the node's model and moved into the observed range, where every term
  /// is likely to be defined. Where the model cannot give one, an observed one is taken at random.
  void draw_starts(int node, const People& people, const std::vector<double>& observed,
                   Random& random) {
    const int m = joint_.model_at[node];
    const ModelPlan& model = joint_.models[m];
    std::vector<double>& column = state_.values[node];
    for (const int i : people) column[i] = missing;
    if (state_.fits[m].fit)
      draw(node, people, parameters_of(m, ParameterUse::estimate, random), DrawUse::proposed,
           random);
    const bool is_bounded = model.observed.low <= model.observed.high && !setup_.determined[m];
    for (const int i : people) {
      if (is_bounded) column[i] = moved_into(model.observed, model, column[i]);
      if (std::isnan(column[i])) column[i] = observed[random.below(count_of(observed))];
    }
  }

  const JointSetup& setup_;
  const JointModels& joint_;
  const CellTable& cells_;
  ChainState& state_;
  Frame frame_;
  MoveBatch batch_;
};

}  // namespace gfmi::detail
