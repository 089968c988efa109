#pragma once

#include <algorithm>
#include <vector>

#include "gfmi/detail/formula/instruction.hpp"

namespace gfmi::detail {

/// A column of working storage, with a row for each person whose value is being moved.
using Register = int;
inline constexpr Register no_register = -1;

/// The code that weighs new values of one node, or of several: their own models, and every model
/// that reads them.
struct Move {
  /// How new values are proposed.
  enum class Kind {
    levels,     ///< each level in turn
    normal,     ///< from the normal that its linear-normal factors make, and by a random walk
    donors,     ///< from its own model, from all of its range, and by a random walk
    own_model,  ///< from its own model
    dropout,    ///< there is no one node: all values after a person's dropout are drawn afresh
    block       ///< the node's value and those that are linked to it are proposed together
  };

  /// The part that a model's density plays.
  enum class Factor {
    none,
    own,     ///< it is the moved node's
    linear,  ///< it is normal, with a mean that is linear in the moved value
    other
  };

  /// A slot of the graph and the register that holds it.
  struct Step {
    Slot slot;
    Register target;
    std::vector<Register> sources{};
  };

  /// One node's model, with the slots that no earlier stage has needed.
  struct Stage {
    int node = 0;
    std::vector<Step> fixed;     ///< slots that the move does not change
    std::vector<Step> changing;  ///< the others, each after its sources
    std::vector<Register> design;
    int fixed_columns = 0;  ///< how many of the design's first the move does not change
    Register value = no_register;
    Register when = no_register;
    Register otherwise = no_register;
    Factor factor = Factor::none;

    bool follows = false;     ///< whether the move can change its imputed values too
    bool is_redrawn = false;  ///< whether it does so by drawing them afresh
    bool switches = false;    ///< whether the move can change `when`
    bool is_bound =
        false;  ///< whether it can change `when` or `otherwise`, which observed values must obey
    bool has_no_atoms = false;  ///< whether its model gives no single value a positive probability

    // The rest serves the move of a block.
    bool is_member = false;     ///< whether its node can belong to a person's block
    bool is_normal = false;     ///< whether its model is normal and linear
    std::vector<int> linked{};  ///< the earlier stages of members that this member is linked to
    int reach = 0;              ///< the stage after the last that reads this member
  };

  Kind kind = Kind::levels;
  int node = -1;
  std::vector<Stage> stages;  ///< in the joint order; the first is that of `node`
  int registers = 0;

  /// Whether a proposal can be refused. If not, the linear-normal factors are all that there is.
  [[nodiscard]] bool needs_accepting() const {
    return std::any_of(stages.begin(), stages.end(), [](const Stage& stage) {
      return stage.factor == Factor::other || stage.is_bound || stage.follows;
    });
  }

  /// Whether a proposal can draw other values afresh.
  [[nodiscard]] bool redraws() const {
    return std::any_of(stages.begin(), stages.end(), [](const Stage& stage) {
      return stage.is_redrawn || (stage.follows && stage.switches);
    });
  }
};

}  // namespace gfmi::detail
