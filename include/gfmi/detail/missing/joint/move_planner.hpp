#pragma once

#include <algorithm>
#include <iterator>
#include <map>
#include <set>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/formula/instruction.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/missing/joint/cell_table.hpp"
#include "gfmi/detail/missing/joint/joint_models.hpp"
#include "gfmi/detail/missing/joint/links.hpp"
#include "gfmi/detail/missing/joint/move.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/plan/model_plan.hpp"
#include "gfmi/models/family.hpp"

namespace gfmi::detail {

/// Writes the `Move` of a node, which holds only what that node's value can change.
///
/// A later imputed value changes together with the node if `otherwise` copies it from the node, or
/// if its model all but determines it. Were it held fixed, nearly every proposal would be rejected.
class MovePlanner {
 public:
  /// `determined` says, by model, whether its terms all but determine its variable.
  MovePlanner(const Cohort& cohort, const JointModels& joint, const CellTable& cells,
              const std::vector<bool>& determined, Readers& readers)
      : cohort_(cohort),
        joint_(joint),
        cells_(cells),
        determined_(determined),
        readers_(readers),
        registers_(joint.graph.size(), no_register) {}

  /// The move of one node.
  Move of_node(int node) {
    start(kind_of(node), node, cells_.drawn()[node]);
    Move::Stage stage = stage_of(node);
    stage.factor = Move::Factor::own;
    let_change(stage, people_, Shape::linear);
    move_.stages.push_back(std::move(stage));
    return finish();
  }

  /// The move of all values after dropout.
  Move of_dropouts() {
    start(Move::Kind::dropout, -1, cells_.dropouts());
    for (const int node : joint_.order) {
      if (contains(cells_.at(node), Cell::after_dropout)) pending_.insert(joint_.rank[node]);
    }
    return finish();
  }

  /// The move of the blocks that start at `node`, which `people` have.
  Move of_block(int node, const People& people, const Links& links) {
    start(Move::Kind::block, node, people);
    is_member_ = links.members(node, people, cells_);
    for (const int other : joint_.order) {
      if (is_member_[other]) pending_.insert(joint_.rank[other]);
    }
    Move move = finish();
    connect_members(move.stages, links);
    return move;
  }

 private:
  /// How a register depends on the moved value.
  enum class Shape { fixed, linear, other };

  struct Dependence {
    Shape shape = Shape::fixed;
    std::vector<int> nodes{};  ///< the changing nodes that it reads
  };

  [[nodiscard]] Move::Kind kind_of(int node) const {
    const ModelPlan& model = joint_.model_of_node(node);
    if (model.levels > 0) return Move::Kind::levels;
    if (joint_.donors[node]) return Move::Kind::donors;
    return is_normal_linear(traits_of(model.family)) ? Move::Kind::normal : Move::Kind::own_model;
  }

  void start(Move::Kind kind, int node, const People& people) {
    move_ = {kind, node, {}, 0};
    people_ = people;
    for (const Slot slot : slots_) registers_[slot] = no_register;
    slots_.clear();
    dependences_.clear();
    changed_for_.clear();
    readers_.clear();
  }

  Move finish() {
    while (!pending_.empty()) {
      const int node = joint_.order[*pending_.begin()];
      pending_.erase(pending_.begin());
      if (is_affected(node)) add_reader(node);
    }
    move_.registers = count_of(slots_);
    return std::move(move_);
  }

  /// Whether this is the dropout move, and draws the node. Censoring and auxiliary columns only
  /// weigh what it draws.
  [[nodiscard]] bool is_drawn_after_dropout(int node) const {
    return move_.kind == Move::Kind::dropout && shows_follow_up(cohort_.role(node));
  }

  [[nodiscard]] bool is_affected(int node) const {
    const bool needs_dropouts = is_drawn_after_dropout(node);
    return std::any_of(people_.begin(), people_.end(), [&](int i) {
      const Cell cell = cells_.at(node)[i];
      return needs_dropouts ? cell == Cell::after_dropout : cell != Cell::unneeded;
    });
  }

  void add_reader(int node) {
    Move::Stage stage = stage_of(node);
    if (is_drawn_after_dropout(node)) {
      stage.follows = stage.is_redrawn = true;
      let_change(stage, people_, Shape::other);
      move_.stages.push_back(std::move(stage));
      return;
    }
    const ModelTraits& traits = traits_of(joint_.model_of_node(node).family);
    const Shape design = shape_of(stage.design);
    stage.switches = shape_of({stage.when}) != Shape::fixed;
    stage.is_bound = stage.switches || shape_of({stage.otherwise}) != Shape::fixed;
    stage.has_no_atoms = traits.response == ModelTraits::Response::normal ||
                         traits.response == ModelTraits::Response::continuous;

    const bool is_determined = determined_[joint_.model_at[node]];
    std::vector<Register> causes{stage.when, stage.otherwise};
    if (is_determined) causes.insert(causes.end(), stage.design.begin(), stage.design.end());
    const People followers =
        move_.kind == Move::Kind::dropout ? People() : drawn_and_changed(node, causes);
    stage.is_member = move_.kind == Move::Kind::block && is_member_[node];
    stage.is_normal = is_normal_linear(traits);
    stage.follows = !followers.empty() || stage.is_member;
    stage.is_redrawn = stage.follows && is_determined;
    if (stage.is_redrawn || stage.is_member) {
      People redrawn;
      const People& drawn = cells_.drawn()[node];
      std::set_intersection(people_.begin(), people_.end(), drawn.begin(), drawn.end(),
                            std::back_inserter(redrawn));
      let_change(stage, redrawn, Shape::other);
    } else if (stage.follows) {
      let_change(stage, followers, stage.switches ? Shape::other : shape_of({stage.otherwise}));
    } else {
      stage.value = register_of(joint_.inputs[node], stage);
    }
    if (design != Shape::fixed || stage.switches || stage.is_member)
      stage.factor = Move::Factor::other;
    if (move_.kind == Move::Kind::normal && stage.is_normal && design == Shape::linear &&
        !stage.switches && !is_determined)
      stage.factor = Move::Factor::linear;
    move_.stages.push_back(std::move(stage));
  }

  /// Tells each member of a block which earlier ones are linked to it, and how far it is read.
  void connect_members(std::vector<Move::Stage>& stages, const Links& links) const {
    std::map<int, int> stage_of_member;
    for (int s = 0; s < count_of(stages); ++s) {
      Move::Stage& stage = stages[s];
      std::vector<Register> read = stage.design;
      if (stage.otherwise != no_register) read.push_back(stage.otherwise);
      for (const Register each : read) {
        for (const int node : dependences_[each].nodes) {
          if (is_member_[node]) stages[stage_of_member.at(node)].reach = s + 1;
        }
      }
      if (!stage.is_member) continue;
      stage_of_member[stage.node] = s;
      stage.reach = s + 1;
      for (const int node : links.earlier(stage.node)) {
        if (is_member_[node]) stage.linked.push_back(stage_of_member.at(node));
      }
    }
  }

  /// The people whose value at `node` is drawn, and for whom any of `causes` can change.
  [[nodiscard]] People drawn_and_changed(int node, const std::vector<Register>& causes) const {
    std::vector<int> sources;
    for (const Register cause : causes) {
      if (cause == no_register) continue;
      for (const int source : dependences_[cause].nodes) add_once(sources, source);
    }
    const auto is_unchanged = [&](int i) {
      return std::none_of(sources.begin(), sources.end(), [&](int source) {
        const People& changed = changed_for_.at(source);
        return std::binary_search(changed.begin(), changed.end(), i);
      });
    };
    People people = sources.empty() ? People() : cells_.drawn()[node];
    remove_where(people, is_unchanged);
    return people;
  }

  /// Gives the stage's node a value that changes for `people`, and its readers their stages.
  void let_change(Move::Stage& stage, const People& people, Shape shape) {
    stage.value = add_register(joint_.inputs[stage.node], {shape, {}});
    // The dropout move has no use for the sources of a change, which would be all earlier nodes.
    if (move_.kind != Move::Kind::dropout) {
      dependences_[stage.value].nodes = {stage.node};
      changed_for_[stage.node] = people;
    }
    readers_.mark_from(stage.node, pending_);
  }

  Move::Stage stage_of(int node) {
    Move::Stage stage;
    stage.node = node;
    for (const Slot slot : joint_.design(node)) stage.design.push_back(register_of(slot, stage));
    stage.fixed_columns = position_where(
        stage.design, [&](Register each) { return dependences_[each].shape != Shape::fixed; });
    if (joint_.when(node) == no_slot) return stage;
    stage.when = register_of(joint_.when(node), stage);
    stage.otherwise = register_of(joint_.otherwise(node), stage);
    return stage;
  }

  Register add_register(Slot slot, Dependence dependence) {
    registers_[slot] = count_of(slots_);
    slots_.push_back(slot);
    dependences_.push_back(std::move(dependence));
    return registers_[slot];
  }

  /// The register of `slot`. The steps that it still needs are added to `stage`.
  Register register_of(Slot slot, Move::Stage& stage) {
    const auto fetch = [&](Slot fixed) {
      if (registers_[fixed] == no_register) stage.fixed.push_back({fixed, add_register(fixed, {})});
      return registers_[fixed];
    };
    const auto needs_no_step = [&](Slot s) {
      return registers_[s] != no_register || !readers_.is_marked(s);
    };
    joint_.graph.resolve(slot, needs_no_step, [&](Slot s) {
      std::vector<Register> sources;
      for (const Slot argument : joint_.graph[s].arguments) sources.push_back(fetch(argument));
      const Register target = add_register(s, dependence_of(joint_.graph[s].op, sources));
      stage.changing.push_back({s, target, std::move(sources)});
    });
    return fetch(slot);
  }

  /// The least simple of the registers' shapes.
  [[nodiscard]] Shape shape_of(const std::vector<Register>& registers) const {
    Shape shape = Shape::fixed;
    for (const Register each : registers) {
      if (each != no_register) shape = std::max(shape, dependences_[each].shape);
    }
    return shape;
  }

  [[nodiscard]] Dependence dependence_of(Op op, const std::vector<Register>& sources) const {
    const auto is_fixed = [&](int k) { return dependences_[sources[k]].shape == Shape::fixed; };
    const bool keeps_lines = op == Op::add || op == Op::negate ||
                             (op == Op::multiply && (is_fixed(0) || is_fixed(1))) ||
                             (op == Op::divide && is_fixed(1)) || (op == Op::select && is_fixed(0));
    Dependence dependence{shape_of(sources)};
    if (!keeps_lines && dependence.shape != Shape::fixed) dependence.shape = Shape::other;
    for (const Register source : sources) {
      for (const int node : dependences_[source].nodes) add_once(dependence.nodes, node);
    }
    return dependence;
  }

  const Cohort& cohort_;
  const JointModels& joint_;
  const CellTable& cells_;
  const std::vector<bool>& determined_;
  Readers& readers_;

  Move move_;
  People people_;                        ///< whose values it moves
  std::set<int> pending_;                ///< the ranks of the nodes that still need a stage
  std::vector<Register> registers_;      ///< by slot
  std::vector<Slot> slots_;              ///< by register
  std::vector<Dependence> dependences_;  ///< by register
  std::vector<bool> is_member_;          ///< by node, in the move of a block
  std::map<int, People> changed_for_;    ///< by changing node
};

}  // namespace gfmi::detail
