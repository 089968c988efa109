#include "cli/init/survival_guess.hpp"

#include <algorithm>
#include <cmath>
#include <set>
#include <utility>

#include "cli/init/later_columns.hpp"
#include "cli/init/name_words.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/expression.hpp"

namespace gfmi::cli {
namespace {

std::size_t count_distinct(const Column& column) {
  std::set<double> seen;
  for (const double x : column.values()) {
    if (!std::isnan(x)) seen.insert(x);
  }
  return seen.size();
}

double sum_of_known(const Column& column) {
  double sum = 0;
  for (const double x : column.values()) sum += std::isnan(x) ? 0 : x;
  return sum;
}

bool holds_complete_numbers(const Column& column) {
  return (column.type() == ColumnType::continuous || column.type() == ColumnType::binary) &&
         column.count_missing() == 0;
}

/// A length of follow-up has many values, and nearly all are positive.
bool holds_lengths(const Column& column) {
  if (column.type() != ColumnType::continuous) return false;
  const std::vector<double>& values = column.values();
  const std::size_t positive =
      std::count_if(values.begin(), values.end(), [](double x) { return x > 0; });
  return 10 * positive >= 9 * values.size() && count_distinct(column) >= 5;
}

/// Whether every row stops after it starts. If all have one width, they are ordinary visits.
bool are_periods(const Column& start, const Column& stop) {
  std::size_t empty = 0;
  bool widths_differ = false;
  for (std::size_t row = 0; row < start.size(); ++row) {
    const double width = stop[row] - start[row];
    if (!(width >= 0)) return false;
    empty += width == 0 ? 1 : 0;
    widths_differ = widths_differ || std::abs(width - (stop[0] - start[0])) > 1e-6 * width;
  }
  return widths_differ && 20 * empty < start.size();
}

class SurvivalSearch {
 public:
  SurvivalSearch(const Table& data, const Table& spelt, const std::optional<VisitGuess>& visits)
      : data_(data), visits_(visits) {
    find_ends();
    if (!ends_.empty()) find_ids(spelt);
    if (visits) visit_id_ = &spelt[visits->id];
  }

  [[nodiscard]] std::optional<SurvivalGuess> run() const {
    for (const auto shape : {&SurvivalSearch::as_periods, &SurvivalSearch::as_measurements,
                             &SurvivalSearch::as_people}) {
      for (const Column* end : ends_) {
        if (std::optional<SurvivalGuess> guess = (this->*shape)(*end)) return guess;
      }
    }
    return as_visits();
  }

 private:
  /// Of several, the longest comes first, since it is the end of all follow-up.
  void find_ends() {
    for (const Column& column : data_.columns()) {
      if (!is_named_like_end(column.name()) && !is_named_like_moment(column.name())) continue;
      if (!holds_lengths(column)) continue;
      const auto is_its_event = [&](const Column& other) {
        return other.type() == ColumnType::binary &&
               is_named_as_time_of(column.name(), other.name());
      };
      if (is_named_like_end(column.name()) ||
          std::any_of(data_.columns().begin(), data_.columns().end(), is_its_event))
        ends_.push_back(&column);
    }
    std::stable_sort(ends_.begin(), ends_.end(), [](const Column* a, const Column* b) {
      return sum_of_known(*a) > sum_of_known(*b);
    });
  }

  /// Those that are named as ids come first. Any other must hold levels or whole numbers.
  void find_ids(const Table& spelt) {
    const auto is_whole = [](double x) { return x == std::floor(x); };
    std::vector<const Column*> unnamed;
    for (const Column& column : spelt.columns()) {
      if (column.count_missing() > 0) continue;
      if (is_named_like_id(column.name())) {
        ids_.push_back(&column);
      } else if (!is_named_like_moment(column.name()) && !is_named_like_end(column.name()) &&
                 std::all_of(column.values().begin(), column.values().end(), is_whole)) {
        unnamed.push_back(&column);
      }
    }
    ids_.insert(ids_.end(), unnamed.begin(), unnamed.end());
  }

  /// The column that is named after `end`, or else has the likeliest name for a status.
  [[nodiscard]] std::optional<StatusGuess> status_for(const std::string& end) const {
    std::optional<StatusGuess> best;
    std::pair<bool, int> best_rank{false, 0};
    for (const Column& column : data_.columns()) {
      const std::pair rank(is_named_as_time_of(end, column.name()),
                           status_name_rank(column.name()));
      if (column.name() == end || rank <= best_rank) continue;
      if (std::optional<StatusGuess> status = guess_status(data_, column)) {
        best = std::move(status);
        best_rank = rank;
      }
    }
    return best;
  }

  /// The last 0/1 column that is 1 only on people's last rows, whatever its name.
  [[nodiscard]] std::optional<StatusGuess> unnamed_status(const PersonRows& rows) const {
    std::optional<StatusGuess> found;
    for (const Column& column : data_.columns()) {
      if (column.type() != ColumnType::binary || rows.is_fixed(column)) continue;
      std::optional<StatusGuess> status = guess_status(data_, column);
      if (status && rows.is_only_last(status->has_event)) found = std::move(status);
    }
    return found;
  }

  [[nodiscard]] std::optional<SurvivalGuess> as_periods(const Column& stop) const {
    for (const Column& start : data_.columns()) {
      if (&start == &stop || !is_named_like_start(start.name()) || !holds_complete_numbers(start) ||
          !are_periods(start, stop))
        continue;
      const Column* id = id_of_periods(start, stop);
      // Without an id, only the names say that these are not two times of different things.
      if (id == nullptr && (visits_ || words_of_name(start.name()).size() > 2)) continue;
      SurvivalGuess guess = begun(SurvivalShape::period, id, start, stop);
      if (guess.rows.successions().empty() && guess.late_starters == 0) continue;
      std::optional<StatusGuess> status = status_for(stop.name());
      if (!status) status = unnamed_status(guess.rows);
      if (!status) continue;
      guess.status = std::move(*status);
      guess.has_repeated_events = !guess.rows.is_only_last(guess.status.has_event);
      guess.grid = with_window(grid_for_periods(guess.rows, start, stop), start);
      return guess;
    }
    return {};
  }

  /// A column within whose values no periods overlap. Unless its name is an id's, most must also
  /// start where another stops. One that joins periods is better than one that numbers the rows.
  [[nodiscard]] const Column* id_of_periods(const Column& start, const Column& stop) const {
    const Column* numbering = nullptr;
    for (const Column* id : ids_) {
      if (id->name() == start.name()) continue;
      const PersonRows rows(id, start);
      std::size_t joined = 0;
      bool overlaps = false;
      for (const auto& [row, next] : rows.successions()) {
        joined += start[next] == stop[row] || start[next] == stop[row] + 1 ? 1 : 0;
        overlaps = overlaps || start[next] < stop[row];
      }
      if (overlaps) continue;
      const bool is_named = is_named_like_id(id->name());
      if (2 * joined > rows.successions().size() || (is_named && !rows.successions().empty()))
        return id;
      if (is_named && numbering == nullptr) numbering = id;
    }
    return numbering;
  }

  [[nodiscard]] std::optional<SurvivalGuess> as_measurements(const Column& end) const {
    const std::optional<StatusGuess> status = status_for(end.name());
    if (!status) return {};
    for (const Column* id : ids_) {
      const PersonRows people(id, *id);
      if (2 * people.successions().size() < people.people().size() || !people.is_fixed(end) ||
          !people.is_fixed(data_[status->column]))
        continue;
      const Column* time = time_of_measurements(*id, end);
      if (time == nullptr) continue;
      SurvivalGuess guess = begun(SurvivalShape::measurement, id, *time, end);
      guess.status = *status;
      guess.grid = with_window(grid_for_measurements(guess.rows, *time, end), *time);
      return guess;
    }
    return {};
  }

  /// The column of times that fills most of the follow-up. The numbers of visits fill too little.
  [[nodiscard]] const Column* time_of_measurements(const Column& id, const Column& end) const {
    const Column* best = nullptr;
    double best_share = 0.2;
    for (const Column& time : data_.columns()) {
      if (!holds_complete_numbers(time) ||
          !(is_named_like_moment(time.name()) || has_word_among(time.name(), time_words())))
        continue;
      const PersonRows rows(&id, time);
      if (rows.is_fixed(time)) continue;
      double share = 0;
      std::size_t beyond = 0;
      for (const PersonRows::Rows& own : rows.people()) {
        const std::size_t last = own.back();
        beyond += time[last] > end[last] ? 1 : 0;
        if (end[last] > 0) share += std::min(time[last] / end[last], 1.0);
      }
      share /= static_cast<double>(rows.people().size());
      if (share <= best_share || 5 * beyond > rows.people().size()) continue;
      best = &time;
      best_share = share;
    }
    return best;
  }

  [[nodiscard]] std::optional<SurvivalGuess> as_people(const Column& end) const {
    const std::optional<StatusGuess> status = status_for(end.name());
    if (!status) return {};
    SurvivalGuess guess = begun(SurvivalShape::person, nullptr, end, end);
    guess.status = *status;
    guess.grid = grid_for_events(guess.rows, end);
    bool has_repeats = visits_ && has_word_among(visits_->time, time_words());
    for (const Column* id : ids_) {
      if (!is_named_like_id(id->name())) break;
      const std::size_t people = count_distinct(*id);
      if (people == data_.rows() || choose_endpoint(*id, end, guess)) {
        guess.id = id->name();
        return guess;
      }
      // An id with very many rows is that of a site.
      has_repeats = has_repeats || 20 * people > data_.rows();
    }
    if (has_repeats || (visits_ && visits_->time == end.name())) return {};
    return guess;
  }

  /// If each person has a row for each of several endpoints, keeps the one that is followed
  /// longest.
  bool choose_endpoint(const Column& id, const Column& end, SurvivalGuess& guess) const {
    for (const Column& column : data_.columns()) {
      if (column.count_missing() > 0 || column.name() == guess.status.column ||
          !has_word_among(column.name(), {"etype", "type", "endpoint", "paramcd", "param"}))
        continue;
      const Column kind = column.as_categorical();
      const PersonRows rows(&id, kind);
      const auto repeats = [&](const auto& pair) { return kind[pair.first] == kind[pair.second]; };
      if (rows.people().size() * kind.levels().size() != data_.rows() ||
          std::any_of(rows.successions().begin(), rows.successions().end(), repeats))
        continue;
      std::vector<double> totals(kind.levels().size());
      for (std::size_t row = 0; row < kind.size(); ++row)
        totals[static_cast<std::size_t>(kind[row])] += end[row] > 0 ? end[row] : 0;
      const std::size_t longest = std::max_element(totals.begin(), totals.end()) - totals.begin();
      guess.endpoint = column.name();
      guess.keep =
          detail::backquoted(column.name()) + " == " +
          (kind.level_numbers().empty() ? detail::between_marks(kind.levels()[longest], '\'')
                                        : detail::number_text(kind.level_numbers()[longest]));
      return true;
    }
    return false;
  }

  /// Ordinary long data need help only if their status must be turned into 0/1 columns, or if the
  /// end of follow-up could be taken for a covariate.
  [[nodiscard]] std::optional<SurvivalGuess> as_visits() const {
    if (!visits_) return {};
    std::optional<StatusGuess> status = status_for(visits_->time);
    if (!status) return {};
    SurvivalGuess guess;
    guess.rows = PersonRows(visit_id_, data_[visits_->time]);
    if (!guess.rows.is_only_last(status->has_event)) return {};
    for (const Column* end : ends_) {
      if (guess.rows.is_fixed(*end)) guess.later.push_back(end->name());
    }
    if (guess.later.empty() && data_[status->column].type() == ColumnType::binary) return {};
    guess.shape = SurvivalShape::visit;
    guess.id = visits_->id;
    guess.time = visits_->time;
    leave_out_of_visits(guess, status->column);
    guess.status = std::move(*status);
    return guess;
  }

  /// Leaves out the other end of each row's interval, and what marks only people's last rows. Of
  /// the two ends, the one that starts at 0 is the time.
  void leave_out_of_visits(SurvivalGuess& guess, const std::string& status) const {
    const Column& time = data_[visits_->time];
    for (const Column& column : data_.columns()) {
      if (&column == &time || column.name() == status || !holds_complete_numbers(column)) continue;
      bool is_other_end = true;
      std::vector<bool> is_one;
      for (std::size_t row = 0; row < column.size(); ++row) {
        is_other_end = is_other_end && column[row] - time[row] == column[0] - time[0];
        is_one.push_back(column[row] == 1);
      }
      const bool marks_end = column.type() == ColumnType::binary && guess.rows.is_only_last(is_one);
      if (!is_other_end && !marks_end) continue;
      const bool starts_at_zero = is_other_end && column[guess.rows.people()[0][0]] == 0;
      guess.later.push_back(starts_at_zero ? std::exchange(guess.time, column.name())
                                           : column.name());
    }
  }

  /// A guess with all but its status and grid.
  static SurvivalGuess begun(SurvivalShape shape, const Column* id, const Column& time,
                             const Column& end) {
    SurvivalGuess guess;
    guess.shape = shape;
    if (id != nullptr) guess.id = id->name();
    guess.end = end.name();
    guess.rows = PersonRows(id, time);
    for (const double x : end.values()) guess.rows_without_time += x > 0 ? 0 : 1;
    if (shape == SurvivalShape::person) return guess;
    guess.time = time.name();
    for (const PersonRows::Rows& own : guess.rows.people())
      guess.late_starters += time[own[0]] > 0 ? 1 : 0;
    return guess;
  }

  const Table& data_;
  const std::optional<VisitGuess>& visits_;
  const Column* visit_id_ = nullptr;
  std::vector<const Column*> ends_;
  std::vector<const Column*> ids_;
};

}  // namespace

std::optional<SurvivalGuess> guess_survival(const Table& data, const Table& spelt,
                                            const std::optional<VisitGuess>& visits) {
  std::optional<SurvivalGuess> guess = SurvivalSearch(data, spelt, visits).run();
  if (!guess || guess->end.empty()) return guess;
  guess->later = later_columns(data, *guess);
  guess->other_events = other_events(data, *guess);
  return guess;
}

}  // namespace gfmi::cli
