#pragma once

#include "gfmi/formula/design_columns.hpp"
#include "gfmi/models/family.hpp"
#include "gfmi/models/logistic.hpp"
#include "gfmi/models/multinomial.hpp"
#include "gfmi/models/ordinal.hpp"

namespace gfmi::detail {

/// One model and the nodes that share it.
struct ModelPlan {
  std::string label;    ///< "the model for 'y'"
  std::string formula;  ///< with "." and products written out
  Family family;
  int levels = 0;  ///< of the response; 0 if continuous
  std::vector<int> nodes;
  DesignColumns design;         ///< for each of `nodes`
  std::vector<Slot> when;       ///< for each of `nodes`, where the model applies; empty: everywhere
  std::vector<Slot> otherwise;  ///< for each of `nodes`, the value elsewhere
  std::optional<std::pair<double, double>> clip;

  /// The columns of its conditional mean: one, or one for each of three or more levels.
  [[nodiscard]] int mean_columns() const { return levels > 2 ? levels : 1; }
};

inline Family default_family(const Column& column) {
  if (column.type() == ColumnType::continuous) return Family(NormalLinear{});
  if (column.levels().size() == 2) return Family(Logistic{});
  return column.type() == ColumnType::ordinal ? Family(Ordinal{}) : Family(Multinomial{});
}

/// A model of `nodes`, which are one variable's, still without a design. An empty `family` is the
/// default one.
inline ModelPlan start_model(const Timeline& timeline, std::vector<int> nodes, const Family& family,
                             const char* kind, bool name_visit) {
  const Column& column = timeline.column_of(nodes[0]);
  ModelPlan model;
  model.label = concat(
      {"the ", kind, " for ", name_visit ? timeline.describe(nodes[0]) : quote(column.name())});
  model.family = model_of(family) != nullptr ? family : default_family(column);
  model.levels = count_of(column.levels());
  if (holds<Ordinal>(model.family) && column.type() == ColumnType::categorical &&
      column.level_numbers().empty() && model.levels > 2) {
    throw InputError(model.label +
                     ": its levels have no order; list them, lowest first, under `ordinal`");
  }
  model.nodes = std::move(nodes);
  return model;
}

/// Where each of `nodes` reads its terms: at its visit, seeing earlier nodes only.
inline std::vector<Place> places_of(const Timeline& timeline, const std::vector<int>& nodes) {
  std::vector<Place> places;
  places.reserve(nodes.size());
  for (const int node : nodes) places.push_back({timeline.nodes[node].visit, node});
  return places;
}

}  // namespace gfmi::detail
