#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/parallel/thread_runner.hpp"
#include "gfmi/detail/base/streams.hpp"
#include "gfmi/detail/checks/misfit/amended_formula.hpp"
#include "gfmi/detail/checks/misfit/amended_study.hpp"
#include "gfmi/detail/checks/misfit/extra_terms.hpp"
#include "gfmi/detail/checks/misfit/misfit_search.hpp"
#include "gfmi/detail/engine/estimands/result_notices.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/fit/study_fitter.hpp"
#include "gfmi/detail/formula/frame.hpp"
#include "gfmi/detail/missing/gaps/imputer.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"
#include "gfmi/detail/study/plan/plan.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// An analysis whose models are to be tested.
struct FinishedAnalysis {
  const Plan& plan;
  const FitNeeds& needs;   ///< the models that it rests on
  const FittedData& data;  ///< the observed data or the first completed set, and its fits
  const std::vector<Estimate>& estimates;  ///< empty if they are the user's own, and unknown
};

/// Tests the models that an analysis rests on, and warns of each misfit that is both beyond chance
/// and large enough to move an estimate.
class ModelChecks {
 public:
  ModelChecks(const FinishedAnalysis& analysis, const SimulationSettings& settings)
      : analysis_(analysis),
        settings_(settings),
        threads_(threads_for_models(*analysis.data.values, settings.execution)) {}

  void report(NoticeList& notices) const {
    const std::vector<Misfit> misfits = search();
    if (misfits.empty()) return;
    // Without estimates there is nothing to measure a misfit by, so all are named.
    if (analysis_.estimates.empty()) {
      Finding all;
      for (const Misfit& misfit : misfits) all.misfits.push_back(&misfit);
      return notices.add({"", notice_of(all)});
    }
    // If the amended models cannot be fitted or simulated, a misfit's size is unknown.
    std::optional<AmendedStudy> amended;
    const std::string failure = failure_of([&] {
      amended.emplace(analysis_.plan, misfits, analysis_.data,
                      imputation_stream(settings_.seed, 0).stream(Purpose::diagnostics));
    });
    const auto try_mending = [&](std::vector<const Misfit*> mended) {
      Finding finding{std::move(mended), {}};
      if (failure.empty())
        failure_of([&] { finding.movement = largest(amended->shifts(finding.misfits)); });
      return finding;
    };
    std::vector<Finding> findings;
    std::vector<const Misfit*> small;
    run_on_threads(
        count_of(misfits), threads_, [&](int k) { return try_mending({&misfits[k]}); },
        [&](int k, Finding&& alone) {
          if (alone.matters() || forgets_dropouts(misfits[k])) {
            findings.push_back(std::move(alone));
          } else {
            small.push_back(&misfits[k]);
          }
        });
    // Misfits that are each small can add up, as when every visit has a model of its own.
    if (small.size() > 1) {
      Finding together = try_mending(small);
      if (together.matters()) findings.push_back(std::move(together));
    }
    std::stable_sort(findings.begin(), findings.end(), [](const Finding& a, const Finding& b) {
      return a.movement.size > b.movement.size;
    });
    for (const Finding& finding : findings) notices.add({"", notice_of(finding)});
  }

 private:
  /// The chance of a contradiction when every model is right, at most. The models share it equally.
  static constexpr double false_alarms = 0.03;
  /// In standard errors. A bias of this size leaves a 95% interval covering 88%.
  static constexpr double least_movement = 0.75;

  /// What mending does to the estimate that it moves most.
  struct Movement {
    const Estimate* row = nullptr;  ///< null if that is unknown
    double shift = 0;               ///< on the row's own scale
    double size = least_movement;   ///< in standard errors
  };

  struct Finding {
    std::vector<const Misfit*> misfits;
    Movement movement;

    [[nodiscard]] bool matters() const { return movement.size >= least_movement; }
  };

  /// Whether an outcome needs its own past although people drop out. Without it, those who stay
  /// stand for those who left whatever was seen of them, which answers another question.
  [[nodiscard]] bool forgets_dropouts(const Misfit& misfit) const {
    const Plan& plan = analysis_.plan;
    const ModelPlan& model = plan.models[misfit.model];
    const std::string& name = model.subject.variable;
    const auto is_own = [&](const ColumnOrigin& origin) {
      return contains(origin.variables, name);
    };
    const auto reads_own = [&](const DesignColumns& columns) {
      return std::any_of(columns.origins.begin(), columns.origins.end(), is_own);
    };
    return contains(plan.study.outcomes, name) && reads_own(misfit.columns) &&
           !reads_own(model.design) && plan.cohort.has_losses();
  }

  /// The misfits in the order of their models, which are dealt out among the threads.
  [[nodiscard]] std::vector<Misfit> search() const {
    const std::vector<bool>& needed = analysis_.needs.models;
    const auto models = static_cast<int>(std::count(needed.begin(), needed.end(), true));
    std::vector<std::vector<int>> shares(std::min(threads_, models));
    for (int m = 0, dealt = 0; m < count_of(needed); ++m) {
      if (needed[m]) shares[dealt++ % shares.size()].push_back(m);
    }
    std::vector<Misfit> misfits;
    run_on_threads(
        count_of(shares), threads_, [&](int k) { return search(shares[k], false_alarms / models); },
        [&](int, std::vector<Misfit>&& found) {
          for (Misfit& misfit : found) misfits.push_back(std::move(misfit));
        });
    std::sort(misfits.begin(), misfits.end(),
              [](const Misfit& a, const Misfit& b) { return a.model < b.model; });
    return misfits;
  }

  /// The misfits of some models. A right one is contradicted with at most the chance `level`.
  [[nodiscard]] std::vector<Misfit> search(const std::vector<int>& models, double level) const {
    const Plan& plan = analysis_.plan;
    const StudyFitter fitter(plan, analysis_.needs, settings_.execution);
    const NodeValues& values = *analysis_.data.values;
    ExtraTerms extra(plan);
    Frame frame(*extra.graph(), values, BorrowedValues::freed);
    std::vector<Misfit> misfits;
    for (const int m : models) {
      std::optional<Misfit> misfit = MisfitSearch(plan, m, analysis_.data.fits[m],
                                                  fitter.model_rows(m, frame, values), extra, frame)
                                         .run(level);
      if (misfit) misfits.push_back(std::move(*misfit));
    }
    return misfits;
  }

  /// A row without a standard error is measured against a tenth of its size. A contrast that moves
  /// enough is preferred to a regime's own value, since it is what the study is for.
  [[nodiscard]] Movement largest(const std::vector<double>& shifts) const {
    constexpr double rounding = 1e-9;
    Movement of_contrasts{nullptr, 0, 0};
    Movement of_all = of_contrasts;
    const auto has_error = [](const Estimate& row) { return row.std_error > 0; };
    const bool has_errors =
        std::any_of(analysis_.estimates.begin(), analysis_.estimates.end(), has_error);
    for (int r = 0; r < count_of(shifts); ++r) {
      const Estimate& row = analysis_.estimates[r];
      // A variance that came out negative, or all but so, is no yardstick.
      if (has_errors && (std::isnan(row.std_error) || row.df < 1)) continue;
      const double value = is_ratio(row) ? std::log(row.estimate) : row.estimate;
      const double unit = row.std_error >= 0 ? row.std_error : std::abs(value) / 10;
      const Movement movement{&row, shifts[r], std::abs(shifts[r]) / unit};
      if (!std::isfinite(shifts[r]) || std::abs(shifts[r]) <= rounding * std::abs(value)) continue;
      if (movement.size > of_all.size) of_all = movement;
      if (row.contrast == Contrast::difference && movement.size > of_contrasts.size)
        of_contrasts = movement;
    }
    return of_contrasts.size >= least_movement ? of_contrasts : of_all;
  }

  static bool is_ratio(const Estimate& row) { return scale_of(row.contrast) != Scale::identity; }

  [[nodiscard]] Notice notice_of(const Finding& finding) const {
    constexpr std::size_t most_spelt_out = 3;
    Notice notice{NoticeCode::model_misfit, {}, {}};
    for (std::size_t k = 0; k < finding.misfits.size(); ++k) {
      const ModelPlan& model = analysis_.plan.models[finding.misfits[k]->model];
      add_once(notice.variables, model.subject.variable);
      if (k < most_spelt_out)
        notice.message +=
            concat({k > 0 ? "; " : "", model.label, ": ", advice(*finding.misfits[k])});
    }
    if (finding.misfits.size() > most_spelt_out)
      notice.message +=
          "; and so for " + counted(finding.misfits.size() - most_spelt_out, "more model");
    if (finding.movement.row != nullptr) {
      notice.message += finding.misfits.size() > 1 ? "; together these" : "; that";
      notice.message += movement_text(finding.movement);
    }
    return notice;
  }

  [[nodiscard]] std::string advice(const Misfit& misfit) const {
    if (misfit.unequal_odds.empty()) return advice_on_terms(misfit);
    const std::string column = quote(misfit.unequal_odds);
    if (misfit.columns.names.empty())
      return "its odds are not proportional in " + column + "; give it the family multinomial";
    // The odds were tested without the terms that it lacks, whose absence can look the same.
    return concat({advice_on_terms(misfit), "; its odds may not be proportional in ", column,
                   " either, so if this notice remains, give it the family multinomial"});
  }

  [[nodiscard]] std::string advice_on_terms(const Misfit& misfit) const {
    if (misfit.terms.empty())
      return "its errors depend on its own predictions; try another family, or products of its "
             "terms";
    std::string terms;
    for (const std::string& term : misfit.terms) terms += (terms.empty() ? "" : " + ") + term;
    return concat(
        {forgets_dropouts(misfit)
             ? "without its own past it speaks only for the people who stayed; "
             : "",
         "the data contradict it, and ask for `", terms, "`; ",
         amended_model(analysis_.plan, misfit.model, analysis_.data.fits[misfit.model], terms),
         misfit.bends ? ", and try another family or further products" : ""});
  }

  static std::string movement_text(const Movement& movement) {
    const Estimate& row = *movement.row;
    const double moved =
        is_ratio(row) ? row.estimate * std::exp(movement.shift) : row.estimate + movement.shift;
    std::string text = concat({" would move ", describe_row(row), " from ",
                               rounded_text(row.estimate), " to about ", rounded_text(moved)});
    const std::string size = rounded_text(movement.size, 2);
    if (row.std_error > 0)
      text += concat({" (", size, " standard error", size == "1" ? ")" : "s)"});
    return text;
  }

  const FinishedAnalysis& analysis_;
  const SimulationSettings& settings_;
  int threads_;
};

}  // namespace gfmi::detail
