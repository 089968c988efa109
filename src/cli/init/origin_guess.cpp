#include "cli/init/origin_guess.hpp"

#include <algorithm>
#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "cli/init/name_words.hpp"
#include "gfmi/detail/formula/date_reader.hpp"

namespace gfmi::cli {
namespace {

/// The columns that can be read as dates, in days.
Table dates_in(const Table& data) {
  Table dates;
  for (const Column& column : data.columns()) {
    detail::NoticeList guesses;
    if (!detail::holds_dates(column)) continue;
    detail::failure_of([&] { dates.add(detail::as_dates(column, data, guesses)); });
  }
  return dates;
}

bool is_named_like_origin(const std::string& name) {
  return has_word_among(
      name,
      {"origin",    "index",      "baseline",   "entry",         "enter",         "start",
       "begin",     "enrol",      "enroll",     "enrolled",      "enrolment",     "enrollment",
       "rand",      "randomised", "randomized", "randomisation", "randomization", "recruited",
       "diagnosis", "dx",         "admission",  "admit",         "surgery"});
}

/// `table` with its dates as days from the origin, which itself is left out.
Table counted_from(Table table, const Table& dates, const Column& origin) {
  for (const Column& column : dates.columns()) {
    std::vector<double> days = column.values();
    for (std::size_t row = 0; row < days.size(); ++row) days[row] -= origin[row];
    table.replace(Column::continuous(column.name(), std::move(days)));
  }
  return table.remove(origin.name());
}

}  // namespace

bool guess_from_dates(const Table& data, const Table& spelt, LayoutGuess& guess) {
  const Table dates = dates_in(data);
  for (const Column& origin : dates.columns()) {
    if (!is_named_like_origin(origin.name()) || origin.count_missing() > 0) continue;
    const Table counted = counted_from(spelt, dates, origin);
    const std::optional<VisitGuess> visits = guess_visits(counted);
    std::optional<SurvivalGuess> survival =
        guess_survival(counted_from(data, dates, origin), counted, visits);
    if (survival && dates.has(survival->end) && survival->rows.is_fixed(origin) &&
        (survival->time.empty() || dates.has(survival->time))) {
      survival->other_events.clear();
      guess.survival = std::move(survival);
    } else if (auto irregular = guess_irregular(counted, visits);
               irregular && dates.has(irregular->time) && irregular->rows.is_fixed(origin)) {
      guess.irregular = std::move(irregular);
    } else {
      continue;
    }
    guess.origin = origin.name();
    return true;
  }
  return false;
}

}  // namespace gfmi::cli
