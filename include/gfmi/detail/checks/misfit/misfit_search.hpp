#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <list>
#include <memory>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/checks/misfit/candidate_reader.hpp"
#include "gfmi/detail/checks/misfit/candidate_terms.hpp"
#include "gfmi/detail/checks/misfit/extra_terms.hpp"
#include "gfmi/detail/checks/misfit/proportional_odds.hpp"
#include "gfmi/detail/engine/fit/fitted_model.hpp"
#include "gfmi/detail/formula/design_columns.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/formula/operations.hpp"
#include "gfmi/detail/models/solver/columns.hpp"
#include "gfmi/detail/models/solver/score_test.hpp"
#include "gfmi/detail/study/plan/model_row_selector.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/models/ordinal.hpp"
#include "gfmi/models/sample.hpp"

namespace gfmi::detail {

/// What the data show one model to lack.
struct Misfit {
  int model = 0;
  std::vector<std::string> terms;      ///< to add to its formula, the most needed first
  bool bends = false;                  ///< whether it needs a `PredictionBend` even then
  DesignColumns columns;               ///< of all that
  std::shared_ptr<const Graph> graph;  ///< of `columns`; it extends the plan's
  std::string unequal_odds;  ///< a column in which an ordinal model's odds are not proportional
};

/// A hinge in a model's own linear predictor, at its mean. It is needed if the model errs one way
/// at high and low predictions and the other way between, as a wrong family or scale makes it do.
class PredictionBend {
 public:
  /// `x` holds all the columns of the model's design.
  PredictionBend(const FittedModel& fitted, const Columns& x)
      : beta_(Vector::Zero(x.cols())), values_(x.rows, 1) {
    for (const ParameterEstimate& parameter : fitted.fit->describe()) {
      if (parameter.column < 0) continue;
      double& coefficient = beta_[fitted.basis->kept[parameter.column]];
      // Of several linear predictors, the first is taken.
      if (coefficient == 0) coefficient = parameter.estimate;
    }
    if (fitted.basis->offset >= 0) beta_[fitted.basis->offset] = 1;
    const Vector predictions = x.times(beta_);
    knot_ = predictions.mean();
    values_.col(0) = (predictions.array() - knot_).max(0.0);
  }

  /// Its values in the model's rows.
  [[nodiscard]] const Columns& values() const { return values_.columns(); }

  /// The same as a column that the model can be given.
  [[nodiscard]] DesignColumns column(const ModelPlan& model, Graph& graph) const {
    DesignColumns design{{"(bend)"}, {ColumnOrigin()}, {}};
    for (const std::vector<Slot>& slots : model.design.slots) {
      Slot sum = graph.constant(-knot_);
      for (int j = 0; j < count_of(slots); ++j)
        sum = graph.plus(sum, graph.times(slots[j], graph.constant(beta_[j])));
      design.slots.push_back({graph.binary(Op::max, sum, graph.constant(0))});
    }
    return design;
  }

 private:
  Vector beta_;
  double knot_ = 0;
  ColumnStore values_;
};

/// Tests one model against its candidate terms. The best that is beyond chance is taken, and the
/// rest are tested again given it, so that each term named says something new.
class MisfitSearch {
 public:
  /// `frame` evaluates the graph of `extra` on the data that the model was fitted to.
  MisfitSearch(const Plan& plan, int m, const FittedModel& fitted, ModelRows rows,
               ExtraTerms& extra, Frame& frame)
      : plan_(plan),
        model_(plan.models[m]),
        fitted_(fitted),
        rows_(std::move(rows)),
        extra_(extra),
        reader_(frame, rows_, plan.cohort.has_gaps() ? DataGaps::skipped : DataGaps::none) {
    misfit_.model = m;
    misfit_.graph = extra.graph();
    const Sampling& sampling = plan.sampling();
    row_weights_ = {sampling.weights().of_rows(rows_.people), sampling.has_counts()};
    if (!plan.study.clusters.empty()) row_weights_.clusters = &sampling.clusters();
    const Sample sample = sample_for_scores(model_, rows_, fitted);
    for (const Scores& part : fitted.fit->scores(sample)) add_tests(columns_of(sample.x()), part);
  }

  /// Empty if the model fits. A right model is contradicted with at most the chance `false_alarms`.
  std::optional<Misfit> run(double false_alarms) && {
    constexpr std::size_t most_terms = 3;
    if (tests_.empty()) return {};
    std::vector<Candidate> candidates =
        CandidateTerms(plan_, model_, fitted_, rows_, tests_[0].residuals(), extra_).list();
    const bool is_ordinal = model_of(model_.family)->name == Ordinal::name && model_.levels > 2;
    const double share_of_odds = is_ordinal ? importance_of_odds : 0;
    double shares = 1 + share_of_odds;  // The bend has one.
    for (const Candidate& candidate : candidates) shares += candidate.importance;
    level_ = false_alarms / (shares * count_of(tests_));
    while (misfit_.terms.size() < most_terms) {
      const std::optional<Candidate> best = take_best(candidates);
      if (!best) break;
      adopt(*best);
    }
    const PredictionBend bend(fitted_, rows_.x);
    const auto evidence_for_bend = [&](std::size_t t, double level) {
      return tests_[t].evidence_for(bend.values(), level);
    };
    if (strength_of(evidence_for_bend, Candidate())) {
      misfit_.bends = true;
      append_column(misfit_.columns, bend.column(model_, *extra_.graph()), 0);
    }
    if (is_ordinal) test_odds(share_of_odds * level_);
    if (misfit_.columns.names.empty() && misfit_.unequal_odds.empty()) return {};
    return std::move(misfit_);
  }

 private:
  /// The tests of proportional odds together count as so many ordinary ones.
  static constexpr double importance_of_odds = 20;

  void test_odds(double false_alarms) {
    const ProportionalOddsTest test(fitted_, rows_, model_.levels, row_weights_);
    if (const std::optional<int> column = test.worst_column(false_alarms))
      misfit_.unequal_odds = model_.design.names[*column];
  }

  /// A test for each linear predictor. Where the family gives no working weights, equal ones make
  /// the test conservative.
  void add_tests(const Columns& design, const Scores& part) {
    const Columns x = part.columns.empty() ? design : design.select(part.columns);
    for (Index k = 0; k < part.residuals.cols(); ++k) {
      Vector weights = Vector::Ones(x.rows);
      if (part.curvatures.size() > 0 && !part.is_least_squares) weights = part.curvatures.col(k);
      if (part.are_probabilities) weights.array() *= 1 - weights.array();
      tests_.emplace_back(x, part.residuals.col(k), std::move(weights), rows_.people, row_weights_);
    }
  }

  /// Removes the candidates that are within chance, and the best of the others, which it returns.
  std::optional<Candidate> take_best(std::vector<Candidate>& candidates) {
    std::vector<Candidate> beyond_chance;
    std::size_t best = 0;
    double greatest = 0;
    const std::vector<std::optional<double>> strengths = strengths_of(candidates);
    for (std::size_t c = 0; c < candidates.size(); ++c) {
      const std::optional<double>& strength = strengths[c];
      if (!strength) continue;
      // Ties, to within rounding, go to the earlier candidate, which is the simpler.
      if (beyond_chance.empty() || *strength > greatest + 1e-6 * std::abs(greatest)) {
        best = beyond_chance.size();
        greatest = *strength;
      }
      beyond_chance.push_back(std::move(candidates[c]));
    }
    candidates = std::move(beyond_chance);
    if (candidates.empty()) return {};
    Candidate taken = std::move(candidates[best]);
    candidates.erase(candidates.begin() + static_cast<std::ptrdiff_t>(best));
    return taken;
  }

  /// Candidates are summed in batches, each of which takes one pass over the design. The frame
  /// holds a batch's columns for every person, so batches are smaller in a very large study.
  std::vector<std::optional<double>> strengths_of(const std::vector<Candidate>& candidates) {
    constexpr std::size_t most_columns = 24;
    constexpr std::size_t most_cells = 2'000'000;
    const std::size_t columns_in_batch =
        std::clamp<std::size_t>(most_cells / plan_.cohort.panel.people(), 1, most_columns);
    std::vector<std::optional<double>> strengths;
    while (strengths.size() < candidates.size()) {
      std::vector<const DesignColumns*> batch;
      std::size_t columns = 0;
      for (std::size_t c = strengths.size(); c < candidates.size() && columns < columns_in_batch;
           ++c) {
        batch.push_back(&candidates[c].columns);
        columns += candidates[c].columns.names.size();
      }
      for (const std::vector<ScoreSums>& sums : reader_.sums_of(batch, tests_)) {
        const Candidate& candidate = candidates[strengths.size()];
        const auto evidence_of = [&](std::size_t t, double level) {
          return tests_[t].evidence_from(
              sums[t], level, [&] { return reader_.parts_of(candidate.columns, tests_[t]); });
        };
        strengths.push_back(strength_of(evidence_of, candidate));
      }
    }
    return strengths;
  }

  /// The strength by which candidates are ranked: the test statistic, less a penalty for each
  /// column and for having been picked from several. It is empty unless some test is significant.
  /// `evidence_of` takes a test's number and its
  /// level.
  template <class EvidenceOf>
  [[nodiscard]] std::optional<double> strength_of(const EvidenceOf& evidence_of,
                                                  const Candidate& candidate) const {
    const double level = level_ * candidate.importance / candidate.picked_from;
    constexpr double price_of_column = 3;
    std::optional<double> strength;
    for (std::size_t t = 0; t < tests_.size(); ++t) {
      const Evidence evidence = evidence_of(t, level);
      if (evidence.p_value < level)
        strength = strength.value_or(-2 * std::log(candidate.picked_from)) + evidence.statistic -
                   price_of_column * evidence.df;
    }
    return strength;
  }

  void adopt(const Candidate& candidate) {
    DesignColumns columns;
    if (!candidate.better.empty()) columns = extra_.new_columns(model_, candidate.better);
    // The terms in `better`, such as a spline for a square, are advised in place of the candidate's
    // own. If they have been adopted already and did not suffice, its own are added too.
    const bool uses_better = !columns.names.empty() && !contains(misfit_.terms, candidate.better);
    if (!uses_better) columns = candidate.columns;
    misfit_.terms.push_back(uses_better ? candidate.better : candidate.terms);
    for (int j = 0; j < count_of(columns.names); ++j) append_column(misfit_.columns, columns, j);
    const Columns& values = adopted_.emplace_back(reader_.values_of(columns));
    for (ScoreTest& test : tests_) test.adjust_for(values);
  }

  const Plan& plan_;
  const ModelPlan& model_;
  const FittedModel& fitted_;
  ModelRows rows_;
  ExtraTerms& extra_;
  CandidateReader reader_;
  RowWeights row_weights_;
  std::vector<ScoreTest> tests_;
  std::list<Columns> adopted_;  ///< the values that the tests are adjusted for
  double level_ = 0;            ///< of each test of ordinary importance (Bonferroni)
  Misfit misfit_;
};

}  // namespace gfmi::detail
