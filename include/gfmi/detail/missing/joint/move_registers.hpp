#pragma once

#include <algorithm>
#include <cstddef>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/missing/joint/move.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/fitted_design.hpp"
#include "gfmi/detail/models/solver/leading_sums.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/models/design.hpp"

namespace gfmi::detail {

/// The working columns of a `Move` for a batch of people: it fetches them from the data's frame,
/// computes those that change, and writes them back. Stages are known by their place in the move.
class MoveRegisters {
 public:
  /// There is room for `count` registers of `most_rows` rows.
  MoveRegisters(Frame& frame, Index most_rows, int count)
      : frame_(frame), graph_(frame.graph()), store_(most_rows, count), design_(Columns()) {}

  /// Starts on `move` for these ascending people.
  void start(const Move& move, const int* people) {
    move_ = &move;
    people_ = people;
    leading_.resize(std::max(leading_.size(), move.stages.size()));
  }

  double* operator[](Register which) const { return store_[which]; }

  [[nodiscard]] Eigen::Map<Eigen::ArrayXd> column(Register which, Index rows) const {
    return {store_[which], rows};
  }

  [[nodiscard]] std::vector<const double*> addresses(const std::vector<Register>& registers) const {
    std::vector<const double*> pointers;
    pointers.reserve(registers.size());
    for (const Register each : registers) pointers.push_back(store_[each]);
    return pointers;
  }

  /// Copies the first `rows` people's values of a slot.
  void fetch(Slot slot, Index rows, Register target) {
    if (graph_.is_constant(slot)) return fill_constant(store_[target], rows, graph_[slot].value);
    copy_rows(frame_[slot], people_, rows, store_[target]);
  }

  /// Fetches what a stage needs and the move does not change.
  void load(std::size_t s, Index rows) {
    for (const Move::Step& step : move_->stages[s].fixed) fetch(step.slot, rows, step.target);
    leading_[s].forget();
  }

  /// Computes the rest.
  void compute(std::size_t s, Index rows) {
    for (const Move::Step& step : move_->stages[s].changing) {
      const Instruction& instruction = graph_[step.slot];
      double* const out = store_[step.target];
      if (instruction.op == Op::function) {
        std::vector<double> row;
        apply_function(*graph_.attachment(instruction.attachment).function, addresses(step.sources),
                       rows, row, out);
        continue;
      }
      const auto source = [&](std::size_t k) {
        return store_[step.sources[k % step.sources.size()]];
      };
      apply(instruction.op, source(0), source(1), source(2), rows, out);
    }
  }

  /// Writes what was computed to the frame.
  void store(std::size_t s, Index rows) {
    for (const Move::Step& step : move_->stages[s].changing)
      put(step.target, rows, frame_.editable(step.slot));
  }

  /// Writes a register to its people's places in a column.
  void put(Register source, Index rows, double* out) const {
    for (Index i = 0; i < rows; ++i) out[people_[i]] = store_[source][i];
  }

  /// A stage's design, until the next call. Its first columns are multiplied once for all
  /// proposals.
  const Design& design_of(std::size_t s, const Basis& basis, Index rows) {
    constexpr Index columns_worth_a_sum = 8;
    const Move::Stage& stage = move_->stages[s];
    point_at_fitted(design_, basis, rows, [&](int j) { return store_[stage.design[j]]; });
    const Index fixed = basis.kept_among_first(stage.fixed_columns);
    if (leading_[s].columns() != fixed) leading_[s].cover(fixed);
    columns_of(design_).leading = fixed >= columns_worth_a_sum ? &leading_[s] : nullptr;
    return design_;
  }

 private:
  Frame& frame_;
  const Graph& graph_;
  ColumnStore store_;
  Design design_;
  std::vector<LeadingSums> leading_;  ///< by stage
  const Move* move_ = nullptr;
  const int* people_ = nullptr;
};

}  // namespace gfmi::detail
