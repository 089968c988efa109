#pragma once

#include <functional>

#include <memory>

#include <vector>

#include "gfmi/core/random.hpp"
#include "gfmi/formula/operations.hpp"

namespace gfmi::detail {

/// The index of an instruction in a `Graph`. It stands for one number per person.
using Slot = int;
inline constexpr Slot no_slot = -1;

struct Instruction {
  Op op = Op::constant;
  std::vector<Slot> arguments;
  /// input, natural, draw, mean: the node. uniform: its key. require, function: the attachment.
  int index = 0;
  /// input: which sample of baseline rows. uniform, draw: the random stream. mean: the level.
  int variant = 0;
  double value = 0;  ///< of a constant

  bool operator==(const Instruction& other) const {
    return op == other.op && index == other.index && variant == other.variant &&
           value == other.value && arguments == other.arguments;
  }

  /// Equal instructions have equal digests.
  [[nodiscard]] std::uint64_t digest() const {
    std::uint64_t digest = 0;
    const double unsigned_zero = value + 0.0;
    std::memcpy(&digest, &unsigned_zero, sizeof digest);
    const auto add = [&](int part) { digest = mixed(digest + golden_gamma * (part + 1ULL)); };
    for (const int part : {static_cast<int>(op), index, variant}) add(part);
    for (const Slot argument : arguments) add(argument);
    return digest;
  }
};

using RowFunction = std::function<double(const std::vector<double>&)>;

/// What an instruction refers to by number: the message of a `require`, or a rule in C++.
struct Attachment {
  std::string message;
  std::shared_ptr<const RowFunction> function;
};

/// Formulas, rules and whole simulations as straight-line code. Every instruction follows its
/// arguments. Constants are folded and equal instructions are stored once, so regimes share all
/// the work in which they do not differ.
class Graph {
 public:
  [[nodiscard]] int size() const { return count_of(instructions_); }
  const Instruction& operator[](Slot slot) const { return instructions_[slot]; }
  [[nodiscard]] bool is_constant(Slot slot) const { return instructions_[slot].op == Op::constant; }
  [[nodiscard]] bool is(Slot slot, double value) const {
    return is_constant(slot) && instructions_[slot].value == value;
  }
  /// Whether the slot can be undefined although its inputs are known.
  [[nodiscard]] bool is_fallible(Slot slot) const { return fallible_[slot]; }

  Slot constant(double value) { return add({Op::constant, {}, 0, 0, value}); }
  Slot input(int node) { return add({Op::input, {}, node}); }
  Slot unary(Op op, Slot a) { return add({op, {a}}); }
  Slot binary(Op op, Slot a, Slot b) { return add({op, {a, b}}); }
  Slot select(Slot test, Slot yes, Slot no) { return add({Op::select, {test, yes, no}}); }
  Slot plus(Slot a, Slot b) { return binary(Op::add, a, b); }
  Slot minus(Slot a, Slot b) { return plus(a, unary(Op::negate, b)); }
  Slot times(Slot a, Slot b) { return binary(Op::multiply, a, b); }
  Slot equals(Slot a, double value) { return binary(Op::equal, a, constant(value)); }

  /// `value`, checked in simulations: unless `condition` holds, they fail with `message`.
  Slot require(Slot value, Slot condition, std::string message) {
    if (is(condition, 1)) return value;
    return add({Op::require, {value, condition}, attach({std::move(message), {}})});
  }

  /// An attachment's number. Equal attachments share one, so that their instructions can be equal.
  int attach(const Attachment& attachment) {
    const auto address = reinterpret_cast<std::uintptr_t>(attachment.function.get());
    const int number =
        number_for(attached_, attachment.function ? std::to_string(address) : attachment.message);
    if (number == count_of(attachments_)) attachments_.push_back(attachment);
    return number;
  }

  [[nodiscard]] const Attachment& attachment(int index) const { return attachments_[index]; }

  /// The slot that computes `instruction`: an equal or simpler one if there is one.
  Slot add(Instruction instruction) {
    if (is_arithmetic(instruction.op)) {
      const Slot simpler = simplified(instruction);
      if (simpler != no_slot) return simpler;
    }
    if (2 * instructions_.size() >= table_.size()) grow_table();
    Slot& known = place_of(instruction);
    if (known != no_slot) return known;
    const bool scaling = instruction.op == Op::divide && is_constant(instruction.arguments[1]) &&
                         !is(instruction.arguments[1], 0);
    bool fallible = (can_fail(instruction.op) && !scaling) || !std::isfinite(instruction.value);
    for (const Slot argument : instruction.arguments) fallible = fallible || fallible_[argument];
    // What has been checked, or drawn from checked terms, is defined.
    const bool checked =
        instruction.op == Op::require && instructions_[instruction.arguments[1]].op == Op::finite;
    fallible_.push_back(fallible && !checked && instruction.op != Op::draw &&
                        instruction.op != Op::mean);
    instructions_.push_back(std::move(instruction));
    return known = size() - 1;
  }

  /// Calls `compute` on `slot` and the slots that it needs, each after its arguments, leaving out
  /// those that are `done`. It loops rather than recurses, since a running sum is a long chain.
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

  /// The `index` of every instruction of kind `op` that `outputs` need.
  [[nodiscard]] std::vector<int> sources(const std::vector<Slot>& outputs, Op op) const {
    const std::vector<bool> needed = needed_by(outputs);
    std::vector<int> indices;
    for (Slot slot = 0; slot < size(); ++slot) {
      if (needed[slot] && instructions_[slot].op == op)
        indices.push_back(instructions_[slot].index);
    }
    return indices;
  }

 private:
  /// Where the hash table holds this instruction's slot, or would.
  Slot& place_of(const Instruction& instruction) {
    for (std::uint64_t at = instruction.digest();; ++at) {
      Slot& slot = table_[at & (table_.size() - 1)];
      if (slot == no_slot || instructions_[slot] == instruction) return slot;
    }
  }

  void grow_table() {
    table_.assign(std::max<std::size_t>(128, 4 * table_.size()), no_slot);
    for (Slot slot = 0; slot < size(); ++slot) place_of(instructions_[slot]) = slot;
  }

  Slot simplified(const Instruction& instruction) {
    const std::vector<Slot>& x = instruction.arguments;
    const Op op = instruction.op;
    if (op == Op::require) return is(x[1], 1) ? x[0] : no_slot;
    if (all_in(x, [&](Slot slot) { return is_constant(slot); })) {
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

  std::vector<Instruction> instructions_;
  std::vector<bool> fallible_;
  std::vector<Slot> table_;  ///< open addressing; its size is a power of two
  std::vector<Attachment> attachments_;
  NameMap attached_;
};

/// Calls a rule written in C++ on each row. A row with a missing argument gets a missing result.
inline void apply_function(const RowFunction& function, const std::vector<const double*>& arguments,
                           Index rows, std::vector<double>& row, double* out) {
  row.resize(arguments.size());
  for (Index i = 0; i < rows; ++i) {
    for (std::size_t j = 0; j < row.size(); ++j) row[j] = arguments[j][i];
    const bool known = !any_in(row, [](double x) { return std::isnan(x); });
    out[i] = known ? function(row) : missing;
  }
}

}  // namespace gfmi::detail
