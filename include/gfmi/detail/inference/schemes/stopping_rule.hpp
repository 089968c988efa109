#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/combine/interval.hpp"
#include "gfmi/core/limits.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/base/numeric/distributions.hpp"
#include "gfmi/detail/base/tuning.hpp"
#include "gfmi/detail/inference/estimator.hpp"
#include "gfmi/detail/inference/scheme.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/detail/study/options/execution_options.hpp"
#include "gfmi/detail/study/options/simulation_options.hpp"

namespace gfmi::detail {

/// How many imputations to make, and what to make of them.
struct ImputationRequest {
  int batch = 0;  ///< M, and the size of each batch that is added
  int cap = 0;    ///< where adding for a variance or for `target_mcse` stops
  /// Where adding to steady the intervals stops, at the latest; 0 if none are added for that.
  int steadying_cap = 0;
  double target_mcse = infinity;
  /// Whether every row can ask for batches up to the cap. Otherwise only the main rows can.
  bool serves_every_row = false;
  Interval interval = Interval::t;
  double level = 0;
  /// Whether a survey's estimates come from its own weights, and its degrees of freedom from its
  /// design. Otherwise the replicates alone give both, as they would to a user's own combiner.
  bool uses_design = true;

  /// What the user's settings ask for. Data that were imputed elsewhere give their own number.
  static ImputationRequest of(const ImputationSettings& settings, const DataSource& source) {
    ImputationRequest request;
    request.batch = request.cap = source.sets_given().value_or(settings.imputations);
    if (!source.sets_given() && !settings.has_given_imputations)
      request.steadying_cap = limits::replicates;
    request.level = settings.level;
    return request;
  }

  static ImputationRequest of(const SyntheticSettings& settings, const DataSource& source) {
    ImputationRequest request = of(
        ImputationSettings{settings, settings.imputations, settings.has_given_imputations}, source);
    if (!source.sets_given()) request.cap = settings.cap();
    if (settings.max_imputations > 0)
      request.steadying_cap = std::min(request.steadying_cap, settings.max_imputations);
    request.target_mcse = settings.target_mcse;
    request.serves_every_row = settings.max_imputations > 0 || std::isfinite(settings.target_mcse);
    request.interval = settings.interval;
    return request;
  }
};

/// Decides, after each batch of imputations, whether to make another. It sees only the combined
/// rows and a count of work, so the decision depends on neither the machine nor the threads.
class StoppingRule {
 public:
  /// `work` is that of one imputation. The arguments must outlive it.
  StoppingRule(const ImputationRequest& request, const Estimator& estimator, double work)
      : request_(request), estimator_(estimator) {
    const double batches = std::floor(tuning::budget_of_work / (work * request.batch));
    steadying_cap_ =
        static_cast<int>(std::min<double>(batches * request.batch, request.steadying_cap));
  }

  /// Takes the rows of the first `done` imputations, without a shift and under each.
  void judge(int done, const std::vector<CombinedBlock>& blocks) {
    done_ = done;
    is_unfinished_ = false;
    worst_ = 0;
    for (const CombinedBlock& block : blocks) {
      for (std::size_t r = 0; r < block.rows.size(); ++r) {
        is_unfinished_ = is_unfinished_ || asks_for_more(block.rows[r], r);
        if (request_.steadying_cap > 0 && estimator_.is_main(r) && !estimator_.is_forced_zero(r))
          worst_ = std::fmax(worst_, unsteadiness_of(block.rows[r]));
      }
    }
  }

  /// The number of imputations after the next batch; the number so far if there is to be none.
  [[nodiscard]] int next() const {
    int cap = is_unfinished_ ? request_.cap : done_;
    if (worst_ > tuning::steady_limits) cap = std::max(cap, steadying_cap_);
    return std::clamp(cap, done_, done_ + request_.batch);
  }

  /// The number that it expects to make in all.
  [[nodiscard]] int expected() const { return std::min(enough_for_steadiness(), steadying_cap_); }

  /// Whether more imputations could give a row an interval, or the precision that was asked for.
  [[nodiscard]] bool is_unfinished() const { return is_unfinished_; }

  /// Says what to set if it has had to stop before the intervals were steady.
  void warn_if_unsteady(NoticeList& notices) const {
    constexpr double near_enough = 1.25;  // a smaller shortfall would change no one's mind
    if (worst_ <= near_enough * tuning::steady_limits) return;
    const bool is_users_cap = done_ >= request_.steadying_cap;
    const int enough = enough_for_steadiness();
    notices.add(NoticeCode::few_replicates, {},
                concat({"gfmi stopped at ", counted(done_, "imputation"),
                        is_users_cap ? ", which is `max_imputations`" : " to save time",
                        ", so another seed would move the intervals' limits by up to about ",
                        rounded_text(worst_, 2), " standard errors; to bring that to ",
                        number_text(tuning::steady_limits), ", set `imputations` ",
                        enough > request_.steadying_cap ? "and `max_imputations` " : "", "to ",
                        std::to_string(enough)}));
  }

 private:
  [[nodiscard]] bool asks_for_more(const CombinedRow& row, std::size_t r) const {
    const bool is_lacking = std::isfinite(row.variance) &&
                            (std::isnan(row.std_error) || row.mcse > request_.target_mcse);
    return is_lacking && (request_.serves_every_row || estimator_.is_main(r) ||
                          done_ < tuning::batches_for_any_row * request_.batch);
  }

  /// The Monte Carlo error of a row's limits, in standard errors; missing if it has no interval.
  [[nodiscard]] double unsteadiness_of(const CombinedRow& row) const {
    if (!(row.std_error > 0)) return missing;
    const double df = request_.interval == Interval::t ? row.df : infinity;
    return row.limit_mcse(critical_t(request_.level, df)) / row.std_error;
  }

  /// Monte Carlo errors fall as the square root of the number of imputations.
  [[nodiscard]] int enough_for_steadiness() const {
    const double batches = done_ * std::pow(worst_ / tuning::steady_limits, 2) / request_.batch;
    return static_cast<int>(
        std::min<double>(std::ceil(batches) * request_.batch, limits::replicates));
  }

  const ImputationRequest& request_;
  const Estimator& estimator_;
  int steadying_cap_;  ///< the request's, or fewer if the budget of work allows no more
  int done_ = 0;
  bool is_unfinished_ = true;
  double worst_ = 0;  ///< the largest `unsteadiness_of` a main row
};

}  // namespace gfmi::detail
