#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <set>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/checks/misfit/extra_terms.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/formula.hpp"
#include "gfmi/detail/formula/terms.hpp"
#include "gfmi/detail/models/search/input_groups.hpp"
#include "gfmi/detail/models/search/search_problem.hpp"
#include "gfmi/detail/models/search/term_scan.hpp"
#include "gfmi/detail/models/search/term_text.hpp"
#include "gfmi/detail/study/plan/default_terms.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// Terms that a model may lack.
struct Candidate {
  std::string terms;      ///< as they would be added to its formula
  DesignColumns columns;  ///< those of them that it lacks
  std::string better;     ///< terms to advise in their place, if the model can have them; or empty
  int picked_from = 1;    ///< the number of terms among which the residuals chose it
  double importance = 1;  ///< its share of the chance of a false alarm, relative to the others
};

/// Lists the terms that a model most plausibly lacks, the simplest first. Where it has many
/// predictors, only the strongest are tried in curves and products.
class CandidateTerms {
 public:
  CandidateTerms(const Plan& plan, const ModelPlan& model, const FittedModel& fitted,
                 const ModelRows& rows, const Vector& residuals, ExtraTerms& extra)
      : plan_(plan),
        model_(model),
        rows_(rows),
        residuals_(residuals),
        extra_(extra),
        places_(places_of(plan.timeline(), model.nodes)),
        available_(default_terms(plan.cohort, places_)),
        time_(backquoted(plan.timeline().time_name)) {
    rank_predictors(fitted);
  }

  std::vector<Candidate> list() && {
    for (const Expression& term : available_) add(term.spelling);
    add_history();
    if (places_.size() > 1) add_time();
    add_curves();
    add_products_with_treatments();
    add_products_of_strongest();
    return std::move(candidates_);
  }

 private:
  static constexpr int most_columns = 24;  ///< of one candidate
  static constexpr int most_curves = 8;
  static constexpr int most_steps = 4;
  /// A curve in a treatment is the shape of the effect itself, so its test is given more power.
  static constexpr double importance_of_doses = 20;
  static constexpr int most_product_columns = 40;
  static constexpr std::size_t most_visits_as_levels = 12;

  /// One factor of the model's formula.
  struct Predictor {
    Expression factor;
    std::vector<int> columns;  ///< of the design, if it is there as a main effect
    double strength = 0;       ///< its largest coefficient, in standard errors
  };

  void rank_predictors(const FittedModel& fitted) {
    std::vector<double> strengths(model_.design.names.size());
    for (const ParameterEstimate& parameter : fitted.fit->describe()) {
      if (parameter.column < 0) continue;
      double& strength = strengths[fitted.basis->kept[parameter.column]];
      strength = std::fmax(strength, std::abs(parameter.estimate / parameter.std_error));
    }
    const Terms terms = Formula(model_.formula).terms({});
    for (int f = 0; f < count_of(terms.factors); ++f) {
      // An offset's sums and products would be misread as those of a formula.
      if (contains(terms.offsets, f) && !contains(terms.terms, Terms::Term{f})) continue;
      const Expression& factor = terms.factors[f];
      Predictor predictor{factor, {}};
      const DesignColumns own = extra_.columns_of(model_, factor.spelling);
      for (int j = 1; j < count_of(own.names); ++j) {  // The first is the intercept.
        const int column = place_in(model_.design, own, j);
        if (column == count_of(strengths)) continue;
        predictor.columns.push_back(column);
        predictor.strength = std::max(predictor.strength, strengths[column]);
      }
      if (!predictor.columns.empty() && !is_of_time(factor)) predictors_.push_back(predictor);
    }
    std::stable_sort(
        predictors_.begin(), predictors_.end(),
        [](const Predictor& a, const Predictor& b) { return a.strength > b.strength; });
  }

  [[nodiscard]] bool is_of_time(const Expression& factor) const {
    std::vector<std::string> names;
    factor.collect_names(names);
    return names == std::vector{plan_.timeline().time_name};
  }

  /// Returns the number of columns that the terms would add. With none they are no candidate.
  int add(const std::string& terms, const std::string& better = "") {
    DesignColumns columns = extra_.new_columns(model_, terms);
    const int count = count_of(columns.names);
    if (count == 0 || count > most_columns) return 0;
    candidates_.push_back({terms, std::move(columns), better});
    return count;
  }

  /// Each variable's next lag, and the total of a treatment or the mean of a covariate so far.
  void add_history() {
    constexpr int deepest_lag = 6;
    const Timeline& timeline = plan_.timeline();
    for (const Expression& term : available_) {
      if (!term.calls("lag")) continue;
      const std::string& name = term.arguments[0].spelling;
      const int v = variable_of_term(timeline, term);
      const int past_visits = places_.back().visit - timeline.first_visit(v);
      // At the first visits a lag does not exist yet, and is filled with 0. If 0 is far from the
      // variable's values, its present term fills in instead.
      const bool is_remote = !mark_of_fill(plan_.cohort, v, true, from_first_visit(v)).empty();
      const std::string fill = is_remote ? ", " + term.spelling : "";
      for (int lag = 2; lag <= std::min(deepest_lag, past_visits); ++lag) {
        if (add(concat({"lag(", name, ", ", std::to_string(lag), fill, ")"})) > 0) break;
      }
      if (past_visits < 3 || places_.size() == 1) continue;
      const bool is_treatment = plan_.cohort.roles[v] == Role::treatment;
      add(concat({is_treatment ? "lag(cumsum(" : "lag(cummean(", name, "))"}));
    }
  }

  [[nodiscard]] std::vector<Place> from_first_visit(int variable) const {
    return places_of(plan_.timeline(), plan_.timeline().variables[variable].nodes);
  }

  void add_time() {
    const std::string shape =
        (places_.size() <= most_visits_as_levels ? "factor(" : "rcs(") + time_ + ")";
    const double first = plan_.timeline().times[places_[0].visit];
    add(concat({"I(", time_, " <= ", number_text(first), ")"}));
    if (places_.size() > 2) add(shape);
    for (const std::string& treatment : treatments()) {
      add(concat({treatment, " * ", time_}));
      if (places_.size() > 2) add(concat({treatment, " * ", shape}));
    }
    if (!predictors_.empty()) add(concat({predictors_[0].factor.spelling, " * ", time_}));
  }

  /// A square is the sharpest test of a bend, and hinges find other shapes. A spline serves for
  /// both, and unlike a square does not explode when a variable feeds on its own lag.
  void add_curves() {
    constexpr std::size_t rows_for_knots = 200;
    std::vector<int> scanned;
    for (const std::size_t i : spread(rows_.people.size(), tuning::most_searched_rows))
      scanned.push_back(static_cast<int>(i));
    const auto at_scanned = [&](const double* values) { return select_rows({values}, scanned); };
    SearchProblem rows;
    rows.y = at_scanned(rows_.y.data()).col(0);
    rows.copies = Vector::Ones(rows.rows());
    const TermScan scan(rows, {}, at_scanned(residuals_.data()).col(0), rows.copies);
    int curves = 0;
    for (const Predictor& predictor : predictors_) {
      if (predictor.columns.size() != 1 || predictor.factor.calls("I")) continue;
      if (curves >= most_curves && !contains(treatments(), predictor.factor.spelling)) continue;
      const Columns values = at_scanned(rows_.x.pointers[predictor.columns[0]]);
      const InputGroups groups(values.pointers[0], rows.copies, rows_for_knots);
      if (groups.is_constant() || groups.is_binary()) continue;
      const std::string& x = predictor.factor.spelling;
      const std::string spline = "rcs(" + x + ")";
      const std::size_t first = candidates_.size();
      add("I(" + x + "^2)", spline);
      add(hinges(x, groups.knots), spline);
      for (std::size_t c = first; c < candidates_.size() && contains(treatments(), x); ++c)
        candidates_[c].importance = importance_of_doses;
      if (curves < most_steps) add_step(x, scan.factors_of(0, groups), count_of(groups.knots));
      ++curves;
    }
  }

  /// Hinges at the middle knot, and at a fifth of the way from each end.
  static std::string hinges(const std::string& x, const std::vector<double>& knots) {
    const std::size_t last = knots.size() - 1;
    std::string terms;
    for (const std::size_t k : std::set{last / 5, last / 2, last - last / 5})
      terms += concat({terms.empty() ? "" : " + ", "max(", x, ", ", number_text(knots[k]), ")"});
    return terms;
  }

  /// Adds an indicator of being above a threshold, such as a clinical guideline sets: the best that
  /// a scan of so many `knots` has found.
  void add_step(const std::string& x, const std::vector<ScannedFactor>& scanned, int knots) {
    for (const ScannedFactor& each : scanned) {
      if (each.factor.is_step() && add(factor_text(each.factor, {x}, false)) > 0)
        candidates_.back().picked_from = knots;
    }
  }

  /// The treatments that the model could read, the latest first.
  [[nodiscard]] std::vector<std::string> treatments() const {
    std::vector<std::string> current;
    std::vector<std::string> lagged;
    for (auto term = available_.rbegin(); term != available_.rend(); ++term) {
      const bool is_lag = term->calls("lag");
      const int v = variable_of_term(plan_.timeline(), *term);
      if (v >= 0 && plan_.cohort.roles[v] == Role::treatment)
        (is_lag ? lagged : current).push_back(term->spelling);
    }
    current.insert(current.end(), lagged.begin(), lagged.end());
    return current;
  }

  void add_products_with_treatments() {
    int columns = 0;
    for (const std::string& treatment : treatments()) {
      // With subgroups, the product of treatment and the subgroup variable is always tried.
      // Subgroups by treatment itself need no such product.
      if (columns == 0 && !plan_.study.by.empty() && !is_by_treatment(plan_))
        add_product(treatment, backquoted(plan_.study.by));
      for (const Predictor& predictor : predictors_) {
        if (columns >= most_product_columns) return;
        columns += add_product(treatment, predictor.factor.spelling);
      }
    }
  }

  void add_products_of_strongest() {
    const int strongest = std::min(4, count_of(predictors_));
    for (int j = 1; j < strongest; ++j) {
      for (int k = 0; k < j; ++k)
        add_product(predictors_[k].factor.spelling, predictors_[j].factor.spelling);
    }
  }

  int add_product(const std::string& first, const std::string& second) {
    const std::pair<std::string, std::string> factors = std::minmax(first, second);
    if (first == second || contains(products_, factors)) return 0;
    products_.push_back(factors);
    return add(concat({first, " * ", second}));
  }

  const Plan& plan_;
  const ModelPlan& model_;
  const ModelRows& rows_;
  const Vector& residuals_;
  ExtraTerms& extra_;
  std::vector<Place> places_;
  std::vector<Expression> available_;  ///< the terms of a default model
  std::string time_;
  std::vector<Predictor> predictors_;  ///< the strongest first
  std::vector<std::pair<std::string, std::string>> products_;
  std::vector<Candidate> candidates_;
};

}  // namespace gfmi::detail
