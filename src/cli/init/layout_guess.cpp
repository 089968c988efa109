#include "cli/init/layout_guess.hpp"

#include <algorithm>
#include <cmath>
#include <optional>

#include "cli/data_file.hpp"
#include "cli/init/name_words.hpp"
#include "cli/init/origin_guess.hpp"
#include "cli/init/visit_guess.hpp"
#include "gfmi/data/stacked.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/study/plan/identifier_checks.hpp"

namespace gfmi::cli {
namespace {

/// Numbers with more digits than a double holds are ids, and may have been read as equal.
bool has_long_numbers(const Column& column) {
  return std::any_of(column.values().begin(), column.values().end(),
                     [](double x) { return std::abs(x) >= 1e15; });
}

bool is_usable(const Column& column) {
  detail::NoticeList doubts;
  try {
    detail::check_is_variable(column, doubts);
  } catch (const InputError&) {
    return false;
  }
  return doubts.entries().empty() && column.count_missing() < column.size() &&
         !has_long_numbers(column);
}

bool could_be_codes(const Column& column) {
  if (!column.levels().empty()) return false;
  const std::vector<double> numbers = column.as_categorical().level_numbers();
  const auto whole = [](double x) { return x == std::floor(x); };
  return numbers.size() <= 10 && std::all_of(numbers.begin(), numbers.end(), whole);
}

std::string type_and_gaps(const Column& column) {
  std::string text = to_string(column.type());
  if (column.type() == ColumnType::categorical)
    text += ", " + detail::counted(column.levels().size(), "level");
  if (column.count_missing() > 0)
    text += ", " + std::to_string(column.count_missing()) + " missing";
  return text;
}

/// `data` with each column that could be an id as it is spelt, as an analysis would read it.
Table with_ids_as_spelt(Table data, const std::vector<ColumnRemark>& refused, const DataFile& file,
                        detail::ReadSettings options) {
  for (const ColumnRemark& column : refused) options.identifiers.push_back(column.name);
  for (const Column& column : data.columns()) {
    if (is_named_like_id(column.name()) || has_long_numbers(column))
      options.identifiers.push_back(column.name());
  }
  options.on_refusal = [](const std::string&, const std::string&) {};
  const Table copies = file.copy_of(options.identifiers, options);
  for (const Column& column : copies.columns()) {
    if (data.has(column.name())) {
      data.replace(column);
    } else {
      data.add(column);
    }
  }
  return data;
}

/// An analysis reads a file of several imputations one at a time.
Table one_data_set(const Table& data) {
  const std::vector<Table> sets = data.has(".imp") ? split_imputations(data) : std::vector<Table>{};
  return sets.empty() ? data : sets[0];
}

bool is_about_follow_up(const std::string& name, const SurvivalGuess& survival) {
  return name == survival.end || name == survival.status.column || name == survival.endpoint ||
         detail::contains(survival.later, name);
}

bool is_baseline(const Column& column, const LayoutGuess& guess,
                 const std::optional<VisitGuess>& visits) {
  if (guess.survival && guess.survival->shape != SurvivalShape::visit)
    return guess.survival->rows.is_baseline(column);
  if (guess.irregular) return guess.irregular->rows.is_baseline(column);
  return visits && visits->is_fixed(column);
}

/// Events come last, since they happen after what is measured at the start of their interval.
void add_events(const StatusGuess& status, std::vector<ColumnRemark>& order) {
  if (!status.competing_event.empty())
    order.push_back({status.competing_event, "the competing event"});
  order.push_back({status.event, "the event"});
}

}  // namespace

LayoutGuess guess_layout(const std::string& path) {
  LayoutGuess guess;
  detail::ReadSettings options;
  options.advice = detail::Advice::without_options;
  options.on_warning = [&](const std::string& warning) { guess.warnings.push_back(warning); };
  options.on_refusal = [&](const std::string& name, const std::string& reason) {
    guess.refused.push_back({name, reason});
  };
  const DataFile file(path);
  const Table all_rows = file.read(options);
  const Table data = one_data_set(all_rows);
  const Table spelt = one_data_set(with_ids_as_spelt(all_rows, guess.refused, file, options));
  std::optional<VisitGuess> visits;
  if (!guess_from_dates(data, spelt, guess)) {
    visits = guess_visits(spelt);
    guess.survival = guess_survival(data, spelt, visits);
    if (!guess.survival) guess.irregular = guess_irregular(spelt, visits);
  }
  if (guess.survival) {
    guess.id = guess.survival->id;
    guess.time = guess.survival->time;
  } else if (guess.irregular) {
    guess.id = guess.irregular->id;
    guess.time = guess.irregular->time;
  } else if (visits) {
    guess.id = visits->id;
    guess.time = visits->time;
  }
  detail::remove_where(guess.refused,
                       [&](const ColumnRemark& column) { return column.name == guess.id; });
  for (const Column& column : data.columns()) {
    if (detail::contains(std::vector{guess.id, guess.time, guess.origin}, column.name())) continue;
    if (guess.survival && is_about_follow_up(column.name(), *guess.survival)) continue;
    if (!is_usable(column)) {
      guess.left_out.push_back(column.name());
      continue;
    }
    if (could_be_codes(column)) guess.codes.push_back(column.name());
    if (is_baseline(column, guess, visits)) {
      guess.baseline.push_back(column.name());
    } else {
      guess.order.push_back({column.name(), type_and_gaps(column)});
    }
  }
  if (guess.survival) add_events(guess.survival->status, guess.order);
  return guess;
}

}  // namespace gfmi::cli
