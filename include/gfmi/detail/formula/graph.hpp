#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <memory>
#include <string>
#include <unordered_map>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/formula/instruction.hpp"
#include "gfmi/detail/formula/operations.hpp"

namespace gfmi::detail {

/// For slots of one graph, the slots that stand for them in another, or in a rewriting of the same.
using SlotCopies = std::unordered_map<Slot, Slot>;

/// Formulas, rules and whole simulations as straight-line code. Every instruction follows its
/// arguments. Constants are folded and equal instructions are stored once, so regimes share all
/// the work in which they do not differ.
class Graph {
 public:
  /// Whether a missing input must show in all that is computed from it, even in x * 0.
  enum class Inputs { complete, incomplete };

  explicit Graph(Inputs inputs) : inputs_(inputs) {}
  Graph() = default;

  [[nodiscard]] int size() const { return count_of(instructions_); }
  const Instruction& operator[](Slot slot) const { return instructions_[slot]; }
  [[nodiscard]] bool is_constant(Slot slot) const { return instructions_[slot].op == Op::constant; }
  [[nodiscard]] bool is(Slot slot, double value) const {
    return is_constant(slot) && instructions_[slot].value == value;
  }
  /// Whether the slot can be undefined although its inputs are known.
  [[nodiscard]] bool is_fallible(Slot slot) const { return fallible_[slot]; }

  Slot constant(double value) {
    Instruction instruction(Op::constant);
    instruction.value = value;
    return add(std::move(instruction));
  }

  /// Makes `slot` the value of a derived node, for all that reads the node from now on.
  void define(int node, Slot slot) { definitions_[node] = slot; }

  Slot input(int node) {
    const auto defined = definitions_.find(node);
    if (defined != definitions_.end()) return defined->second;
    return add(Instruction::at_node(Op::input, node));
  }

  /// The slot that `define` gave a node.
  [[nodiscard]] Slot definition(int node) const { return definitions_.at(node); }

  Slot natural(int node) { return add(Instruction::at_node(Op::natural, node)); }
  Slot unary(Op op, Slot a) { return add(Instruction(op, {a})); }
  Slot binary(Op op, Slot a, Slot b) { return add(Instruction(op, {a, b})); }
  Slot select(Slot test, Slot yes, Slot no) {
    return add(Instruction(Op::select, {test, yes, no}));
  }
  Slot plus(Slot a, Slot b) { return binary(Op::add, a, b); }
  Slot minus(Slot a, Slot b) { return plus(a, unary(Op::negate, b)); }
  Slot times(Slot a, Slot b) { return binary(Op::multiply, a, b); }
  Slot equals(Slot a, double value) { return binary(Op::equal, a, constant(value)); }

  /// `value`, checked in simulations: unless `condition` holds, they fail with `message`.
  Slot require(Slot value, Slot condition, std::string message, ErrorSubject subject = {}) {
    if (is(condition, 1)) return value;
    Instruction instruction(Op::require, {value, condition});
    instruction.attachment = attach({std::move(message), std::move(subject), nullptr});
    return add(std::move(instruction));
  }

  /// An attachment's number. Equal attachments share one, so that their instructions can be equal.
  int attach(const Attachment& attachment) {
    const auto [known, is_new] = attachment_numbers_.emplace(
        std::pair(attachment.message, attachment.function), count_of(attachments_));
    if (is_new) attachments_.push_back(attachment);
    return known->second;
  }

  [[nodiscard]] const Attachment& attachment(int index) const { return attachments_[index]; }

  /// The slot that computes `instruction`: an equal or simpler one if there is one.
  Slot add(Instruction instruction) {
    if (is_arithmetic(instruction.op)) {
      const Slot simpler = simplified(instruction);
      if (simpler != no_slot) return simpler;
    }
    const auto [known, is_new] = slots_.try_emplace(instruction, size());
    if (is_new) {
      fallible_.push_back(can_be_undefined(instruction));
      instructions_.push_back(std::move(instruction));
    }
    return known->second;
  }

  /// The slot that computes here what `slot` does in `source`, which may be this graph. `copies`
  /// holds the slots that have been copied, and any that are to be replaced. `no_slot` stays as it
  /// is.
  Slot copy_from(const Graph& source, Slot slot, SlotCopies& copies) {
    return copy_from(source, slot, copies, [](const Instruction&) { return no_slot; });
  }

  /// The same, but `adapt` first sees each instruction, with its arguments already copied. It may
  /// change the instruction and return `no_slot`, or return a slot to use in its place.
  template <class Adapt>
  Slot copy_from(const Graph& source, Slot slot, SlotCopies& copies, const Adapt& adapt) {
    if (slot == no_slot) return no_slot;
    const auto copy = [&](Slot original) {
      Instruction instruction = source[original];
      for (Slot& argument : instruction.arguments) argument = copies.at(argument);
      if (instruction.op == Op::require || instruction.op == Op::function)
        instruction.attachment = attach(source.attachment(instruction.attachment));
      const Slot replacement = adapt(instruction);
      copies[original] = replacement != no_slot ? replacement : add(std::move(instruction));
    };
    source.resolve(
        slot, [&](Slot original) { return copies.count(original) != 0; }, copy);
    return copies.at(slot);
  }

  /// Calls `compute` on `slot` and the slots that it needs, each after its arguments, leaving out
  /// those that are `done`. It loops rather than recurses, since a running sum is a long chain.
  /// `compute` may add instructions.
  template <class Done, class Compute>
  void resolve(Slot slot, const Done& done, const Compute& compute) const {
    if (done(slot)) return;
    std::vector<Slot> pending{slot};
    while (!pending.empty()) {
      const Slot top = pending.back();
      const std::size_t before = pending.size();
      for (const Slot argument : instructions_[top].arguments) {
        if (!done(argument)) pending.push_back(argument);
      }
      if (pending.size() > before) continue;
      pending.pop_back();
      if (!done(top)) compute(top);
    }
  }

  /// For each slot, whether any of `outputs` needs it.
  [[nodiscard]] std::vector<bool> needed_by(const std::vector<Slot>& outputs) const {
    std::vector<bool> needed(instructions_.size());
    for (const Slot output : outputs) needed[output] = true;
    for (Slot slot = size() - 1; slot >= 0; --slot) {
      if (!needed[slot]) continue;
      for (const Slot argument : instructions_[slot].arguments) needed[argument] = true;
    }
    return needed;
  }

  /// The node of every instruction of kind `op` that `outputs` need, in the order of their slots.
  [[nodiscard]] std::vector<int> sources(const std::vector<Slot>& outputs, Op op) const {
    std::vector<bool> seen(instructions_.size());
    std::vector<Slot> found;
    for (const Slot output : outputs) {
      resolve(
          output, [&](Slot slot) -> bool { return seen[slot]; },
          [&](Slot slot) {
            seen[slot] = true;
            if (instructions_[slot].op == op) found.push_back(slot);
          });
    }
    std::sort(found.begin(), found.end());
    std::vector<int> nodes;
    nodes.reserve(found.size());
    for (const Slot slot : found) nodes.push_back(instructions_[slot].node);
    return nodes;
  }

 private:
  [[nodiscard]] bool can_be_undefined(const Instruction& instruction) const {
    const std::vector<Slot>& x = instruction.arguments;
    if (instruction.op == Op::input) return inputs_ == Inputs::incomplete;
    // What has been checked, or drawn from checked terms, is defined.
    if (instruction.op == Op::draw || instruction.op == Op::mean) return false;
    if (instruction.op == Op::require && instructions_[x[1]].op == Op::finite) return false;
    const bool only_scales = instruction.op == Op::divide && is_constant(x[1]) && !is(x[1], 0);
    return (can_fail(instruction.op) && !only_scales) || !std::isfinite(instruction.value) ||
           std::any_of(x.begin(), x.end(), [&](Slot argument) { return fallible_[argument]; });
  }

  /// An existing slot or a constant that equals `instruction`; `no_slot` if there is none.
  Slot simplified(const Instruction& instruction) {
    const std::vector<Slot>& x = instruction.arguments;
    const Op op = instruction.op;
    if (op == Op::require) return is(x[1], 1) ? x[0] : no_slot;
    if (std::all_of(x.begin(), x.end(), [&](Slot slot) { return is_constant(slot); })) {
      const auto value = [&](std::size_t i) { return &instructions_[x[i % x.size()]].value; };
      double result = 0;
      apply(op, value(0), value(1), value(2), 1, &result);
      return constant(result);
    }
    if (op == Op::select && x[1] == x[2] && !fallible_[x[0]]) return x[1];
    if (op == Op::select && is_constant(x[0]) && !fallible_[x[0]]) return is(x[0], 0) ? x[2] : x[1];
    if (op != Op::add && op != Op::multiply) return no_slot;
    for (const int side : {0, 1}) {
      if (is(x[side], op == Op::add ? 0 : 1)) return x[1 - side];
      if (op == Op::multiply && is(x[side], 0) && !fallible_[x[1 - side]]) return x[side];
    }
    return no_slot;
  }

  Inputs inputs_ = Inputs::complete;
  std::vector<Instruction> instructions_;
  std::vector<bool> fallible_;
  std::unordered_map<Instruction, Slot, InstructionHash> slots_;
  std::map<int, Slot> definitions_;  ///< by derived node
  std::vector<Attachment> attachments_;
  std::map<std::pair<std::string, std::shared_ptr<const RowFunction>>, int> attachment_numbers_;
};

/// Calls a rule written in C++ on each row. A row with a missing argument gets a missing result.
inline void apply_function(const RowFunction& function, const std::vector<const double*>& arguments,
                           Index rows, std::vector<double>& row, double* out) {
  row.resize(arguments.size());
  for (Index i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = arguments[j][i];
    const bool known = std::none_of(row.begin(), row.end(), [](double x) { return std::isnan(x); });
    out[i] = known ? function(row) : missing;
  }
}

}  // namespace gfmi::detail
