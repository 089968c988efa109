#pragma once

#include <string>

#include "gfmi/estimate/result.hpp"

namespace gfmi {

/// Compares regimes after a fit, by the delta method. `of` is an expression in their names, such as
/// "both - a - b + neither". With each name, `where` must pick one row that has `covariances`.
Estimate contrast(const Result& result, const std::string& of, const Query& where = {});

}  // namespace gfmi

#ifndef GFMI_COMPILED
#include "gfmi/detail/inference/methods/contrast.ipp"
#endif
