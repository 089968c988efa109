#pragma once

#include <algorithm>
#include <cstddef>
#include <limits>
#include <utility>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/formula/graph.hpp"
#include "gfmi/detail/formula/operations.hpp"

namespace gfmi::detail {

/// One column per node, one row per person.
using NodeValues = std::vector<std::vector<double>>;

/// What a frame does with values that were only borrowed.
enum class BorrowedValues {
  kept,  ///< as it must, if the data change
  freed  ///< at `end_round`, so that a design of many visits needs the storage of only one or two
};

/// The slots of a graph evaluated on data, each when it is first asked for. The graph and the data
/// must outlive it. One thread uses a frame at a time.
class Frame {
 public:
  Frame(const Graph& graph, const NodeValues& values,
        BorrowedValues borrowed = BorrowedValues::kept)
      : graph_(graph),
        values_(values),
        rows_(values.empty() ? 0 : count_of(values[0])),
        borrowed_(borrowed) {}

  [[nodiscard]] Index rows() const { return rows_; }
  [[nodiscard]] const Graph& graph() const { return graph_; }
  [[nodiscard]] const std::vector<double>& node(int index) const { return values_[index]; }

  /// A slot's values, which last as long as the frame.
  const double* operator[](Slot slot) {
    const double* const values = borrow(slot);
    last_rounds_[slot] = every_round;
    return values;
  }

  /// The same, but they may last only until the next `end_round`.
  const double* borrow(Slot slot) {
    if (count_of(current_) < graph_.size()) {
      current_.resize(graph_.size());
      computed_.resize(graph_.size());
      last_rounds_.resize(graph_.size());
    }
    graph_.resolve(
        slot, [&](Slot s) { return current_[s] != nullptr; }, [&](Slot s) { compute(s); });
    note_use(slot);
    return current_[slot];
  }

  /// Frees for reuse the storage of what was only borrowed or computed on the way, unless the round
  /// that ends has used it. If each round is a visit, a running sum still extends the last one.
  void end_round() {
    constexpr std::size_t cells_worth_freeing = 100'000;
    if (borrowed_ == BorrowedValues::freed && freeable_.size() * rows_ >= cells_worth_freeing) {
      remove_where(freeable_, [&](Slot slot) {
        if (last_rounds_[slot] >= round_) return last_rounds_[slot] == every_round;
        spare_.push_back(std::exchange(computed_[slot], {}));
        current_[slot] = nullptr;
        return true;
      });
    }
    ++round_;
  }

  /// The values of a slot that is no node, for a caller that keeps them up to date itself.
  double* editable(Slot slot) {
    (*this)[slot];
    return computed_[slot].data();
  }

  /// To be called when a node's values have changed, so that what depends on them is recomputed.
  void changed(int node) {
    if (users_.empty()) find_users();
    std::vector<Slot> stale = readers_[node];
    while (!stale.empty()) {
      const Slot slot = stale.back();
      stale.pop_back();
      if (slot >= count_of(current_) || current_[slot] == nullptr) continue;
      current_[slot] = nullptr;
      stale.insert(stale.end(), users_[slot].begin(), users_[slot].end());
    }
  }

 private:
  static constexpr int every_round = std::numeric_limits<int>::max();

  static bool reads_node(Op op) { return op == Op::input || op == Op::natural; }

  void note_use(Slot slot) { last_rounds_[slot] = std::max(last_rounds_[slot], round_); }

  std::vector<double>& storage_for(Slot slot) {
    std::vector<double>& storage = computed_[slot];
    if (!storage.empty()) return storage;
    freeable_.push_back(slot);
    if (spare_.empty()) spare_.emplace_back(rows_ + 1);  // so that its address is never null
    storage = std::move(spare_.back());
    spare_.pop_back();
    return storage;
  }

  void compute(Slot slot) {
    check_for_cancellation();
    const Instruction& instruction = graph_[slot];
    if (reads_node(instruction.op)) {
      current_[slot] = values_[instruction.node].data();
      return;
    }
    std::vector<double>& out = storage_for(slot);
    std::vector<const double*> x;
    for (const Slot argument : instruction.arguments) {
      x.push_back(current_[argument]);
      note_use(argument);
    }
    if (is_arithmetic(instruction.op)) {
      apply(instruction.op, x[0], x[1 % x.size()], x[2 % x.size()], rows_, out.data());
    } else if (instruction.op == Op::function) {
      std::vector<double> row;
      apply_function(*graph_.attachment(instruction.attachment).function, x, rows_, row,
                     out.data());
    } else {  // A random number, or the clock of a trial, has no value in the data.
      std::fill(out.begin(), out.end(),
                instruction.op == Op::constant ? instruction.value : missing);
    }
    current_[slot] = out.data();
  }

  void find_users() {
    users_.resize(graph_.size());
    readers_.resize(values_.size());
    for (Slot slot = 0; slot < graph_.size(); ++slot) {
      if (reads_node(graph_[slot].op)) readers_[graph_[slot].node].push_back(slot);
      for (const Slot argument : graph_[slot].arguments) users_[argument].push_back(slot);
    }
  }

  const Graph& graph_;
  const NodeValues& values_;
  Index rows_;
  BorrowedValues borrowed_;
  std::vector<const double*> current_;  ///< null until computed
  std::vector<std::vector<double>> computed_;
  std::vector<int> last_rounds_;  ///< by slot, the last round that needed it
  int round_ = 0;
  std::vector<Slot> freeable_;  ///< the slots with storage, but for some that last
  std::vector<std::vector<double>> spare_;
  std::vector<std::vector<Slot>> users_;
  std::vector<std::vector<Slot>> readers_;
};

}  // namespace gfmi::detail
