#pragma once

#include <algorithm>
#include <cstddef>
#include <string>
#include <unordered_set>
#include <utility>
#include <vector>

#include "gfmi/core/notice.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::detail {

/// The messages of `notices`, which is what the lists named `warnings` hold.
inline std::vector<std::string> messages_of(const std::vector<Notice>& notices) {
  std::vector<std::string> messages;
  messages.reserve(notices.size());
  for (const Notice& notice : notices) messages.push_back(notice.message);
  return messages;
}

/// How much a notice can matter, gravest first.
enum class Gravity {
  wrong_question,  ///< the analysis is probably not the one that was meant
  wrong_estimate,  ///< an estimate may be biased
  weak_estimate,   ///< an estimate or its interval is lacking, or rests on little
  remark           ///< something was done that the user should know of
};

inline Gravity gravity_of(NoticeCode code) {
  switch (code) {
    case NoticeCode::layout:
    case NoticeCode::suspect_code:
    case NoticeCode::label_or_code:
    case NoticeCode::codes_as_numbers:
    case NoticeCode::derived_column:
    case NoticeCode::forced_zero:
    case NoticeCode::not_identified:
    case NoticeCode::time_order:
    case NoticeCode::id_as_variable:
      return Gravity::wrong_question;
    case NoticeCode::model_misfit:
    case NoticeCode::out_of_range:
    case NoticeCode::no_earlier_value:
    case NoticeCode::not_converged:
    case NoticeCode::rough_imputation:
    case NoticeCode::complete_case:
      return Gravity::wrong_estimate;
    case NoticeCode::undefined_estimate:
    case NoticeCode::no_interval:
    case NoticeCode::unreliable_interval:
    case NoticeCode::few_replicates:
    case NoticeCode::failed_samples:
    case NoticeCode::no_support:
    case NoticeCode::separation:
    case NoticeCode::custom_model:
      return Gravity::weak_estimate;
    default:
      return Gravity::remark;
  }
}

/// Puts the gravest notices first, and keeps the order of the equally grave.
inline void sort_by_gravity(std::vector<Notice>& notices) {
  std::stable_sort(notices.begin(), notices.end(), [](const Notice& a, const Notice& b) {
    return gravity_of(a.code) < gravity_of(b.code);
  });
}

/// The notices of an analysis as they are found, each once.
class NoticeList {
 public:
  /// A notice, and the model that it is about, if any, apart from what it says.
  struct Entry {
    std::string model;  ///< such as "the model for 'y'"
    Notice finding;

    template <class Self, class Visit>
    static void each_field(Self& self, const Visit& visit) {
      visit(self.model, self.finding);
    }
  };

  void add(NoticeCode code, std::vector<std::string> variables, std::string message) {
    add({"", {code, std::move(variables), std::move(message)}});
  }

  /// Adds a finding about the model of `variable`, whose label will lead the message.
  void add_for_model(std::string label, const std::string& variable, Notice finding) {
    remove_value(finding.variables, variable);
    finding.variables.insert(finding.variables.begin(), variable);
    add({std::move(label), std::move(finding)});
  }

  void add(Entry entry) {
    // A list that has come from another process has its entries, but not yet their keys.
    for (std::size_t k = keys_.size(); k < entries_.size(); ++k) keys_.insert(key_of(entries_[k]));
    if (keys_.insert(key_of(entry)).second) entries_.push_back(std::move(entry));
  }

  void append(const NoticeList& more) {
    for (const Entry& entry : more.entries_) add(entry);
  }

  [[nodiscard]] const std::vector<Entry>& entries() const { return entries_; }

  /// Keeps the entries for which `edit`, which may change their findings, returns true.
  template <class Edit>
  void revise(const Edit& edit) {
    NoticeList revised;
    for (Entry& entry : entries_) {
      if (edit(entry)) revised.add(std::move(entry));
    }
    *this = std::move(revised);
  }

  /// The notices to report, gravest first. Four or more alike findings about models become one.
  [[nodiscard]] std::vector<Notice> merged() const {
    constexpr std::size_t least_to_merge = 4;
    std::vector<Notice> notices;
    for (const Entry& entry : entries_) {
      Notice notice = entry.finding;
      if (!entry.model.empty()) {
        const std::vector<const Entry*> alike = entries_like(entry);
        std::string models = entry.model;
        if (alike.size() >= least_to_merge) {
          if (alike.front() != &entry) continue;
          const auto is_same = [&](const Entry* other) {
            return says_the_same(other->finding, entry.finding);
          };
          models += std::all_of(alike.begin(), alike.end(), is_same)
                        ? " (and " + counted(alike.size() - 1, "more model") + ")"
                        : " (and " + counted(alike.size() - 1, "more finding") + " like this)";
          notice.variables = variables_of(alike);
        }
        notice.message = concat({models, ": ", entry.finding.message});
      }
      notices.push_back(std::move(notice));
    }
    sort_by_gravity(notices);
    return notices;
  }

  /// Fills in the `notices` and the `warnings` of a result.
  template <class Outcome>
  void publish(Outcome& outcome) const {
    outcome.notices = merged();
    outcome.warnings = messages_of(outcome.notices);
  }

  template <class Self, class Visit>
  static void each_field(Self& self, const Visit& visit) {
    visit(self.entries_);
  }

 private:
  /// Entries have the same key if they say the same of the same model.
  static std::string key_of(const Entry& entry) {
    return concat({entry.model, "\n", to_string(entry.finding.code), "\n", entry.finding.message});
  }

  static bool says_the_same(const Notice& a, const Notice& b) {
    return a.code == b.code && a.message == b.message;
  }

  /// Findings of some kinds differ only in details that a result's models show too.
  static bool is_alike(const Notice& a, const Notice& b) {
    const bool differs_in_detail = a.code == NoticeCode::dropped_term ||
                                   a.code == NoticeCode::separation ||
                                   a.code == NoticeCode::unseen_level;
    return differs_in_detail ? a.code == b.code : says_the_same(a, b);
  }

  [[nodiscard]] std::vector<const Entry*> entries_like(const Entry& entry) const {
    std::vector<const Entry*> alike;
    for (const Entry& other : entries_) {
      if (!other.model.empty() && is_alike(other.finding, entry.finding)) alike.push_back(&other);
    }
    return alike;
  }

  static std::vector<std::string> variables_of(const std::vector<const Entry*>& entries) {
    std::vector<std::string> variables;
    for (const Entry* entry : entries) {
      for (const std::string& variable : entry->finding.variables) add_once(variables, variable);
    }
    return variables;
  }

  std::vector<Entry> entries_;
  std::unordered_set<std::string> keys_;
};

}  // namespace gfmi::detail
