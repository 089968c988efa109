#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <ostream>
#include <sstream>
#include <string>

#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/estimate/overview.hpp"
#include "gfmi/io/overview_text.hpp"
#include "gfmi/study/role.hpp"

namespace gfmi {

namespace detail {

/// A variable's range, or its levels with any codes that differ from their labels.
inline std::string values_text(const VariableSummary& variable) {
  constexpr std::size_t most_levels = 8;
  if (variable.levels.empty())
    return concat({rounded_text(variable.minimum, 6), " to ", rounded_text(variable.maximum, 6)});
  std::string text;
  for (std::size_t k = 0; k < std::min(variable.levels.size(), most_levels); ++k) {
    const std::string& label = variable.levels[k];
    const std::string code = variable.codes.empty() ? "" : number_text(variable.codes[k]);
    if (k > 0) text += ", ";
    if (!code.empty() && code != label) text += code + " = ";
    text += code == label ? label : quote(label);
  }
  if (variable.levels.size() > most_levels)
    text += concat({" and ", std::to_string(variable.levels.size() - most_levels), " more"});
  return text;
}

inline void print_grid(std::ostream& out, const GridSummary& grid) {
  TextTable table({"", ""}, 1);
  const auto add = [&](const char* what, std::size_t count) {
    table.add({what, std::to_string(count)});
  };
  add("visits of all people", grid.person_visits);
  add("events", grid.events);
  add("events after the last interval, not counted", grid.later_events);
  add("people lost inside an interval", grid.lost_in_interval);
  if (grid.unobserved_visits > 0) add("visits out of observation", grid.unobserved_visits);
  add("measurements used", grid.values_used);
  add("measurements passed over", grid.values_passed_over);
  add("values carried", grid.values_carried);
  add("values missing", grid.values_missing);
  out << "\nThe grid, with a step of " << number_text(grid.step);
  table.print(out);
}

inline void print_exclusions(std::ostream& out, const Overview& overview) {
  if (overview.exclusions.empty()) return;
  TextTable table({"by", "condition", "people"}, 2);
  for (const Exclusion& exclusion : overview.exclusions)
    table.add({exclusion.key, exclusion.condition, std::to_string(exclusion.people)});
  out << "\nPeople left out\n";
  table.print(out);
}

inline void print_variables(std::ostream& out, const Overview& overview) {
  TextTable table({"variable", "type", "role", "source", "values", "visits", "observed", "missing"},
                  5);
  const bool simulates = overview.models.empty() || overview.models[0].purpose.empty();
  for (const VariableSummary& variable : overview.variables) {
    const auto is_its = [&](const ModelSummary& model) { return model.variable == variable.name; };
    const bool modelled = std::any_of(overview.models.begin(), overview.models.end(), is_its);
    std::string source = modelled ? "modelled" : "";
    if (variable.resampled) source = modelled ? "resampled, then modelled" : "resampled";
    if (!simulates) source.clear();
    table.add({variable.name, to_string(variable.type),
               variable.role == Role::covariate ? "" : to_string(variable.role), source,
               values_text(variable), overview.times.empty() ? "" : std::to_string(variable.visits),
               std::to_string(variable.observed), std::to_string(variable.missing)});
  }
  out << "\nVariables, in time order\n";
  table.print(out);
}

inline void print_support(std::ostream& out, const Overview& overview) {
  if (overview.support.empty()) return;
  TextTable table({"regime", "treatment", clock_of(overview), "in the study", "following"}, 2);
  for (auto first = overview.support.begin(); first != overview.support.end();) {
    const auto end = std::find_if(first, overview.support.end(),
                                  [&](const Support& s) { return s.regime != first->regime; });
    for (const std::size_t k : spread(end - first, 12)) {
      const Support& at = first[static_cast<std::ptrdiff_t>(k)];
      table.add({at.regime, at.treatment, std::isnan(at.time) ? "" : number_text(at.time),
                 std::to_string(at.followed_up), fixed_text(at.following, 0)});
    }
    first = end;
  }
  out << "\nPeople who have followed each regime so far\n";
  table.print(out);
}

}  // namespace detail

GFMI_DEFINE std::ostream& operator<<(std::ostream& stream, const Overview& overview) {
  std::ostringstream out;
  out << detail::data_line(overview) << '\n';
  if (overview.grid) detail::print_grid(out, *overview.grid);
  detail::print_exclusions(out, overview);
  detail::print_variables(out, overview);
  if (!overview.models.empty()) out << "\nModels\n";
  for (const ModelSummary& model : overview.models) {
    out << "  " << model.formula << "\n      " << (model.adaptive ? "adaptive, " : "")
        << model.family << ", " << detail::counted(model.rows, "row");
    if (!model.purpose.empty()) {
      out << ": " << detail::purpose_text(model);
    } else if (!std::isnan(model.time)) {
      out << " at " << overview.time << " = " << detail::number_text(model.time);
    }
    out << '\n';
  }
  detail::print_trials(out, overview);
  detail::print_support(out, overview);
  detail::print_warnings(out, overview);
  return stream << detail::printable(out.str());
}

}  // namespace gfmi
