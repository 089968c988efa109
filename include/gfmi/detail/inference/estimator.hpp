#pragma once

#include <cstddef>
#include <functional>
#include <optional>
#include <vector>

#include "gfmi/combine/combined.hpp"
#include "gfmi/core/random.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/checks/diagnostics/coefficient_pool.hpp"
#include "gfmi/detail/checks/diagnostics/diagnostics.hpp"
#include "gfmi/detail/engine/estimands/joint_rows.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/simulate/range_watch.hpp"
#include "gfmi/detail/missing/gaps/data_set.hpp"
#include "gfmi/detail/models/solver/fit_hints.hpp"
#include "gfmi/detail/study/plan/panel.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/impute/parameter_draws.hpp"

namespace gfmi::detail {

/// One application of an estimator to data that it has been fitted to.
struct Replicate {
  Random random;
  /// `draw` is asked only of an estimator that `draws`.
  ParameterUse parameters = ParameterUse::estimate;
  /// Whether to check that every dropped term is harmless, as one replicate of a study must.
  bool is_checked = false;
  /// Whether its `Findings` are wanted.
  bool is_described = false;
  /// A resample of the data's people, or null. Only the bootstraps ask for one.
  const People* resample = nullptr;
  /// The stream from which a replicate at the estimates draws the terms of adaptive models, and the
  /// weights of a target. Without one it has the most probable terms, and the target as it is. A
  /// replicate that draws its parameters always draws them.
  std::optional<Random> terms{};
  int imputation = 0;    ///< its number, if it is one
  bool is_part = false;  ///< whether it simulates only the estimator's `share_of_a_part`
};

/// What a replicate shows besides its estimates. Its estimator adds it up for the result.
struct Findings {
  NoticeList notices;
  std::vector<Excursion> excursions;
  CourseReplicate course;
  CoefficientPool::Coefficients coefficients;

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.notices, self.excursions, self.course, self.coefficients);
  }
};

/// The estimates of one replicate.
struct Rows {
  /// Each estimate, and its variance within the replicate. For an estimator that simulates that is
  /// the variance that simulation adds, and for any other the sampling variance.
  std::vector<ValueAndVariance> values;
  std::vector<double> dfs{};                 ///< of the sampling variances, if they have any
  std::vector<RowCovariance> covariances{};  ///< within the replicate, of some sets of rows
  std::optional<Findings> findings{};

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.values, self.dfs, self.covariances, self.findings);
  }
};

/// The work that an estimator does, in the unit of `work.hpp`.
struct EstimatorWork {
  double fit = 0;        ///< for a data set other than the first
  double statistic = 0;  ///< for a replicate
};

/// An estimator that has been fitted to one data set.
using Statistic = std::function<Rows(const Replicate&)>;

/// Gives rows of estimates from data and weights. Its const members, and its statistics, can be
/// called from several threads at once.
class Estimator {
 public:
  Estimator() = default;
  Estimator(const Estimator&) = delete;
  Estimator& operator=(const Estimator&) = delete;
  virtual ~Estimator() = default;

  /// Fits it to a set. `use` is `draw` if a replicate will draw its parameters.
  [[nodiscard]] virtual Statistic fit(const DataSet& set, ParameterUse use) const = 0;

  /// How it draws its parameters, if it does. The spread of its replicates then carries the
  /// sampling error, and they are combined by the synthetic rule.
  [[nodiscard]] virtual std::optional<ParameterDraws> draws() const { return std::nullopt; }

  /// Whether it simulates people who are never lost. It then estimates the same under a shift of 0
  /// as without one.
  [[nodiscard]] virtual bool simulates() const { return false; }

  /// The share of a simulation's rows that is enough to show its variance, which falls in
  /// proportion.
  [[nodiscard]] virtual double share_of_a_part() const { return 1; }

  /// Whether row `r` is one that a study is for, and not a step on the way to one.
  [[nodiscard]] virtual bool is_main(std::size_t /*r*/) const { return true; }

  /// Whether row `r` is zero whatever the data, so that its spread is only that of rounding.
  [[nodiscard]] virtual bool is_forced_zero(std::size_t /*r*/) const { return false; }

  /// The sets of rows whose covariances a bootstrap is to find.
  [[nodiscard]] virtual std::vector<std::vector<int>> blocks() const { return {}; }

  /// Only the library's own estimators know their work.
  [[nodiscard]] virtual EstimatorWork work() const { return {}; }

  /// Replaces the combined rows that are functions of other combined rows.
  virtual void derive(std::vector<Combined>& /*rows*/) const {}

  /// Takes the findings of each replicate that has some, in order.
  virtual void note(const Findings& /*findings*/) {}
};

/// One of the library's own estimators, whose rows make a `Result`.
class StudyEstimator : public Estimator {
 public:
  /// What each row estimates.
  [[nodiscard]] virtual const std::vector<ResultRow>& rows() const = 0;

  [[nodiscard]] bool is_forced_zero(std::size_t r) const final { return rows()[r].is_forced_zero; }

  /// Adds the data, the models and the diagnostics to a result.
  virtual void describe(Result& result, NoticeList& notices) = 0;

  /// Looks for slips and wrong models, once the result has its estimates.
  virtual void check(const Result& result, NoticeList& notices) const = 0;
};

}  // namespace gfmi::detail
