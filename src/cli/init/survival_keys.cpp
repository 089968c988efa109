#include "cli/init/survival_keys.hpp"

#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "cli/init/toml_text.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"

namespace gfmi::cli {
namespace {

const char* shape_in_words(SurvivalShape shape) {
  switch (shape) {
    case SurvivalShape::person:
      return "A row per person, with the length of follow-up and how it ended.";
    case SurvivalShape::period:
      return "Start-stop rows: each covers a part of one person's follow-up.";
    case SurvivalShape::measurement:
      return "A row per measurement, with the end of follow-up and the status repeated on each.";
    case SurvivalShape::visit:
      break;
  }
  return "A row per person and visit.";
}

const char* meaning_in_words(StatusGuess::Code::Meaning meaning) {
  if (meaning == StatusGuess::Code::Meaning::censored) return "no event";
  return meaning == StatusGuess::Code::Meaning::event ? "the event" : "a competing event";
}

void write_codes(std::ostream& out, const StatusGuess& status) {
  out << "# You must check which code of " << toml_text(status.column)
      << " is which. This is only a guess:\n";
  for (const StatusGuess::Code& code : status.codes) {
    out << "#   " << comment_text(code.spelling) << " is " << meaning_in_words(code.meaning) << " ("
        << detail::counted(code.rows, "row") << ")\n";
  }
}

void write_computed_columns(std::ostream& out, const SurvivalGuess& survival) {
  const StatusGuess& status = survival.status;
  if (status.computed.empty() && survival.other_events.empty()) return;
  if (!status.computed.empty()) write_codes(out, status);
  out << "[columns]\n";
  for (const ComputedColumn& column : status.computed)
    out << column.name << " = " << toml_text(column.expression) << '\n';
  if (!survival.other_events.empty())
    out << "# Each of these is 1 from another event on. To use one, add it to `order` too.\n";
  for (const ComputedColumn& column : survival.other_events)
    out << "# " << toml_text(column.name) << " = " << toml_text(column.expression) << '\n';
  out << '\n';
}

void write_grid(std::ostream& out, const GridGuess& grid) {
  const auto intervals = static_cast<std::size_t>(std::round(grid.until / grid.step));
  out << "step = " << detail::number_text(grid.step) << "  # ";
  if (grid.spacing > 0)
    out << "a person's rows are typically " << detail::number_text(grid.spacing) << " apart; ";
  out << "this gives " << detail::counted(intervals, "interval") << " from time 0\n"
      << "until = " << detail::number_text(grid.until)
      << "  # later follow-up is not used; a tenth of the people or more get this far\n";
  if (grid.window == 0) return;
  out << "window = " << detail::number_text(grid.window)
      << "  # rows come up to this long after a visit's start; check that they belong to it\n";
}

void write_origin(std::ostream& out, const LayoutGuess& guess) {
  if (guess.origin.empty()) return;
  out << "origin = " << toml_text(guess.origin)
      << "  # dates are counted in days from this one; check that it is time 0\n";
}

void write_carry_advice(std::ostream& out) {
  out << "# A value is missing, and is imputed, at a visit with no new measurement. List any that\n"
         "# hold until the next row instead, such as a treatment.\n# carry = []\n";
}

void write_late_start(std::ostream& out, const SurvivalGuess& survival) {
  if (survival.late_starters == 0) return;
  const std::string late =
      detail::counted(survival.late_starters, "person has", "people have") + " no row by time 0";
  if (survival.shape == SurvivalShape::period) {
    out << "late_entry = true  # " << late << '\n';
  } else {
    out << "# " << late << ", so their first visit is missing. If they joined later:\n"
        << "# late_entry = true\n";
  }
  if (survival.late_starters < survival.rows.people().size()) return;
  out << "# The intervals start at 0, where nobody is yet. Give `origin`, or if nothing varies in "
         "time:\n"
         "# population = \"entrants\"\n";
}

void write_follow_up(std::ostream& out, const LayoutGuess& guess) {
  const SurvivalGuess& survival = *guess.survival;
  if (survival.end.empty()) return;
  out << "[follow_up]\nend = " << toml_text(survival.end) << "  # when "
      << (survival.shape == SurvivalShape::period ? "the row's" : "the person's")
      << " follow-up ends\n";
  write_origin(out, guess);
  write_grid(out, survival.grid);
  std::vector<std::string> varying;
  for (const ColumnRemark& column : guess.order) {
    if (column.name != survival.status.event && column.name != survival.status.competing_event)
      varying.push_back(column.name);
  }
  if (!varying.empty() && survival.shape == SurvivalShape::period) {
    out << "carry = " << toml_list(varying) << "  # each value holds until the next row\n";
  } else if (!varying.empty()) {
    write_carry_advice(out);
  }
  write_late_start(out, survival);
  out << '\n';
}

}  // namespace

void write_survival_layout(std::ostream& out, const LayoutGuess& guess) {
  const SurvivalGuess& survival = *guess.survival;
  out << "# " << shape_in_words(survival.shape) << '\n';
  if (!guess.id.empty()) {
    out << "id = " << toml_text(guess.id) << '\n';
  } else if (!guess.time.empty() && !survival.rows.successions().empty()) {
    out << "# id = \"id\"  # needed, but no column seems to identify people\n";
  }
  if (!guess.time.empty()) {
    out << "time = " << toml_text(guess.time) << "  # when the row "
        << (survival.shape == SurvivalShape::period ? "starts\n" : "was measured\n");
  }
  if (!survival.keep.empty()) {
    out << "keep = " << toml_text(survival.keep)
        << "  # each person has a row for each endpoint; check that this is yours\n";
  }
  out << "baseline = " << toml_list(guess.baseline)
      << "  # fixed in time; remove any that were not known at time 0\n";
  if (!survival.later.empty()) {
    out << "# Left out, since they seem to tell what happened during follow-up: "
        << toml_list(survival.later) << '\n';
  }
  if (survival.rows_without_time > 0) {
    out << "# " << toml_text(survival.end) << " is missing or not above 0 in "
        << detail::counted(survival.rows_without_time, "row")
        << ". Correct that, or choose rows with `keep`.\n";
  }
  out << '\n';
}

void write_event_keys(std::ostream& out, const LayoutGuess& guess) {
  const StatusGuess& status = guess.survival->status;
  out << "event = " << toml_text(status.event)
      << (status.computed.empty() ? "  # check that 1 is the event and 0 is none\n"
                                  : "  # see [columns]\n");
  if (!status.competing_event.empty())
    out << "competing_event = " << toml_text(status.competing_event) << '\n';
  if (guess.survival->has_repeated_events)
    out << "# Some people have rows after an event. Only their first event counts.\n";
}

void write_survival_tables(std::ostream& out, const LayoutGuess& guess) {
  write_computed_columns(out, *guess.survival);
  write_follow_up(out, guess);
}

void write_irregular_visits(std::ostream& out, const LayoutGuess& guess) {
  out << "# People do not share their times of measurement, so these are put on a grid. Time must\n"
         "# count from each person's first measurement.\n[follow_up]\n";
  write_origin(out, guess);
  write_grid(out, guess.irregular->grid);
  write_carry_advice(out);
  out << "# An `event` also needs the column that says when follow-up ends.\n# end = \"days\"\n\n";
}

}  // namespace gfmi::cli
