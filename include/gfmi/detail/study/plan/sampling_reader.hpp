#pragma once

#include <algorithm>
#include <cstddef>
#include <map>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "gfmi/core/limits.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/study/plan/cohort.hpp"
#include "gfmi/detail/study/prepare/prepared_data.hpp"
#include "gfmi/detail/study/prepare/row_index.hpp"
#include "gfmi/detail/study/prepare/sampling_columns.hpp"

namespace gfmi::detail {

/// Makes the `Sampling` of a cohort from the columns that its study names.
class SamplingReader {
 public:
  SamplingReader(const PreparedData& data, const RowIndex& index)
      : study_(data.study), sizes_(data.stratum_sizes), columns_(data.table, data.study) {
    double total = 0;
    for (int person = 0; person < index.people && study_.has_sampling(); ++person) {
      const int row = index.any_row(person, 0);
      people_.push_back({columns_.stratum(row), columns_.cluster(row), columns_.weight(row),
                         columns_.count(row), row});
      total += columns_.count(row);
    }
    if (study_.counts.empty() || total <= static_cast<double>(limits::simulated)) return;
    throw InputError(concat({"'", study_.counts, "' adds up to ", number_text(total),
                             " people, but the limit is ", std::to_string(limits::simulated)}),
                     about_key("counts", study_.counts));
  }

  /// Negative, zero or positive as person `a` of the index sorts before, with or after `b`. In this
  /// order a person's place has the same weight and cluster whatever values are imputed.
  [[nodiscard]] int compare(int a, int b) const {
    if (people_.empty() || people_[a].key() == people_[b].key()) return 0;
    return people_[a].key() < people_[b].key() ? -1 : 1;
  }

  /// Whether the people behind each count need a place each: to be imputed apart, or drawn apart.
  [[nodiscard]] bool must_repeat(const Cohort& cohort) const {
    return !study_.counts.empty() &&
           (study_.is_survey() || study_.fills_in() || (study_.imputes() && cohort.lacks_values()));
  }

  /// Each person of the panel as many times as their count.
  [[nodiscard]] People repeats(const Cohort& cohort) const {
    double total = 0;
    for (const Person& person : people_) total += person.count;
    if (total * cohort.nodes() > static_cast<double>(limits::cells)) {
      throw InputError(concat({"with missing values, a shift or a survey design, each row is "
                               "repeated by its count, which ",
                               "is above the limit of ", std::to_string(limits::cells), " values"}),
                       about_key("counts", study_.counts));
    }
    People places;
    for (int i = 0; i < cohort.panel.people(); ++i)
      places.insert(places.end(), static_cast<std::size_t>(people_[cohort.origin[i]].count), i);
    return places;
  }

  /// `cohort` has its final people.
  [[nodiscard]] Sampling read(const Cohort& cohort, NoticeList& notices) const {
    if (study_.is_survey()) return survey(cohort.origin, notices);
    if (study_.counts.empty() || must_repeat(cohort)) return Sampling(cohort.panel.people());
    std::vector<double> counts;
    counts.reserve(cohort.origin.size());
    for (const int person : cohort.origin) counts.push_back(people_[person].count);
    return Sampling::of_counts(std::move(counts));
  }

 private:
  struct Person {
    double stratum;
    double cluster;
    double weight;
    double count;
    int row;

    [[nodiscard]] std::tuple<double, double, double, double> key() const {
      return {stratum, cluster, weight, count};
    }
  };

  /// A stratum, and the numbers that its clusters have been given so far, by their codes.
  struct Numbering {
    int first = 0;
    std::map<double, int> clusters;
  };

  [[nodiscard]] Sampling survey(const People& origin, NoticeList& notices) const {
    std::vector<Sampling::Stratum> strata;
    std::map<double, Numbering> numberings;  // by the stratum's code
    std::vector<double> weights;
    std::vector<int> clusters;
    double largest = 0;
    for (const Person& person : people_) largest = std::max(largest, person.weight);
    for (int i = 0; i < count_of(origin); ++i) {
      const Person& person = people_[origin[i]];
      const auto [known, is_new] = numberings.try_emplace(person.stratum);
      Numbering& numbering = known->second;
      if (is_new) {
        numbering.first = strata.empty() ? 0 : strata.back().first + strata.back().clusters;
        strata.push_back({numbering.first, size_of_stratum(person)});
      }
      const double code = study_.clusters.empty() ? i : person.cluster;
      const int next = numbering.first + count_of(numbering.clusters);
      clusters.push_back(numbering.clusters.try_emplace(code, next).first->second);
      weights.push_back(person.weight / largest);
    }
    Sampling sampling =
        Sampling::of_survey(std::move(weights), std::move(clusters), std::move(strata));
    check_df(sampling, notices);
    return sampling;
  }

  [[nodiscard]] int size_of_stratum(const Person& member) const {
    const std::string label = columns_.stratum_label(member.row);
    const auto size = static_cast<int>(sizes_.at(label));
    if (size > 1 || study_.strata.empty()) return size;
    throw InputError(
        concat({study_.strata, " = ", label, " has only one ",
                study_.clusters.empty() ? "person" : "cluster",
                ", which gives that stratum no variance; ",
                "merge it with a similar stratum under `columns`, and if you took a subset of the ",
                "survey, give all its rows and select with `keep`"}),
        about_key("strata", study_.strata));
  }

  void check_df(const Sampling& sampling, NoticeList& notices) const {
    if (sampling.df() >= Sampling::least_reliable_df) return;
    const char* const key = study_.clusters.empty() ? "strata" : "clusters";
    const std::string design =
        concat({"the people are in ", counted(sampling.spread().clusters, "cluster"), " and ",
                counted(sampling.spread().strata, "stratum", "strata")});
    if (sampling.df() < 1)
      throw InputError(design + ", which leaves nothing to give a variance", about_key(key));
    std::vector<std::string> names;
    if (!study_.clusters.empty()) names.push_back(study_.clusters);
    notices.add(NoticeCode::unreliable_interval, names,
                design + "; with so few, standard errors are rough, and often too small");
  }

  const StudySpec& study_;
  const StratumSizes& sizes_;
  SamplingColumns columns_;
  std::vector<Person> people_;  ///< as the index numbers them; empty if the study names no column
};

}  // namespace gfmi::detail
