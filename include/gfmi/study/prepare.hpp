#pragma once

#include "gfmi/data/table.hpp"
#include "gfmi/study/study.hpp"

namespace gfmi {

/// The data as an analysis sees them, after the study's `columns`, conditions and `follow_up`.
/// Every analysis takes these steps itself, so give it the original data.
///
/// @throw InputError if an expression, a time or an event is wrong.
[[nodiscard]] Table prepare(const Table& data, const Study& study);

}  // namespace gfmi

#ifndef GFMI_COMPILED
#include "gfmi/detail/study/prepare/prepare.ipp"
#endif
