#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/combine/interval.hpp"
#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/numeric/semidefinite.hpp"
#include "gfmi/detail/engine/estimands/result_row.hpp"
#include "gfmi/detail/formula/smooth_expression.hpp"
#include "gfmi/estimate/contrast.hpp"

namespace gfmi {

GFMI_DEFINE Estimate contrast(const Result& result, const std::string& of, const Query& where) {
  const detail::SmoothExpression expression = detail::with_context(
      [&] {
        return detail::ErrorContext{"the contrast " + detail::quote(of), {}};
      },
      [&] { return detail::SmoothExpression(of); });
  std::vector<std::size_t> rows;
  for (const std::string& name : expression.names())
    rows.push_back(&result.find(Query(where).regime(name)) - result.estimates.data());
  const auto holds_all = [&](const Covariance& block) {
    return std::all_of(rows.begin(), rows.end(),
                       [&](std::size_t row) { return detail::contains(block.rows, row); });
  };
  const auto block = std::find_if(result.covariances.begin(), result.covariances.end(), holds_all);
  if (block == result.covariances.end()) {
    throw InputError("the result has no covariances of the rows that " + detail::quote(of) +
                     " compares; give the study that `contrast`, and estimate again");
  }

  const Eigen::MatrixXd root = detail::semidefinite_root(block->matrix);
  std::vector<detail::Linearised> inputs;
  inputs.reserve(rows.size());
  std::vector<const detail::Linearised*> pointers;
  double df = detail::infinity;
  for (const std::size_t row : rows) {
    inputs.push_back(
        {result.estimates[row].estimate, root.col(detail::position_of(block->rows, row))});
    pointers.push_back(&inputs.back());
    df = std::min(df, result.estimates[row].df);
  }
  const detail::Linearised found = expression.at(pointers);
  return detail::named_row(result.estimates[rows[0]], of, expression.is_zero_without_effect())
      .finish({found.value, std::sqrt(found.variance()), df}, missing,
              detail::critical_t(result.level, df));
}

}  // namespace gfmi
