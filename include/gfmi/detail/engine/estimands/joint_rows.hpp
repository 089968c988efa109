#pragma once

#include <algorithm>
#include <functional>
#include <map>
#include <memory>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/linearised.hpp"
#include "gfmi/detail/engine/estimands/own_values.hpp"
#include "gfmi/detail/engine/estimands/quantiles.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/engine/estimands/subgroup.hpp"
#include "gfmi/detail/formula/smooth_expression.hpp"
#include "gfmi/detail/study/plan/plan.hpp"

namespace gfmi::detail {

/// The covariances of some rows within one replicate.
struct RowCovariance {
  std::vector<int> rows;
  std::vector<double> matrix;  ///< column by column

  RowCovariance() = default;
  RowCovariance(std::vector<int> which, const Matrix& values)
      : rows(std::move(which)), matrix(values.data(), values.data() + values.size()) {}

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.rows, self.matrix);
  }
};

/// What every method computes from several estimates together: named contrasts, quantiles and
/// covariances. Its rows follow all others.
class JointRows {
 public:
  /// What one replicate has found so far.
  struct Found {
    std::vector<Linearised> rows;  ///< by row; the method fills in those that are `inputs`
    // Only a method that simulates has the rest.
    const NodeValues* kept = nullptr;
    const SimulatedRows* simulated = nullptr;
  };
  /// One regime's estimate of each of the study's `quantiles`.
  using Quantiles = std::function<std::vector<Linearised>(const Found&)>;

  /// It adds to `rows`, which must outlive it.
  JointRows(const Plan& plan, std::vector<ResultRow>& rows)
      : plan_(plan),
        rows_(rows),
        first_(count_of(rows)),
        groups_(subgroups(plan)),
        own_(plan, rows),
        blocks_(own_.blocks()) {
    check_quantiles();
    for (const std::vector<int>& block : blocks_) inputs_.insert(block.begin(), block.end());
    for (const auto& [name, of] : plan.study.contrasts) add_contrast(name, of);
    for (const OwnValues::Series& series : own_.series()) {
      const Estimate& label = rows[series[0][0]].label;
      if (label.quantity == Quantity::risk && label.subgroup.empty() &&
          !plan.study.quantiles.empty() && contains(plan.study.events, label.outcome))
        add_event_times(series);
    }
  }

  /// The first of its own rows.
  [[nodiscard]] int first() const { return first_; }
  /// The earlier rows that it reads.
  [[nodiscard]] const std::set<int>& inputs() const { return inputs_; }
  [[nodiscard]] const std::vector<std::vector<int>>& blocks() const { return blocks_; }

  /// Adds the quantiles of what `label` names, and their differences. `of` gives the way to those
  /// of a level of `by` and a regime.
  void add_quantiles(Estimate label, const std::function<Quantiles(int level, int regime)>& of) {
    label.quantity = Quantity::quantile;
    std::map<std::tuple<int, int, Contrast>, int> firsts;  // by level, regime and contrast
    const int count = count_of(plan_.study.quantiles);
    for (const RegimeRow& row : regime_rows(plan_, {MeasureKind::amount})) {
      const int first = count_of(rows_);
      label.contrast = row.contrast;
      label.regime = plan_.regimes[row.regime].name;
      label.reference = row.contrast == Contrast::none ? "" : plan_.regimes[0].name;
      for (const double p : plan_.study.quantiles) {
        label.probability = p;
        rows_.push_back(make_row(plan_, row.group, label, MeasureKind::amount));
      }
      const int level = row.group.level;
      if (row.group.against >= 0) {
        add_differences(first, firsts.at({level, row.regime, row.contrast}),
                        firsts.at({row.group.against, row.regime, row.contrast}), count);
        continue;
      }
      firsts[{level, row.regime, row.contrast}] = first;
      if (row.contrast != Contrast::none) {
        add_differences(first, firsts.at({level, row.regime, Contrast::none}),
                        firsts.at({level, 0, Contrast::none}), count);
        continue;
      }
      steps_.emplace_back([first, quantiles = of(level, row.regime)](Found& found) {
        std::vector<Linearised> values = quantiles(found);
        std::move(values.begin(), values.end(), found.rows.begin() + first);
      });
    }
  }

  /// Fills in its own rows.
  void evaluate(Found& found) const {
    for (const auto& step : steps_) step(found);
  }

  [[nodiscard]] std::vector<RowCovariance> covariances(const Found& found) const {
    std::vector<RowCovariance> all;
    all.reserve(blocks_.size());
    for (const std::vector<int>& block : blocks_) {
      Matrix products(count_of(block), count_of(block));
      for (int k = 0; k < count_of(block); ++k) {
        for (int j = 0; j <= k; ++j)
          products(j, k) = products(k, j) =
              found.rows[block[j]].parts.dot(found.rows[block[k]].parts);
      }
      all.emplace_back(block, products);
    }
    return all;
  }

 private:
  void check_quantiles() const {
    const std::vector<double>& asked = plan_.study.quantiles;
    const auto refuse = [](bool is_wrong, const std::string& problem) {
      if (is_wrong) throw InputError("`quantiles` " + problem, about_key("quantiles"));
    };
    for (const double p : asked) {
      refuse(!(p > 0 && p < 1),
             "must be between 0 and 1, as 0.5 is for the median, but has " + number_text(p));
      refuse(std::count(asked.begin(), asked.end(), p) > 1,
             concat({"has ", number_text(p), " twice"}));
    }
    refuse(!asked.empty() && plan_.study.fills_in() && !continuous_outcomes(plan_).empty(),
           concat({"of an outcome cannot be combined with `", plan_.study.filling_key(),
                   "`, which gives the completed data a shape that their models lack"}));
    refuse(!asked.empty() && plan_.regimes.empty(), "needs a regime");
    refuse(!asked.empty() && plan_.study.events.empty() && continuous_outcomes(plan_).empty(),
           "needs a continuous outcome or an `event`");
  }

  /// Has `count` rows from `target` be those from `first` less those from `second`.
  void add_differences(int target, int first, int second, int count) {
    steps_.emplace_back([=](Found& found) {
      for (int k = 0; k < count; ++k)
        found.rows[target + k] = difference_of(found.rows[first + k], found.rows[second + k]);
    });
  }

  /// The series that is like one of everyone, but is of a level of `by`.
  [[nodiscard]] const OwnValues::Series& within(const OwnValues::Series& whole, int level) const {
    const Estimate& like = rows_[whole[0][0]].label;
    const std::string subgroup = Subgroup{level}.label(plan_, Contrast::none);
    return own_.series()[position_where(own_.series(), [&](const OwnValues::Series& series) {
      const Estimate& label = rows_[series[0][0]].label;
      return label.quantity == like.quantity && label.outcome == like.outcome &&
             label.subgroup == subgroup;
    })];
  }

  [[nodiscard]] std::vector<int> regimes_in(const SmoothExpression& expression) const {
    std::vector<int> regimes;
    for (const std::string& name : expression.names()) {
      regimes.push_back(plan_.find_regime(name));
      if (regimes.back() >= 0) continue;
      std::vector<std::string> known;
      for (const RegimePlan& regime : plan_.regimes) known.push_back(regime.name);
      throw InputError(concat({"there is no regime ", quote(name), suggestion(name, known)}));
    }
    return regimes;
  }

  void add_contrast(const std::string& name, const std::string& of) {
    const auto context = [&] {
      return ErrorContext{"the contrast " + quote(name), about_key("contrast", name)};
    };
    with_context(context, [&] {
      const auto has_name = [&](const auto& other) { return other.first == name; };
      if (name.empty() ||
          std::count_if(plan_.study.contrasts.begin(), plan_.study.contrasts.end(), has_name) > 1)
        throw InputError("it needs a name of its own");
      const auto expression = std::make_shared<const SmoothExpression>(of);
      const std::vector<int> regimes = regimes_in(*expression);
      for (const OwnValues::Series& series : own_.series()) {
        for (int m = 0; m < count_of(series) && rows_[series[0][0]].label.subgroup.empty(); ++m)
          add_contrast_of_measure(name, expression, regimes, series, m);
      }
    });
  }

  void add_contrast_of_measure(const std::string& name,
                               const std::shared_ptr<const SmoothExpression>& expression,
                               const std::vector<int>& regimes, const OwnValues::Series& whole,
                               int m) {
    std::map<int, int> by_level;
    for (const Subgroup& group : groups_) {
      const int row = count_of(rows_);
      const bool is_between = group.against >= 0;
      rows_.push_back(named_row(rows_[whole[m][0]].label, name,
                                is_between || expression->is_zero_without_effect()));
      rows_.back().label.subgroup = group.label(plan_, Contrast::named);
      if (is_between) {
        add_differences(row, by_level.at(group.level), by_level.at(group.against), 1);
        continue;
      }
      by_level[group.level] = row;
      std::vector<int> read;
      read.reserve(regimes.size());
      for (const int regime : regimes) read.push_back(within(whole, group.level)[m][regime]);
      inputs_.insert(read.begin(), read.end());
      steps_.emplace_back([row, read, expression](Found& found) {
        found.rows[row] = expression->at(rows_of(found, read));
      });
    }
  }

  /// In wide data the time is the number of the visit, from 1.
  void add_event_times(const OwnValues::Series& risks) {
    const Timeline& timeline = plan_.timeline();
    std::vector<double> times{plan_.trials.empty() ? timeline.times[0] : 0};
    for (const OwnValues::Measure& risk : risks)
      times.push_back(timeline.is_long() ? rows_[risk[0]].label.time : count_of(times));
    Estimate label = rows_[risks.back()[0]].label;
    label.time = missing;
    add_quantiles(label, [&](int level, int regime) -> Quantiles {
      std::vector<int> read;
      for (const OwnValues::Measure& risk : within(risks, level)) read.push_back(risk[regime]);
      inputs_.insert(read.begin(), read.end());
      return [times, read, asked = plan_.study.quantiles](const Found& found) {
        std::vector<Linearised> quantiles;
        quantiles.reserve(asked.size());
        for (const double p : asked)
          quantiles.push_back(time_of_risk(times, rows_of(found, read), p));
        return quantiles;
      };
    });
  }

  static std::vector<const Linearised*> rows_of(const Found& found, const std::vector<int>& rows) {
    std::vector<const Linearised*> values;
    values.reserve(rows.size());
    for (const int row : rows) values.push_back(&found.rows[row]);
    return values;
  }

  const Plan& plan_;
  std::vector<ResultRow>& rows_;
  int first_;
  std::vector<Subgroup> groups_;
  OwnValues own_;
  std::vector<std::vector<int>> blocks_;
  std::set<int> inputs_;
  std::vector<std::function<void(Found&)>> steps_;  ///< each reads only what earlier ones wrote
};

}  // namespace gfmi::detail
