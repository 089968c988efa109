#include "cli/init/status_guess.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/init/name_words.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/formula/expression.hpp"

namespace gfmi::cli {
namespace {

using StatusCode = StatusGuess::Code;

bool says_no_event(const std::string& text) {
  return has_word_among(text, {"censored", "censor", "cens", "alive", "living", "survived", "lost",
                               "none", "no", "not", "free", "ongoing"});
}

bool says_event(const std::string& text) {
  return !says_no_event(text) && status_name_rank(text) > 1;
}

/// Whether a column has a few values, which are words or small whole numbers.
bool has_few_codes(const Column& coded) {
  constexpr std::size_t most_codes = 6;
  const auto is_small = [](double x) { return x >= 0 && x <= 9 && x == std::floor(x); };
  return coded.levels().size() >= 2 && coded.levels().size() <= most_codes &&
         std::all_of(coded.level_numbers().begin(), coded.level_numbers().end(), is_small);
}

std::vector<StatusCode> counted_codes(const Column& coded) {
  std::vector<StatusCode> codes(coded.levels().size());
  for (std::size_t k = 0; k < codes.size(); ++k) {
    codes[k].spelling = coded.level_numbers().empty()
                            ? detail::between_marks(coded.levels()[k], '\'')
                            : detail::number_text(coded.level_numbers()[k]);
    codes[k].rows =
        std::count(coded.values().begin(), coded.values().end(), static_cast<double>(k));
  }
  return codes;
}

/// Which levels mean that there was no event. The labels decide if they can, and else the lowest
/// code is taken. Empty if there are only labels, and they tell nothing.
std::vector<bool> censored_levels(const Column& coded) {
  const std::vector<std::string>& labels = coded.levels();
  // The labels "no" and "yes" answer the column's name, so they say no more than 0 and 1.
  const bool is_yes_or_no = labels.size() == 2 && detail::lower_case(labels[1]) == "yes";
  std::vector<bool> censored(labels.size());
  if (!is_yes_or_no && std::any_of(labels.begin(), labels.end(), says_no_event)) {
    std::transform(labels.begin(), labels.end(), censored.begin(), says_no_event);
  } else if (std::any_of(labels.begin(), labels.end(), says_event)) {
    for (std::size_t k = 0; k < labels.size(); ++k) censored[k] = !says_event(labels[k]);
  } else if (coded.level_numbers().empty()) {
    return {};
  } else if (coded.level_numbers()[0] == 0 &&
             has_word_among(coded.name(), {"censor", "censored", "cnsr", "alive"})) {
    std::fill(censored.begin() + 1, censored.end(), true);
  } else {
    censored[0] = true;
  }
  return censored;
}

/// Of the levels that are not censored, a death; else the commonest. -1 if there is none.
int event_level(const Column& coded, const std::vector<StatusCode>& codes,
                const std::vector<bool>& censored) {
  const auto weight = [&](int k) {
    return std::pair(has_word_among(coded.levels()[k], death_words()), codes[k].rows);
  };
  int best = -1;
  for (int k = 0; k < detail::count_of(codes); ++k) {
    if (!censored[k] && codes[k].rows > 0 && (best < 0 || weight(k) > weight(best))) best = k;
  }
  return best;
}

/// Adds a column that marks the codes with this meaning, and returns its name. Empty if none has.
std::string add_computed(StatusGuess& status, StatusCode::Meaning meaning, std::string name,
                         const Table& data) {
  std::string expression;
  for (const StatusCode& code : status.codes) {
    if (code.meaning != meaning) continue;
    expression += detail::concat({expression.empty() ? "" : " | ",
                                  detail::backquoted(status.column), " == ", code.spelling});
  }
  if (expression.empty()) return "";
  while (data.has(name)) name += "_";
  status.computed.push_back({name, expression});
  return name;
}

}  // namespace

std::optional<StatusGuess> guess_status(const Table& data, const Column& column) {
  using Meaning = StatusCode::Meaning;
  const Column coded = column.as_categorical();
  if (!has_few_codes(coded) || 10 * column.count_missing() > column.size()) return {};
  const std::vector<bool> censored = censored_levels(coded);
  if (censored.empty()) return {};
  StatusGuess status;
  status.column = column.name();
  status.codes = counted_codes(coded);
  const int event = event_level(coded, status.codes, censored);
  if (event < 0) return {};
  for (int k = 0; k < detail::count_of(censored); ++k) {
    if (!censored[k])
      status.codes[k].meaning = k == event ? Meaning::event : Meaning::competing_event;
  }
  for (const double x : coded.values())
    status.has_event.push_back(!std::isnan(x) && !censored[static_cast<std::size_t>(x)]);
  if (column.type() == ColumnType::binary && event == 1) {
    status.event = column.name();
    return status;
  }
  const bool is_death = coded.level_numbers().empty()
                            ? has_word_among(coded.levels()[event], death_words())
                            : status_name_rank(column.name()) == status_name_rank("death");
  status.competing_event = add_computed(status, Meaning::competing_event, "competing", data);
  status.event = add_computed(status, Meaning::event, is_death ? "died" : "had_event", data);
  return status;
}

}  // namespace gfmi::cli
