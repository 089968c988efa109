#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <map>
#include <optional>
#include <ostream>
#include <string>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/name_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/engine/estimands/shift_setting.hpp"
#include "gfmi/detail/engine/estimands/shifted_rows.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// "Synthetic multiple imputation: 50 imputations, ...".
inline std::string method_line(const Result& result) {
  if (is_sequential(result.method)) {
    const std::string name = result.method == Method::ice ? "Iterated conditional expectation"
                                                          : "Targeted maximum likelihood";
    if (!is_random(result)) return name + ", sandwich variance";
    return concat({name, ": ", counted(result.imputations, "imputation"), ", seed ",
                   std::to_string(result.seed)});
  }
  std::string line =
      result.method == Method::synthetic
          ? "Synthetic multiple imputation: "
          : "Monte Carlo g-formula (" + std::string(to_string(result.method)) + "): ";
  if (result.method != Method::synthetic) line += counted(result.samples, "sample") + ", ";
  if (result.imputations > 0) line += counted(result.imputations, "imputation") + ", ";
  line += concat(
      {std::to_string(result.simulated), " simulated, ", to_string(result.draws), " draws, "});
  if (result.parameter_draws == ParameterDraws::bayesian_bootstrap) line += "Bayesian bootstrap, ";
  if (result.parameter_draws == ParameterDraws::rao_wu) line += "Rao-Wu weights, ";
  return line + "seed " + std::to_string(result.seed);
}

inline std::string data_line(const Overview& overview) {
  std::string line = counted(overview.people, "person", "people");
  if (!overview.times.empty()) line += ", " + counted(overview.times.size(), "visit");
  std::size_t gaps = 0;
  for (const VariableSummary& variable : overview.variables) gaps += variable.missing;
  line += ", " + counted(overview.variables.size(), "variable");
  if (gaps > 0) line += ", " + counted(gaps, "missing value");
  if (overview.missing_method == MissingMethod::joint) line += " (joint imputation)";
  if (overview.missing_method == MissingMethod::chained) line += " (chained equations)";
  if (overview.missing_method == MissingMethod::complete_case)
    line += concat({" (", std::to_string(overview.complete_people), " people are complete)"});
  if (overview.starts > 0)
    line += concat({"; ", counted(overview.starts, "start"), " of trials, by ",
                    counted(overview.started_people, "person", "people")});
  if (overview.target_people > 0)
    line += "; averaged over a target of " + counted(overview.target_people, "person", "people");
  if (overview.rows_merged > 0) line += "; " + counted(overview.rows_merged, "row") + " merged";
  std::size_t ineligible = 0;
  for (const Exclusion& exclusion : overview.exclusions)
    ineligible += exclusion.key == "keep_people" ? exclusion.people : 0;
  if (ineligible > 0)
    line += "; " + counted(ineligible, "person", "people") + " left out by `keep_people`";
  if (overview.rows_left_out > 0)
    line += "; " + counted(overview.rows_left_out, "row") + " left out by `keep`";
  if (const std::optional<DesignSummary>& design = overview.design) {
    line += concat({"; ", counted(design->clusters, "cluster"), " in ",
                    counted(design->strata, "stratum", "strata"), ", ", number_text(design->df),
                    " df, effective size ", number_text(std::round(design->effective_size))});
  }
  return line;
}

inline bool is_effect(Quantity quantity) {
  return quantity >= Quantity::total_effect && quantity != Quantity::lost &&
         quantity != Quantity::quantile;
}

/// The name of the time that estimates and followers go by.
inline std::string clock_of(const Overview& overview) {
  return overview.starts > 0 ? "trial_time" : overview.time;
}

/// ", sex = female"; empty if `subgroup` is.
inline std::string subgroup_suffix(const Overview& overview, const std::string& subgroup) {
  return subgroup.empty() ? "" : concat({", ", overview.by, " = ", subgroup});
}

/// The heading of the table that a row belongs in.
inline std::string heading_of(const Estimate& row, const Overview& overview) {
  const std::string time = clock_of(overview);
  std::string heading;
  if (is_effect(row.quantity)) {
    heading = concat(
        {"Mediation of the effect on ", row.outcome, " (", row.regime, " vs ", row.reference, ")"});
  } else if (row.quantity == Quantity::quantile) {
    const auto is_its_event = [&](const VariableSummary& v) {
      return v.name == row.outcome && v.role == Role::event;
    };
    const bool is_time =
        std::any_of(overview.variables.begin(), overview.variables.end(), is_its_event);
    heading =
        concat({row.probability == 0.5 ? "Median" : "Quantile " + number_text(row.probability),
                is_time ? " of the time to " : " of ", row.outcome});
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
  if (row.quantity == Quantity::restricted_mean && !std::isnan(overview.horizon))
    heading += ", out of " + number_text(overview.horizon);
  heading += subgroup_suffix(overview, row.subgroup);
  if (row.reference_based) heading += concat({", by ", strategy_in_words(*row.reference_based)});
  if (row.reference_based && overview.reference_variance)
    heading += concat({" (", to_string(*overview.reference_variance), " variance)"});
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

/// The estimates by heading. Of an outcome with many visits, only the last is included. Shifted
/// rows are left out.
inline std::vector<Section> sections_of(const Result& result) {
  std::map<std::string, double> last_time;  // by outcome
  for (const Estimate& row : result.estimates) {
    if (!std::isnan(row.time)) last_time[row.outcome] = row.time;
  }
  std::vector<Section> sections;
  std::map<std::string, std::size_t> places;  // by heading
  for (const Estimate& row : result.estimates) {
    if (is_shifted(row)) continue;
    if (!std::isnan(row.time) && row.time != last_time[row.outcome]) continue;
    const auto [place, is_new] = places.emplace(heading_of(row, result), sections.size());
    if (is_new) sections.push_back({place->first, {}});
    sections[place->second].rows.push_back(&row);
  }
  return sections;
}

inline bool on_log_scale(const Estimate& row) {
  return row.contrast == Contrast::ratio || row.contrast == Contrast::odds_ratio;
}

/// The decimal places of a table's rows. Its ratios share one number of them, and so do its other
/// rows. The terms of a marginal structural model and named contrasts differ in units, so each has
/// its own.
class Decimals {
 public:
  explicit Decimals(const std::vector<const Estimate*>& rows) {
    for (const Estimate* row : rows) {
      if (!row->term.empty()) continue;
      int& shared = on_log_scale(*row) ? of_ratios_ : of_others_;
      shared = std::max(shared, needed_by(*row));
    }
  }

  [[nodiscard]] int of(const Estimate& row) const {
    if (!row.term.empty()) return needed_by(row);
    return on_log_scale(row) ? of_ratios_ : of_others_;
  }

 private:
  static int needed_by(const Estimate& row) {
    const double precision = row.std_error * (on_log_scale(row) ? row.estimate : 1);
    return std::min(decimals_for(precision, row.estimate), decimals_for(0, row.estimate) + 6);
  }

  int of_ratios_ = 0;
  int of_others_ = 0;
};

/// "95%".
inline std::string level_text(const Result& result) {
  return rounded_text(100 * result.level, 6) + "%";
}

inline std::string interval_text(const Estimate& row, int decimals) {
  if (std::isnan(row.conf_low)) return "";
  return concat({fixed_text(row.conf_low, decimals), " to ", fixed_text(row.conf_high, decimals)});
}

/// "7.26 (3.00)": a row's E-value, and that of its interval. Empty if it has none.
inline std::string e_value_text(const Estimate& row) {
  if (std::isnan(row.e_value)) return "";
  const std::string text = fixed_text(row.e_value, 2);
  return std::isnan(row.e_value_limit)
             ? text
             : concat({text, " (", fixed_text(row.e_value_limit, 2), ")"});
}

/// What E-values mean; empty if the result has none.
inline std::string e_value_note(const Result& result) {
  const auto has_one = [](const Estimate& row) { return !std::isnan(row.e_value); };
  if (std::none_of(result.estimates.begin(), result.estimates.end(), has_one)) return "";
  return "An E-value is the risk ratio that an unmeasured confounder needs with both treatment "
         "and\n"
         "outcome to explain a ratio away, or (in brackets) to bring its interval to 1. It is "
         "proved\n"
         "for one treatment time, and is only a guide for a sustained regime.";
}

/// Each regime's own value of one outcome, by visit.
struct Curves {
  std::string heading;
  NameList regimes;
  std::vector<std::vector<const Estimate*>> visits;  ///< each with a row for every regime
};

inline std::vector<Curves> curves_of(const Result& result) {
  std::vector<Curves> all;
  std::map<std::string, std::size_t> places;  // by heading
  for (const Estimate& row : result.estimates) {
    if (std::isnan(row.time) || row.contrast != Contrast::none || !row.subgroup.empty() ||
        is_effect(row.quantity) || row.quantity == Quantity::quantile)
      continue;
    if (is_shifted(row)) continue;
    Estimate timeless = row;
    timeless.time = missing;
    const auto [place, is_new] = places.emplace(heading_of(timeless, result), all.size());
    if (is_new) all.push_back({place->first, {}, {}});
    Curves& curves = all[place->second];
    curves.regimes.add(row.regime);
    if (curves.visits.empty() || curves.visits.back()[0]->time != row.time)
      curves.visits.emplace_back();
    curves.visits.back().push_back(&row);
  }
  remove_where(all, [](const Curves& c) { return c.visits.size() < 2; });
  return all;
}

/// "the mean of 'l' at t = 3", for a row of the natural course.
inline std::string course_name(const NaturalCourse& row, const std::string& time) {
  const std::string value = row.level.empty() ? "" : " = " + row.level;
  const std::string visit =
      std::isnan(row.time) ? "" : concat({" at ", time, " = ", number_text(row.time)});
  return concat({"the ", row.level.empty() ? to_string(row.quantity) : "share", " of ",
                 row.variable, value, visit});
}

/// The standard error of the gap between a simulated value and the observed one. The models were
/// fitted to the same data, so it errs on the large side.
inline double gap_error(const NaturalCourse& row) { return std::hypot(row.std_error, row.mcse); }

/// A sentence on the largest gap, in standard errors, between the natural course and the data at
/// any visit; empty if there is none. An observed value without spread, such as a risk before the
/// first event, cannot be judged in that way.
inline std::string largest_gap_line(const Result& result) {
  const NaturalCourse* worst = nullptr;
  double largest = 0;
  std::size_t compared = 0;
  for (const NaturalCourse& row : result.natural_course) {
    const double size = std::abs(row.simulated - row.observed) / gap_error(row);
    if (!(row.std_error > 1e-9 * std::abs(row.observed)) || std::isnan(size)) continue;
    ++compared;
    if (size <= largest) continue;
    largest = size;
    worst = &row;
  }
  if (worst == nullptr) return {};
  const int decimals = decimals_for(gap_error(*worst), worst->observed);
  return concat({"Largest gap of ", std::to_string(compared), ": ",
                 course_name(*worst, result.time), " is ", fixed_text(worst->observed, decimals),
                 " observed and ", fixed_text(worst->simulated, decimals),
                 " simulated (standard error ", fixed_text(gap_error(*worst), decimals), ")"});
}

/// A model's place in `ice` or `tmle`; empty for the other methods.
inline std::string purpose_text(const ModelSummary& model) {
  return model.purpose + (model.regime.empty() ? "" : ", under " + quote(model.regime));
}

/// The header of a table of the weights of `tmle`, and then some steps of each regime and outcome.
inline std::vector<std::vector<std::string>> targeting_rows(const Result& result) {
  constexpr std::size_t most_steps = 6;
  std::vector<std::vector<std::string>> rows{{"regime", "outcome", "through", result.time,
                                              "followers", "effective", "least", "median",
                                              "largest", "bounded"}};
  const std::vector<TargetingStep>& steps = result.targeting;
  for (auto first = steps.begin(); first != steps.end();) {
    const auto end = std::find_if(first, steps.end(), [&](const TargetingStep& step) {
      return step.regime != first->regime || step.outcome != first->outcome;
    });
    for (const std::size_t k : spread(end - first, most_steps)) {
      const TargetingStep& step = first[static_cast<std::ptrdiff_t>(k)];
      rows.push_back({step.regime, step.outcome, step.through,
                      std::isnan(step.time) ? "" : number_text(step.time),
                      std::to_string(step.followers), fixed_text(step.effective_size, 0),
                      fixed_text(step.min_weight, 1), fixed_text(step.median_weight, 1),
                      fixed_text(step.max_weight, 1), std::to_string(step.bounded)});
    }
    first = end;
  }
  return rows;
}

/// The header of a table of the trials, and then some of them.
inline std::vector<std::vector<std::string>> trial_rows(const Overview& overview,
                                                        std::size_t most) {
  constexpr std::size_t most_regimes = 4;
  const std::vector<TrialSummary>& all = overview.trials;
  const std::size_t regimes =
      position_where(all, [&](const TrialSummary& row) { return row.time != all[0].time; });
  std::vector<std::vector<std::string>> rows{{overview.time, "at risk", "starts"}};
  for (std::size_t r = 0; r < std::min(regimes, most_regimes); ++r)
    rows[0].insert(rows[0].end(), {"begin " + all[r].regime, "follow " + all[r].regime});
  for (const std::size_t k : spread(all.size() / regimes, most)) {
    const TrialSummary* const trial = &all[k * regimes];
    rows.push_back(
        {number_text(trial->time), std::to_string(trial->people), std::to_string(trial->starts)});
    for (std::size_t r = 0; r < std::min(regimes, most_regimes); ++r) {
      for (const double count : {trial[r].beginning, trial[r].following})
        rows.back().push_back(std::isnan(count) ? "" : number_text(count));
    }
  }
  return rows;
}

inline void print_trials(std::ostream& out, const Overview& overview) {
  constexpr std::size_t most = 8;
  if (overview.trials.empty()) return;
  const std::vector<std::vector<std::string>> rows = trial_rows(overview, most);
  TextTable table(rows[0], 0);
  for (std::size_t k = 1; k < rows.size(); ++k) table.add(rows[k]);
  out << (rows.size() > most ? "\nSome of the trials" : "\nThe trials")
      << ", and the starts that begin each regime and follow it throughout\n";
  table.print(out);
}

inline void print_warnings(std::ostream& out, const Overview& overview) {
  if (!overview.warnings.empty()) out << '\n';
  for (const std::string& warning : overview.warnings) out << "warning: " << warning << '\n';
}

}  // namespace gfmi::detail
