#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/engine/fit/fitted_data.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/draw_node.hpp"
#include "gfmi/detail/missing/joint/cell_table.hpp"
#include "gfmi/detail/missing/joint/joint_models.hpp"
#include "gfmi/detail/missing/joint/move.hpp"
#include "gfmi/detail/missing/joint/move_registers.hpp"
#include "gfmi/detail/models/families/erased_model.hpp"
#include "gfmi/models/design.hpp"

namespace gfmi::detail {

/// Runs a `Move` for a batch of people at once. It holds their present values and one proposal, and
/// gives the log of the ratio of the two densities.
///
/// A proposal can make `when` true for an imputed value, which is then drawn from its model, or
/// false, when it becomes `otherwise`. In both cases its density cancels against that of the draw
/// (Green 1995), and so does the density of any other value that is drawn afresh.
class MoveBatch {
 public:
  static constexpr Index most_rows = 256;
  /// A number for each person of a batch.
  using Values = Eigen::Array<double, Eigen::Dynamic, 1, Eigen::ColMajor, most_rows, 1>;
  /// By stage, the values that the members of a block are to take; empty for other stages.
  using Targets = std::vector<Values>;

  /// `frame` is that of `values`, and is kept up to date. No move may have over `registers`.
  MoveBatch(const JointModels& joint, const CellTable& cells, NodeValues& values, Frame& frame,
            int registers)
      : joint_(joint), cells_(cells), values_(values), registers_(frame, most_rows, registers) {}

  /// Takes up the `count` ascending `people`, with their present values as the proposal.
  void load(const Move& move, const StudyParameters& parameters, const int* people, Index count) {
    move_ = &move;
    parameters_ = &parameters;
    people_ = people;
    size_ = count;
    stages_.resize(std::max(stages_.size(), move.stages.size()));
    stage_count_ = 0;
    registers_.start(move, people);
    for (const Move::Stage& stage : move.stages) {
      const Index rows =
          std::lower_bound(people, people + count, cells_.extent(stage.node)) - people;
      if (rows == 0) break;
      registers_.load(stage_count_, rows);
      StageState& state = stages_[stage_count_++];
      state.rows = rows;
      if (!changes(stage)) continue;
      registers_.fetch(joint_.inputs[stage.node], rows, stage.value);
      state.present.value = column(stage.value, rows);
      if (stage.is_member) find_block(stage, state);
    }
  }

  [[nodiscard]] Index size() const { return size_; }
  /// The number of the move's stages that any of these people reach.
  [[nodiscard]] std::size_t stage_count() const { return stage_count_; }
  /// The present values of the move's node, or of another stage that it changes.
  [[nodiscard]] const Values& present(std::size_t s = 0) const { return stages_[s].present.value; }

  /// 1 for the people whose block has a member's value, if its model applies; and else 0.
  [[nodiscard]] Values free_in_block(std::size_t s) const {
    return stages_[s].in_block * stages_[s].present.applies;
  }

  /// The parameters of a stage's model.
  [[nodiscard]] const ModelParameters& parameters_of(const Move::Stage& stage) const {
    return (*parameters_)[joint_.model_at[stage.node]];
  }

  /// Computes the stages from `first` up to `end`, were the members' values the `targets`.
  void assume(const Targets& targets, std::size_t first, std::size_t end, Random& random) {
    for (std::size_t s = first; s < end; ++s) {
      compute(s);
      if (move_->stages[s].follows) follow(s, random, &targets);
    }
  }

  /// A stage's values less their means, as last computed; 0 where they have no density.
  [[nodiscard]] Values residuals(std::size_t s) {
    const Move::Stage& stage = move_->stages[s];
    const Index rows = stages_[s].rows;
    Values out(rows);
    parameters_of(stage).values->mean(design_of(s), 1, out.data());
    out = applies(s) * (column(stage.value, rows) - out);
    return out.isFinite().select(out, 0.0);
  }

  /// By stage, the log densities of its values, were those of the move's node `x`.
  [[nodiscard]] std::vector<Values> log_densities_at(const Values& x, Random& random) {
    column(move_->stages[0].value, size_) = x;
    std::vector<Values> by_stage;
    for (std::size_t s = 0; s < stage_count_; ++s) {
      compute(s);
      if (move_->stages[s].follows) follow(s, random);
      by_stage.push_back(log_densities(s));
    }
    return by_stage;
  }

  /// Draws from the node's own model.
  [[nodiscard]] Values own_draws(Random& random) {
    const Move::Stage& stage = move_->stages[0];
    Values draws(size_);
    drawer_of(stage, random).draw(design_of(0), draws.data());
    return draws;
  }

  /// The log density of `x` under the node's own model.
  [[nodiscard]] Values own_log_density(const Values& x) {
    const Move::Stage& stage = move_->stages[0];
    Values out(size_);
    parameters_of(stage).values->log_density(design_of(0), x.data(), out.data());
    return out;
  }

  /// The log density of the node's own model and of its linear factors, were its values `x`.
  [[nodiscard]] Values linear_log_density(const Values& x, Random& random) {
    Values total = own_log_density(x);
    column(move_->stages[0].value, size_) = x;
    std::size_t end = stage_count_;
    while (end > 1 && move_->stages[end - 1].factor != Move::Factor::linear) --end;
    for (std::size_t s = 1; s < end; ++s) {
      const Move::Stage& stage = move_->stages[s];
      compute(s);
      if (stage.follows) follow(s, random);
      if (stage.factor == Move::Factor::linear) total.head(stages_[s].rows) += log_densities(s);
    }
    return total;
  }

  /// Weighs the present values. It must come before any other use of the batch.
  void weigh_present() {
    proposed_.reset(size_);
    for (std::size_t s = 0; s < stage_count_; ++s) {
      compute(s);
      weigh(s);
      if (!move_->stages[s].follows) continue;
      stages_[s].present.log_density = stages_[s].proposed_log_density;
      stages_[s].present.applies = applies(s);
    }
    present_ = proposed_;
  }

  /// Proposes the values `x`, and returns the log of the ratio of the other factors' densities.
  [[nodiscard]] Values propose(const Values& x, Random& random) {
    column(move_->stages[0].value, size_) = x;
    return propose(random);
  }

  /// The same for a move that has no node of its own. The members of a block are given the
  /// `targets`, or if there are none are drawn afresh.
  [[nodiscard]] Values propose(Random& random, const Targets* targets = nullptr) {
    proposed_.reset(size_);
    Values cancelled = Values::Zero(size_);
    for (std::size_t s = 0; s < stage_count_; ++s) {
      const Move::Stage& stage = move_->stages[s];
      const StageState& state = stages_[s];
      compute(s);
      if (stage.follows) follow(s, random, targets);
      weigh(s);
      const bool draws_member = stage.is_member && targets == nullptr;
      if (!draws_member && !(stage.follows && stage.switches)) continue;
      const Values now_applies = applies(s);
      for (Index i = 0; i < state.rows; ++i) {
        const bool has_switched =
            now_applies[i] != state.present.applies[i] && is_drawn(cell(stage, i));
        if (has_switched || (draws_member && state.in_block[i] != 0))
          cancelled[i] += state.proposed_log_density[i] - state.present.log_density[i];
      }
    }
    Values ratio = proposed_.log_density - present_.log_density - cancelled;
    for (Index i = 0; i < size_; ++i) {
      if (proposed_.faults[i] != present_.faults[i])
        ratio[i] = proposed_.faults[i] < present_.faults[i] ? infinity : -infinity;
    }
    return ratio;
  }

  /// Makes the last proposal the present values of the people for whom `accepted` is not 0.
  void accept(const Values& accepted) {
    const auto take = [&](Values& kept, const auto& proposed) {
      kept = (accepted.head(kept.size()) != 0).select(proposed, kept);
    };
    take(present_.log_density, proposed_.log_density);
    take(present_.faults, proposed_.faults);
    for (std::size_t s = 0; s < stage_count_; ++s) {
      const Move::Stage& stage = move_->stages[s];
      StageState& state = stages_[s];
      if (changes(stage)) take(state.present.value, column(stage.value, state.rows));
      if (!stage.follows) continue;
      take(state.present.log_density, state.proposed_log_density);
      take(state.present.applies, applies(s));
    }
  }

  /// Makes `x` the present values, for a move that needs no accepting.
  void set(const Values& x) { stages_[0].present.value = x; }

  /// Writes the present values, and all that is computed from them, to the data and their frame.
  void store() {
    for (std::size_t s = 0; s < stage_count_; ++s) {
      const Move::Stage& stage = move_->stages[s];
      const Index rows = stages_[s].rows;
      compute(s);
      registers_.store(s, rows);
      if (!changes(stage)) continue;
      column(stage.value, rows) = stages_[s].present.value;
      registers_.put(stage.value, rows, values_[stage.node].data());
    }
  }

 private:
  /// The product of some densities. Factors of zero are counted apart, so that a chain which starts
  /// with some, or data that contradict `otherwise`, leave the rest of the product usable.
  struct Weight {
    Values log_density;
    Values faults;

    void reset(Index rows) {
      log_density.setZero(rows);
      faults.setZero(rows);
    }
  };

  struct StageState {
    /// What is kept of a node whose value can change.
    struct Present {
      Values value;
      Values log_density;
      Values applies;
    };
    Index rows = 0;  ///< the batch's first rows, after which the node is absent
    Present present;
    Values proposed_log_density;
    Values in_block;  ///< of a member: 1 for the people whose block has it, and else 0
  };

  static bool changes(const Move::Stage& stage) {
    return stage.follows || stage.factor == Move::Factor::own;
  }

  [[nodiscard]] Eigen::Map<Eigen::ArrayXd> column(Register which, Index rows) const {
    return registers_.column(which, rows);
  }

  [[nodiscard]] Cell cell(const Move::Stage& stage, Index row) const {
    return cells_.at(stage.node)[people_[row]];
  }

  /// Follows the links from the first stage, through each person's missing values.
  void find_block(const Move::Stage& stage, StageState& state) const {
    state.in_block.setConstant(state.rows, stage.linked.empty() ? 1 : 0);
    // In Eigen 3.4.1, `max` does not compile for a part of a vector.
    for (const int s : stage.linked)
      state.in_block = state.in_block.cwiseMax(stages_[s].in_block.head(state.rows));
    for (Index i = 0; i < state.rows; ++i) {
      if (!is_drawn(cell(stage, i))) state.in_block[i] = 0;
    }
  }

  [[nodiscard]] NodeDrawer drawer_of(const Move::Stage& stage, Random& random) const {
    return {joint_.model_of_node(stage.node), parameters_of(stage), DrawUse::proposed, random};
  }

  const Design& design_of(std::size_t s) {
    return registers_.design_of(s, *parameters_of(move_->stages[s]).basis, stages_[s].rows);
  }

  void compute(std::size_t s) { registers_.compute(s, stages_[s].rows); }

  /// 1 where the stage's model applies, and else 0.
  [[nodiscard]] Values applies(std::size_t s) const {
    const Register when = move_->stages[s].when;
    if (when == no_register) return Values::Ones(stages_[s].rows);
    return (column(when, stages_[s].rows) != 0).cast<double>();
  }

  /// Whether the move may change a row's value at a stage that `follows`.
  [[nodiscard]] bool can_follow(const Move::Stage& stage, Index row) const {
    return move_->kind == Move::Kind::dropout ? cell(stage, row) == Cell::after_dropout
                                              : is_drawn(cell(stage, row));
  }

  /// Gives a later node the values that the proposal brings about.
  void follow(std::size_t s, Random& random, const Targets* targets = nullptr) {
    const Move::Stage& stage = move_->stages[s];
    const StageState& state = stages_[s];
    const Values now_applies = applies(s);
    double* const value = registers_[stage.value];
    std::vector<int> fresh;
    for (int i = 0; i < state.rows; ++i) {
      value[i] = state.present.value[i];
      if (!can_follow(stage, i)) continue;
      const bool is_in_block = stage.is_member && state.in_block[i] != 0;
      if (now_applies[i] == 0) {
        value[i] = registers_[stage.otherwise][i];
      } else if (is_in_block && targets != nullptr) {
        value[i] = (*targets)[s][i];
      } else if (is_in_block || stage.is_redrawn || state.present.applies[i] == 0) {
        fresh.push_back(i);
      }
    }
    if (fresh.empty()) return;
    drawer_of(stage, random).draw_rows(registers_.addresses(stage.design), std::move(fresh), value);
  }

  /// The log density of each row's value at a stage; 0 if it has none, or the model does not apply.
  [[nodiscard]] Values log_densities(std::size_t s) {
    const Move::Stage& stage = move_->stages[s];
    const Index rows = stages_[s].rows;
    const auto y = column(stage.value, rows);
    const ErasedParameters& parameters = *parameters_of(stage).values;
    Values out(rows);
    if (std::isnan(y.sum())) {
      const Values known = y.isNaN().select(0.0, y);
      parameters.log_density(design_of(s), known.data(), out.data());
      out = y.isNaN().select(0.0, out);
    } else {
      parameters.log_density(design_of(s), y.data(), out.data());
    }
    if (stage.when != no_register) out = (column(stage.when, rows) == 0).select(0.0, out);
    for (Index i = 0; joint_.has_late_entry && i < rows; ++i) {
      if (cell(stage, i) == Cell::unneeded) out[i] = 0;
    }
    return out;
  }

  /// Adds to the proposal's weight what a stage says, unless that is among the linear factors.
  void weigh(std::size_t s) {
    const Move::Stage& stage = move_->stages[s];
    StageState& state = stages_[s];
    Values& terms = state.proposed_log_density;
    terms = stage.factor == Move::Factor::other ? log_densities(s) : Values::Zero(state.rows);
    if (stage.follows) weigh_followers(s, terms);
    if (stage.is_bound) count_broken_bounds(s);
    if (!std::isfinite(terms.sum())) {
      proposed_.faults.head(state.rows) += 1 - terms.isFinite().cast<double>();
      terms = terms.isFinite().select(terms, 0.0);
    }
    proposed_.log_density.head(state.rows) += terms;
  }

  /// A value that is drawn afresh has no weight, unless it could not be drawn.
  void weigh_followers(std::size_t s, Values& terms) const {
    const Move::Stage& stage = move_->stages[s];
    const Values now_applies = applies(s);
    for (Index i = 0; i < terms.size(); ++i) {
      if (!can_follow(stage, i) || now_applies[i] == 0) continue;
      if (stage.is_redrawn) terms[i] = 0;
      if (std::isnan(registers_[stage.value][i])) terms[i] = -infinity;
    }
  }

  /// Counts a fault where an observed value contradicts `when`. It does so if it is not `otherwise`
  /// although the model does not apply, or if it is exactly `otherwise` although a continuous model
  /// applies, which has probability zero.
  void count_broken_bounds(std::size_t s) {
    constexpr double tolerance = 1e-6;
    const Move::Stage& stage = move_->stages[s];
    for (Index i = 0; i < stages_[s].rows; ++i) {
      if (cell(stage, i) == Cell::unneeded) continue;
      const double when = registers_[stage.when][i];
      const double y = registers_[stage.value][i];
      const bool is_otherwise =
          std::abs(y - registers_[stage.otherwise][i]) <= tolerance * std::abs(y);
      const bool is_contradicted =
          when == 0 ? !is_otherwise : is_otherwise && stage.has_no_atoms && stage.switches;
      if (std::isnan(when) || (cell(stage, i) == Cell::observed && is_contradicted))
        ++proposed_.faults[i];
    }
  }

  const JointModels& joint_;
  const CellTable& cells_;
  NodeValues& values_;
  MoveRegisters registers_;

  const Move* move_ = nullptr;
  const StudyParameters* parameters_ = nullptr;
  const int* people_ = nullptr;
  Index size_ = 0;
  std::vector<StageState> stages_;
  std::size_t stage_count_ = 0;  ///< the move's first stages, which are all that these people reach
  Weight present_;
  Weight proposed_;
};

}  // namespace gfmi::detail
