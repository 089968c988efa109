#pragma once

#include <cmath>
#include <vector>

#include "gfmi/combine/combined.hpp"
#include "gfmi/combine/interval.hpp"
#include "gfmi/combine/vector_combiner.hpp"
#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/engine/estimands/shift_setting.hpp"
#include "gfmi/detail/missing/data_source.hpp"
#include "gfmi/estimate/result.hpp"

namespace gfmi::detail {

/// One row, combined over the replicates.
struct CombinedRow : Combined {
  double std_error_mcse = missing;  ///< the Monte Carlo error of the standard error
  Bounds bounds{};                  ///< the interval of a bootstrap
  double bounds_mcse = missing;     ///< the Monte Carlo error of those, if they are quantiles

  /// The Monte Carlo error of a limit that is `critical` standard errors from the estimate.
  [[nodiscard]] double limit_mcse(double critical) const {
    return std::hypot(mcse, critical * std_error_mcse);
  }
};

/// An estimator's rows, without a shift or under one.
struct CombinedBlock {
  ShiftSetting shift;
  std::vector<CombinedRow> rows;
};

/// The covariances of some of the usual rows.
struct CombinedCovariance {
  std::vector<int> rows;
  Matrix matrix{};            ///< by the scheme's rule; it can have negative eigenvalues
  VectorCombiner combiner{};  ///< empty after a bootstrap
};

/// What a scheme makes of its replicates.
struct Combination {
  std::vector<CombinedBlock> blocks;  ///< the usual rows, and then those of each shift
  Interval interval = Interval::t;
  int imputations = 0;
  int samples = 0;
  int failed_samples = 0;
  std::vector<CombinedCovariance> covariances{};
};

/// A block without rows for the usual estimates, and one for each of the source's shifts.
inline std::vector<CombinedBlock> empty_blocks(const DataSource& source) {
  std::vector<CombinedBlock> blocks(1);
  for (const ShiftSetting& shift : source.shifts()) blocks.emplace_back().shift = shift;
  return blocks;
}

/// Says which replicates to make, and how to combine them. A scheme is run once.
class Scheme {
 public:
  Scheme() = default;
  Scheme(const Scheme&) = delete;
  Scheme& operator=(const Scheme&) = delete;
  virtual ~Scheme() = default;

  /// Makes the replicates, and combines them. What goes wrong in them goes to `notices`.
  virtual Combination run(NoticeList& notices) = 0;

  /// Warns of the rows that it has served badly, and says which setting would help.
  virtual void warn_of(const Result& result, NoticeList& notices) const = 0;
};

}  // namespace gfmi::detail
