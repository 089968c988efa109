#pragma once

#include <cstddef>
#include <functional>
#include <memory>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/core/errors.hpp"
#include "gfmi/detail/formula/operations.hpp"

namespace gfmi::detail {

/// The index of an instruction in a `Graph`. It stands for one number per person.
using Slot = int;
inline constexpr Slot no_slot = -1;

/// One step of a `Graph`. Fields that its operation does not use keep their defaults.
struct Instruction {
  Op op = Op::constant;
  std::vector<Slot> arguments;
  double value = 0;  ///< of a constant
  /// The node that is read, drawn or predicted. For `uniform`, the treatment's latest node, or -1.
  int node = 0;
  int level = 0;    ///< whose probability a `mean` is, if there are three or more levels
  int row_set = 0;  ///< which set of simulated people an input or a random number belongs to
  bool own_numbers = false;  ///< whether a draw uses other random numbers than its row set's
  int call = 0;        ///< how many of `uniform` came before in its rule, or draws of its node
  int attachment = 0;  ///< the message of a `require`, or the C++ rule of a `function`

  explicit Instruction(Op operation, std::vector<Slot> slots = {})
      : op(operation), arguments(std::move(slots)) {}

  /// An instruction about a node.
  static Instruction at_node(Op operation, int subject, std::vector<Slot> slots = {}) {
    Instruction instruction(operation, std::move(slots));
    instruction.node = subject;
    return instruction;
  }

  bool operator==(const Instruction& other) const {
    return op == other.op && value == other.value && node == other.node && level == other.level &&
           row_set == other.row_set && own_numbers == other.own_numbers && call == other.call &&
           attachment == other.attachment && arguments == other.arguments;
  }
};

/// Lets a graph find an equal instruction. No result depends on its values.
struct InstructionHash {
  std::size_t operator()(const Instruction& instruction) const noexcept {
    constexpr std::size_t multiplier = 1'000'003;
    std::size_t hash = instruction.op == Op::constant ? std::hash<double>()(instruction.value) : 0;
    for (const int part : {static_cast<int>(instruction.op), instruction.node, instruction.level,
                           instruction.row_set, instruction.call, instruction.attachment}) {
      hash = hash * multiplier + part;
    }
    for (const Slot argument : instruction.arguments) hash = hash * multiplier + argument;
    return hash;
  }
};

/// A rule written in C++: one person's inputs in, their treatment out.
using RowFunction = std::function<double(const std::vector<double>&)>;

/// What an instruction refers to by number: the error of a `require`, or a rule in C++.
struct Attachment {
  std::string message;
  ErrorSubject subject;
  std::shared_ptr<const RowFunction> function;
};

}  // namespace gfmi::detail
