#pragma once

#include <cmath>
#include <cstddef>
#include <utility>
#include <vector>

#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/numeric/algebra.hpp"
#include "gfmi/detail/base/numeric/statistics.hpp"
#include "gfmi/detail/engine/estimands/joint_rows.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/sequential/sequential_plan.hpp"
#include "gfmi/detail/study/plan/sampling.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// The estimates of `ice` or `tmle` in one data set, and their sandwich variances.
struct SequentialEstimates {
  std::vector<ValueAndVariance> rows;  ///< in the order of the plan's rows
  std::vector<double> dfs;             ///< of each row's variance
  NoticeList notices;
  std::vector<RowCovariance> covariances{};
};

/// One target's means under one regime, in a form that can pass between processes.
struct RegimeMeans {
  struct Mean {
    double value = 0;
    std::vector<double> influence;  ///< each person's share of its error

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.value, self.influence);
    }
  };

  Mean everyone;
  std::vector<Mean> by_level;  ///< of `by`; a level that nobody has is left empty

  /// The level -1 is everyone.
  [[nodiscard]] const Mean& of(int level) const { return level < 0 ? everyone : by_level[level]; }

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.everyone, self.by_level);
  }
};

/// Writes the rows of `SequentialEstimates` from the regimes' means, by the delta method. The means
/// must come by target, and within it by regime, so that only each regime's latest have to be kept.
class SequentialRowWriter {
 public:
  SequentialRowWriter(const SequentialPlan& sequential, SequentialEstimates& estimates)
      : sequential_(sequential),
        joint_(sequential.joint()),
        estimates_(estimates),
        latest_(sequential.plan.regimes.size()),
        found_{std::vector<Linearised>(sequential.rows().size())} {
    estimates.rows.resize(sequential.rows().size());
    estimates.dfs.resize(sequential.rows().size());
  }

  /// Writes all rows of target `t` under regime `r`.
  void add(int t, int r, RegimeMeans means) {
    latest_[r] = std::move(means);
    repeat(t, r);
  }

  /// The same with the means that the target before it has under regime `r`.
  void repeat(int t, int r) {
    for (const SequentialPlan::Place& place : sequential_.places(t, r)) {
      const Subgroup& group = place.what.group;
      Linearised value = value_in(group.level, place.what);
      if (group.against >= 0) value = difference_of(value, value_in(group.against, place.what));
      write(place.row, value);
      if (joint_.inputs().count(static_cast<int>(place.row)) != 0)
        found_.rows[place.row] = std::move(value);
    }
  }

  /// Writes what needs several targets or regimes, once all have been added.
  void finish() {
    joint_.evaluate(found_);
    for (std::size_t row = joint_.first(); row < found_.rows.size(); ++row)
      write(row, found_.rows[row]);
    for (const int row : joint_.inputs())
      found_.rows[row].parts =
          sequential_.plan.sampling().independent_parts(found_.rows[row].parts);
    estimates_.covariances = joint_.covariances(found_);
  }

 private:
  /// A row's mean or contrast in one level of `by`, or in everyone, with a part for each person.
  [[nodiscard]] Linearised value_in(int level, const RegimeRow& row) const {
    const auto mean_under = [&](int r) {
      const RegimeMeans::Mean& mean = latest_[r].of(level);
      return Linearised{mean.value, view(mean.influence.data(), count_of(mean.influence))};
    };
    Linearised own = mean_under(row.regime);
    if (row.contrast == Contrast::none) return own;
    if (sequential_.is_reference_within(level, row.regime))
      return {0, Vector::Zero(own.parts.size())};
    return contrast_of(row.contrast, own, mean_under(0));
  }

  /// Under `tmle`, a few people with large weights can decide a variance, which then has few df.
  void write(std::size_t row, const Linearised& found) {
    const Sampling& sampling = sequential_.plan.sampling();
    estimates_.rows[row] = {found.value, sampling.variance_of(found.parts)};
    estimates_.dfs[row] = sequential_.weight_models ? sampling.df_of(found.parts) : sampling.df();
  }

  const SequentialPlan& sequential_;
  const JointRows& joint_;
  SequentialEstimates& estimates_;
  std::vector<RegimeMeans> latest_;  ///< by regime
  JointRows::Found found_;
};

}  // namespace gfmi::detail
