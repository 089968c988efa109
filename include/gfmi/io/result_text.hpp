#pragma once

#include "gfmi/estimate/result.hpp"
#include "gfmi/io/text_table.hpp"

namespace gfmi {
namespace detail {

/// At most `most` of 0..count-1, evenly spread, with the first and the last.
inline std::vector<std::size_t> spread(std::size_t count, std::size_t most) {
  std::vector<std::size_t> chosen;
  const std::size_t shown = std::min(count, most);
  for (std::size_t k = 0; k < shown; ++k)
    chosen.push_back(shown == count ? k : k * (count - 1) / (shown - 1));
  return chosen;
}

/// "Synthetic multiple imputation: 50 imputations, ...".
inline std::string method_line(const Result& result) {
  if (result.method == Method::ice) return "Iterated conditional expectation, sandwich variance";
  std::string line =
      result.method == Method::synthetic
          ? "Synthetic multiple imputation: "
          : "Monte Carlo g-formula (" + std::string(to_string(result.method)) + "): ";
  if (result.method != Method::synthetic) line += counted(result.samples, "sample") + ", ";
  if (result.imputations > 0) line += counted(result.imputations, "imputation") + ", ";
  return concat({line, std::to_string(result.simulated), " simulated, ", to_string(result.draws),
                 " draws, seed ", std::to_string(result.seed)});
}

inline std::string data_line(const Overview& overview) {
  std::string line = counted(overview.people, "person", "people");
  if (!overview.times.empty()) line += ", " + counted(overview.times.size(), "visit");
  std::size_t gaps = 0;
  for (const VariableSummary& variable : overview.variables) gaps += variable.missing;
  return concat({line, ", ", counted(overview.variables.size(), "variable"),
                 gaps > 0 ? ", " + counted(gaps, "missing value") : ""});
}

inline bool is_effect(Quantity quantity) {
  return quantity >= Quantity::total_effect && quantity <= Quantity::proportion_mediated;
}

/// The heading of the table that a row belongs in.
inline std::string heading_of(const Estimate& row, const std::string& time) {
  std::string heading;
  if (is_effect(row.quantity)) {
    heading = concat(
        {"Mediation of the effect on ", row.outcome, " (", row.regime, " vs ", row.reference, ")"});
  } else {
    constexpr std::array starts{"Mean of ",
                                "Risk of ",
                                "Log incidence rate of ",
                                "Restricted mean time free of ",
                                "Hazard of ",
                                "Marginal structural model for "};
    heading = (row.level.empty() ? starts[static_cast<std::size_t>(row.quantity)] : "Share of ") +
              row.outcome;
  }
  if (!row.level.empty()) heading += " = " + row.level;
  if (!std::isnan(row.time))
    heading += concat(
        {row.quantity == Quantity::risk ? " by " : " at ", time, " = ", number_text(row.time)});
  if (!row.subgroup.empty()) heading += ", subgroup " + row.subgroup;
  return heading;
}

/// What a row is called within its table, and its contrast.
inline std::array<std::string, 2> names_of(const Estimate& row) {
  const auto spaced = [](std::string text) {
    std::replace(text.begin(), text.end(), '_', ' ');
    return text;
  };
  const std::string contrast =
      row.contrast == Contrast::none ? "" : spaced(to_string(row.contrast));
  if (is_effect(row.quantity)) return {spaced(to_string(row.quantity)), contrast};
  if (!row.term.empty()) return {row.term, ""};
  return {row.reference.empty() ? row.regime : concat({row.regime, " vs ", row.reference}),
          contrast};
}

/// Rows that share a heading.
struct Section {
  std::string heading;
  std::vector<const Estimate*> rows;
};

/// The estimates by heading. Of an outcome with many visits, only the last is included.
inline std::vector<Section> sections_of(const Result& result) {
  NameMap last;
  for (int r = 0; r < count_of(result.estimates); ++r) {
    if (!std::isnan(result.estimates[r].time)) last[result.estimates[r].outcome] = r;
  }
  std::vector<Section> sections;
  NameMap known;
  for (const Estimate& row : result.estimates) {
    if (!std::isnan(row.time) && row.time != result.estimates[last[row.outcome]].time) continue;
    const std::string heading = heading_of(row, result.time);
    const int place = number_for(known, heading);
    if (place == count_of(sections)) sections.push_back({heading, {}});
    sections[place].rows.push_back(&row);
  }
  return sections;
}

/// Decimal places that suit every row of the section with this row's contrast.
inline int decimals_in(const Section& section, const Estimate& like) {
  const auto is_ratio = [](const Estimate& row) {
    return row.contrast == Contrast::ratio || row.contrast == Contrast::odds_ratio;
  };
  int decimals = 0;
  for (const Estimate* row : section.rows) {
    if (like.quantity == Quantity::msm ? row != &like : is_ratio(*row) != is_ratio(like)) continue;
    const double precision = row->std_error * (is_ratio(*row) ? row->estimate : 1);
    decimals = std::max(decimals, std::min(decimals_for(precision, row->estimate),
                                           decimals_for(0, row->estimate) + 6));
  }
  return decimals;
}

inline std::string interval_text(const Estimate& row, int decimals) {
  if (std::isnan(row.conf_low)) return "";
  return concat({fixed_text(row.conf_low, decimals), " to ", fixed_text(row.conf_high, decimals)});
}

inline void print_section(std::ostream& out, const Section& section, const Result& result) {
  TextTable table({"", "", "estimate", rounded_text(100 * result.level, 6) + "% interval",
                   "std. error", "p", "MC error"},
                  2);
  for (const Estimate* row : section.rows) {
    const int decimals = decimals_in(section, *row);
    const bool logged = row->contrast == Contrast::ratio || row->contrast == Contrast::odds_ratio;
    const int places = logged ? 3 : decimals;
    const auto [name, contrast] = names_of(*row);
    table.add(
        {name, contrast, fixed_text(row->estimate, decimals), interval_text(*row, decimals),
         std::isnan(row->std_error) ? "" : fixed_text(row->std_error, places),
         std::isnan(row->p_value) ? "" : p_text(row->p_value),
         result.method == Method::ice
             ? ""
             : fixed_text(row->mcse,
                          std::max(places, std::min(places + 2, decimals_for(row->mcse, 0) - 1)))});
  }
  out << '\n' << section.heading << '\n';
  table.print(out);
}

/// Each regime's own value of one outcome, by visit.
struct Curves {
  std::string heading;
  std::vector<std::string> regimes;
  std::vector<std::vector<const Estimate*>> visits;  ///< each with a row for every regime
};

inline std::vector<Curves> curves_of(const Result& result) {
  std::vector<Curves> all;
  NameMap known;
  for (const Estimate& row : result.estimates) {
    if (std::isnan(row.time) || row.contrast != Contrast::none || !row.subgroup.empty() ||
        is_effect(row.quantity))
      continue;
    Estimate timeless = row;
    timeless.time = missing;
    const std::string heading = heading_of(timeless, "");
    const int place = number_for(known, heading);
    if (place == count_of(all)) all.push_back({heading, {}, {}});
    Curves& curves = all[place];
    add_once(curves.regimes, row.regime);
    if (curves.visits.empty() || curves.visits.back()[0]->time != row.time)
      curves.visits.emplace_back();
    curves.visits.back().push_back(&row);
  }
  remove_where(all, [](const Curves& c) { return c.visits.size() < 2; });
  return all;
}

inline void print_curves(std::ostream& out, const Curves& curves, const Result& result) {
  constexpr std::size_t most = 12;
  std::vector<std::string> header{result.time};
  header.insert(header.end(), curves.regimes.begin(), curves.regimes.end());
  TextTable table(header, 0);
  const int decimals = decimals_in({"", curves.visits.back()}, *curves.visits.back()[0]);
  for (const std::size_t k : spread(curves.visits.size(), most)) {
    std::vector<std::string> cells{number_text(curves.visits[k][0]->time)};
    for (const Estimate* row : curves.visits[k])
      cells.push_back(fixed_text(row->estimate, decimals));
    table.add(std::move(cells));
  }
  out << '\n'
      << curves.heading << (curves.visits.size() > most ? ", at some visits" : ", by visit")
      << " (JSON and CSV give every interval)\n";
  table.print(out);
}

inline void print_warnings(std::ostream& out, const Overview& overview) {
  if (!overview.warnings.empty()) out << '\n';
  for (const std::string& warning : overview.warnings) out << "warning: " << warning << '\n';
}

inline void print_natural_course(std::ostream& out, const Result& result) {
  NameMap outcomes;
  for (const Estimate& row : result.estimates) outcomes[row.outcome] = 1;
  NameMap last;
  for (int r = 0; r < count_of(result.natural_course); ++r) {
    const NaturalCourse& row = result.natural_course[r];
    if (outcomes[row.variable] == 0 ||
        (row.quantity != Quantity::mean && row.quantity != Quantity::risk))
      continue;
    last[row.level.empty() ? row.variable : concat({row.variable, " = ", row.level})] = r;
  }
  if (last.empty()) return;
  TextTable table({"", "observed", "simulated", "MC error"}, 1);
  for (const auto& [name, r] : last) {
    const NaturalCourse* row = &result.natural_course[r];
    const int digits = decimals_for(0, row->simulated);
    const int decimals =
        std::max(0, std::clamp(decimals_for(row->mcse, 0) - 1, digits - 2, digits));
    table.add({name, fixed_text(row->observed, decimals), fixed_text(row->simulated, decimals),
               fixed_text(row->mcse, decimals)});
  }
  out << "\nNatural course, as a check on the models\n";
  table.print(out);
}

}  // namespace detail

/// Prints the estimates as tables for a person to read. The warnings come last.
inline std::ostream& operator<<(std::ostream& out, const Result& result) {
  out << detail::method_line(result) << '\n' << detail::data_line(result) << '\n';
  for (const detail::Section& section : detail::sections_of(result))
    detail::print_section(out, section, result);
  for (const detail::Curves& curves : detail::curves_of(result))
    detail::print_curves(out, curves, result);
  detail::print_natural_course(out, result);
  const auto is_ratio = [](const Estimate& row) { return row.contrast == Contrast::ratio; };
  if (detail::any_in(result.estimates, is_ratio)) {
    out << "\nThe errors of a ratio are those of its logarithm.\n";
  }
  detail::print_warnings(out, result);
  return out;
}

}  // namespace gfmi
