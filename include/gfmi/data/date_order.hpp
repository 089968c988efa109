#pragma once

namespace gfmi {

/// Which comes first in a date such as 01/02/2020.
enum class DateOrder {
  automatic,  ///< whichever makes every value of the column a date
  dmy,        ///< the day
  mdy         ///< the month
};

}  // namespace gfmi
