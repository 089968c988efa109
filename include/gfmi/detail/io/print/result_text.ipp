#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <map>
#include <ostream>
#include <set>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/print/shift_sections.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/io/result_text.hpp"

namespace gfmi {

namespace detail {

/// What a table's rows are called: by what they estimate, or by their shift.
enum class RowNames { estimands, shifts };

inline void print_section(std::ostream& out, const Section& section, const Result& result,
                          RowNames names = RowNames::estimands) {
  // Below this many degrees of freedom, a standard error is itself off by a sixth or more.
  constexpr double low_df = 20;
  const bool shows_df = std::any_of(section.rows.begin(), section.rows.end(),
                                    [](const Estimate* row) { return row->df < low_df; });
  std::vector<std::string> header{"",           "",  "estimate", level_text(result) + " interval",
                                  "std. error", "p", "MC error"};
  if (shows_df) header.emplace_back("df");
  header.emplace_back("E-value");
  if (names == RowNames::shifts) header[0] = "shift";
  TextTable table(header, 2);
  const Decimals in_section(section.rows);
  for (const Estimate* row : section.rows) {
    const int decimals = in_section.of(*row);
    const int places = on_log_scale(*row) ? 3 : decimals;
    const auto [name, contrast] = names_of(*row);
    const int mcse_places = std::max(places, std::min(places + 2, decimals_for(row->mcse, 0) - 1));
    std::vector<std::string> cells{
        names == RowNames::shifts ? number_text(shift_of(*row)) : name,
        names == RowNames::shifts ? "" : contrast,
        fixed_text(row->estimate, decimals),
        interval_text(*row, decimals),
        std::isnan(row->std_error) ? "" : fixed_text(row->std_error, places),
        std::isnan(row->p_value) ? "" : p_text(row->p_value),
        is_random(result) ? fixed_text(row->mcse, mcse_places) : ""};
    if (shows_df)
      cells.push_back(std::isfinite(row->df) ? fixed_text(row->df, row->df < 10 ? 1 : 0) : "");
    cells.push_back(e_value_text(*row));
    table.add(std::move(cells));
  }
  out << '\n' << section.heading << '\n';
  table.print(out);
}

inline void print_curves(std::ostream& out, const Curves& curves, const Result& result) {
  constexpr std::size_t most = 12;
  std::vector<std::string> header{clock_of(result)};
  header.insert(header.end(), curves.regimes.names().begin(), curves.regimes.names().end());
  TextTable table(header, 0);
  const int decimals = Decimals(curves.visits.back()).of(*curves.visits.back()[0]);
  for (const std::size_t k : spread(curves.visits.size(), most)) {
    std::vector<std::string> cells{number_text(curves.visits[k][0]->time)};
    for (const Estimate* row : curves.visits[k])
      cells.push_back(fixed_text(row->estimate, decimals));
    table.add(std::move(cells));
  }
  out << '\n'
      << curves.heading << (curves.visits.size() > most ? ", at some visits" : ", by visit")
      << " (the full results have every interval)\n";
  table.print(out);
}

inline void print_shift_grids(std::ostream& out, const ShiftSection& section,
                              const Result& result) {
  for (const std::vector<const ShiftCurve*>& grid : grids_of(section)) {
    std::vector<std::string> header{"shift"};
    for (const Estimate* row : grid[0]->rows) header.push_back(number_text(row->shift) + " ");
    TextTable table(header, 1);
    const int decimals = Decimals(grid[0]->rows).of(*grid[0]->usual);
    for (const ShiftCurve* curve : grid) {
      std::vector<std::string> cells{number_text(curve->arm_shift)};
      for (const Estimate* row : curve->rows)
        cells.push_back(fixed_text(row->estimate, decimals) + (side_of(*row) != 0 ? "*" : " "));
      table.add(std::move(cells));
    }
    out << '\n'
        << section.heading << ", with missing values shifted: " << name_of(*grid[0]) << '\n';
    table.print(out);
    out << "  Down: " << result.shifted_arm
        << ". Across: everyone else. * The interval excludes no effect.\n";
  }
}

inline void print_shifts(std::ostream& out, const Result& result) {
  for (const ShiftSection& section : shift_sections_of(result)) {
    if (!result.shifted_arm.empty()) {
      print_shift_grids(out, section, result);
      continue;
    }
    for (const ShiftCurve& curve : section.curves) {
      const std::string heading =
          concat({section.heading, ", with missing values shifted: ", name_of(curve)});
      print_section(out, {heading, curve.rows}, result, RowNames::shifts);
      const std::string tipping = tipping_line(curve);
      if (!tipping.empty()) out << "  " << tipping << '\n';
    }
  }
}

inline void print_natural_course(std::ostream& out, const Result& result) {
  std::set<std::string> outcomes;
  for (const Estimate& row : result.estimates) outcomes.insert(row.outcome);
  std::map<std::string, const NaturalCourse*> last;  // by variable and level
  for (const NaturalCourse& row : result.natural_course) {
    if (outcomes.count(row.variable) == 0 ||
        (row.quantity != Quantity::mean && row.quantity != Quantity::risk))
      continue;
    last[row.level.empty() ? row.variable : concat({row.variable, " = ", row.level})] = &row;
  }
  if (last.empty()) return;
  TextTable table({"", "observed", "std. error", "simulated", "MC error"}, 1);
  for (const auto& [name, row] : last) {
    const int digits = decimals_for(0, row->simulated);
    const int decimals =
        std::max(0, std::clamp(decimals_for(row->mcse, 0) - 1, digits - 2, digits));
    table.add({name, fixed_text(row->observed, decimals), fixed_text(row->std_error, decimals),
               fixed_text(row->simulated, decimals), fixed_text(row->mcse, decimals)});
  }
  out << "\nNatural course, as a check on the models\n";
  table.print(out);
  const std::string largest_gap = largest_gap_line(result);
  if (!largest_gap.empty()) out << "  " << largest_gap << '\n';
}

/// A model that the search has added nothing to is left out.
inline void print_learnt_models(std::ostream& out, const Result& result) {
  constexpr int most_models = 6;
  constexpr std::size_t most_terms = 8;
  int models = 0;
  for (const ModelSummary& model : result.models) {
    if (model.likely_terms.empty() || ++models > most_models) continue;
    if (models == 1) out << "\nTerms that the data ask for, and their probabilities\n";
    out << "  " << model.formula << "\n      " << model.family;
    if (!std::isnan(model.time)) out << ", at " << result.time << " = " << number_text(model.time);
    out << '\n';
    for (std::size_t k = 0; k < std::min(model.likely_terms.size(), most_terms); ++k) {
      const LikelyTerm& likely = model.likely_terms[k];
      out << "      " << fixed_text(likely.probability, 2) << "  " << likely.term << '\n';
    }
    if (model.likely_terms.size() > most_terms)
      out << "      and " << model.likely_terms.size() - most_terms << " more\n";
  }
  if (models > most_models)
    out << "  The full results have " << counted(models - most_models, "more such model") << ".\n";
}

inline void print_targeting(std::ostream& out, const Result& result) {
  if (result.targeting.empty()) return;
  const std::vector<std::vector<std::string>> rows = targeting_rows(result);
  TextTable table(rows[0], 3);
  for (std::size_t k = 1; k < rows.size(); ++k) table.add(rows[k]);
  out << "\nFollowers of each regime, and their weights\n";
  table.print(out);
}

}  // namespace detail

GFMI_DEFINE std::ostream& operator<<(std::ostream& stream, const Result& result) {
  std::ostringstream out;
  out << detail::method_line(result) << '\n' << detail::data_line(result) << '\n';
  for (const detail::Section& section : detail::sections_of(result))
    detail::print_section(out, section, result);
  for (const detail::Curves& curves : detail::curves_of(result))
    detail::print_curves(out, curves, result);
  detail::print_shifts(out, result);
  detail::print_trials(out, result);
  detail::print_natural_course(out, result);
  detail::print_learnt_models(out, result);
  detail::print_targeting(out, result);
  const auto is_ratio = [](const Estimate& row) { return row.contrast == Contrast::ratio; };
  if (std::any_of(result.estimates.begin(), result.estimates.end(), is_ratio)) {
    out << "\nThe errors of a ratio are those of its logarithm.\n";
  }
  if (const std::string note = detail::e_value_note(result); !note.empty()) out << note << '\n';
  detail::print_warnings(out, result);
  return stream << detail::printable(out.str());
}

}  // namespace gfmi
