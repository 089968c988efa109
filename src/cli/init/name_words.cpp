#include "cli/init/name_words.hpp"

#include <algorithm>
#include <cstddef>

#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::cli {
namespace {

bool is_unit_word(const std::string& word) {
  static const Words words{"t",      "time",  "tte", "day",      "days", "weeks", "month",
                           "months", "years", "yrs", "duration", "date", "dt"};
  return detail::contains(words, word);
}

/// The words that say what is followed, and add nothing else.
bool is_endpoint_word(const std::string& word) {
  static const Words words{"fu",  "follow", "followup", "up",  "surv",  "survival", "os",
                           "pfs", "rfs",    "dfs",      "efs", "event", "overall",  "vital",
                           "end", "last",   "final",    "to",  "of",    "in",       "obs"};
  return detail::contains(words, word) || detail::contains(death_words(), word);
}

/// The words of a name, with such as "futime" and "tstop" taken apart.
Words parted_words(const std::string& name) {
  Words words;
  for (const std::string& word : words_of_name(name)) {
    std::size_t cut = word == "tstart" || word == "tstop" || word == "tend" ? 1 : 0;
    for (const std::string ending : {"time", "status", "stat"}) {
      if (word.size() > ending.size() && word.substr(word.size() - ending.size()) == ending)
        cut = word.size() - ending.size();
    }
    if (cut > 0) words.push_back(word.substr(0, cut));
    words.push_back(word.substr(cut));
  }
  return words;
}

/// Whether a word of the name is one of `heads`, and the others only give a unit or an endpoint. A
/// single letter may stand for the endpoint, as in dtime.
bool is_named_by(const std::string& name, const Words& heads) {
  bool has_head = false;
  for (const std::string& word : parted_words(name)) {
    const bool is_head = detail::contains(heads, word);
    if (!is_head && !is_unit_word(word) && !is_endpoint_word(word) && word.size() > 1) return false;
    has_head = has_head || is_head;
  }
  return has_head;
}

}  // namespace

Words words_of_name(const std::string& name) {
  const auto is_upper = [](char c) { return c >= 'A' && c <= 'Z'; };
  const auto is_lower = [](char c) { return c >= 'a' && c <= 'z'; };
  Words words;
  char previous = ' ';
  for (const char c : name) {
    const bool continues = is_upper(previous) || (is_lower(previous) && is_lower(c));
    if (is_upper(c) || is_lower(c)) {
      if (!continues) words.emplace_back();
      words.back() += detail::lower_case({&c, 1});
    }
    previous = c;
  }
  return words;
}

bool has_word_among(const std::string& name, const Words& known) {
  const Words words = words_of_name(name);
  return std::any_of(words.begin(), words.end(),
                     [&](const std::string& word) { return detail::contains(known, word); });
}

const Words& time_words() {
  static const Words words{"t",        "t0",       "time",     "timepoint", "visit",
                           "visitnum", "avisitn",  "wave",     "period",    "day",
                           "days",     "week",     "weeks",    "month",     "months",
                           "year",     "years",    "cycle",    "round",     "quarter",
                           "session",  "occasion", "interval", "tstart",    "date"};
  return words;
}

bool is_named_like_id(const std::string& name) {
  return has_word_among(name, {"id", "pid", "person", "patient", "subject", "subj", "usubjid",
                               "subjid", "patid", "ptid", "participant", "seqn", "eid", "mrn"});
}

const Words& death_words() {
  static const Words words{"death", "dead", "died", "deceased", "dea", "dth", "mortality"};
  return words;
}

bool is_named_like_start(const std::string& name) {
  return detail::contains(Words{"t0", "_t0", "time0", "time1", "t1"}, detail::lower_case(name)) ||
         is_named_by(name, {"start", "begin", "entry", "enter", "from"});
}

bool is_named_like_end(const std::string& name) {
  return is_named_by(
             name, {"t", "time", "tte", "days", "weeks", "months", "years", "yrs", "duration", "fu",
                    "follow", "followup", "stop", "end", "exit", "to", "last"}) ||
         (has_word_among(name, {"date", "dt"}) &&
          has_word_among(name, {"end", "exit", "last", "censor", "event"}));
}

bool is_named_like_moment(const std::string& name) {
  const Words words = parted_words(name);
  return std::any_of(words.begin(), words.end(), is_unit_word);
}

bool is_named_as_time_of(const std::string& time, const std::string& event) {
  const auto subject = [](const std::string& name, const Words& others) {
    Words words = parted_words(name);
    detail::remove_where(words, [&](const std::string& word) {
      return is_unit_word(word) || detail::contains(others, word);
    });
    return words;
  };
  const Words of_time = subject(time, {"to"});
  const Words words = parted_words(time);
  // The years of smoking are no time until smoking.
  const bool is_time_until = detail::contains(words, "time") || detail::contains(words, "t") ||
                             detail::contains(words, "to") || detail::contains(words, "tte");
  return !of_time.empty() && (is_time_until || is_named_like_end(time)) &&
         of_time == subject(event, {"d", "status", "stat", "event"});
}

int status_name_rank(const std::string& name) {
  if (is_named_by(name, {"status"}) || has_word_among(name, death_words())) return 4;
  if (has_word_among(name, {"event", "fail", "failed", "failure"})) return 3;
  if (is_named_by(name, {"stat", "relapse", "recur", "recurrence", "progression"})) return 2;
  return is_named_by(name, {"cens", "censor", "censored", "cnsr", "alive"}) ? 1 : 0;
}

}  // namespace gfmi::cli
