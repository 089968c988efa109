#pragma once

#include <algorithm>
#include <map>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/study/plan/derived_shape.hpp"
#include "gfmi/detail/study/plan/identifier_checks.hpp"
#include "gfmi/detail/study/prepare/column_definitions.hpp"
#include "gfmi/detail/study/prepare/named_columns.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/study/role.hpp"
#include "gfmi/study/study_options.hpp"

namespace gfmi::detail {

/// A column that takes part, with the type that the study gives it.
struct UsedColumn {
  Column column;
  Role role = Role::covariate;
  bool fixed = true;
};

/// Decides which columns take part, in what order, with which types and roles.
class ColumnChooser {
 public:
  ColumnChooser(const Table& data, const StudySpec& study)
      : data_(data), study_(study), derived_(parse_derived(study)) {}

  std::vector<UsedColumn> choose(NoticeList& notices) {
    check_layout();
    assign_roles();
    const bool wide = study_.time.empty();
    std::vector<UsedColumn> used;
    const auto take = [&](const std::vector<std::string>& names, bool fixed, const auto& wanted) {
      for (const std::string& name : names) {
        if (!wanted(name)) continue;
        used.push_back({study_.is_derived(name) ? derived_column(name, used) : typed(name),
                        role_of(name), fixed || contains(study_.baseline, name)});
      }
    };
    const auto leads_as = [&](Role role) {
      return [this, role](const std::string& name) {
        return role_of(name) == role && !contains(study_.order, name);
      };
    };
    const bool imputing = study_.imputes();
    take(study_.auxiliary, true, [&](const std::string& name) {
      return imputing && (wide || contains(study_.baseline, name));
    });
    for (const Role role : {Role::covariate, Role::treatment, Role::derived})
      take(study_.baseline, true, leads_as(role));
    take(study_.auxiliary, false, [&](const std::string& name) {
      return imputing && !wide && !contains(study_.baseline, name);
    });
    take(study_.order.empty() ? default_order() : study_.order, wide, [&](const std::string& name) {
      return name != study_.id && name != study_.time && role_of(name) != Role::auxiliary &&
             (!contains(study_.baseline, name) ||
              (!study_.order.empty() && !ends_follow_up(role_of(name))));
    });
    check_choice(used, notices);
    return used;
  }

 private:
  /// The table's columns, but for those that say how its people were sampled.
  [[nodiscard]] std::vector<std::string> default_order() const {
    std::vector<std::string> names = data_.names();
    for (const auto& key : study_.sampling_keys()) remove_value(names, key.second);
    remove_value(names, study_.follow_up.origin);
    return names;
  }

  void check_layout() const {
    if (data_.rows() == 0) throw InputError("the data have no rows");
    if (!study_.time.empty() && study_.id.empty()) {
      throw InputError("the long layout needs `id`, the column that identifies people",
                       about_key("id"));
    }
    if (study_.time.empty() && !study_.baseline.empty()) {
      throw InputError(
          "`baseline` belongs to the long layout; give `id` and `time`, or for wide "
          "data list these columns first under `order`",
          about_key("baseline"));
    }
    check_names("order", study_.order);
    check_names("baseline", study_.baseline);
    check_names("categorical", study_.categorical);
    check_names("outcomes", study_.outcomes);
    for (const auto& [name, levels] : study_.ordinal) {
      check_names("ordinal", {name});
      if (contains(study_.categorical, name)) {
        throw InputError(quote(name) + " is listed as both `categorical` and `ordinal`; choose one",
                         about_key("ordinal", name));
      }
    }
    for (const auto& [key, name] :
         {std::pair{"id", study_.id}, {"time", study_.time}, {"by", study_.by}}) {
      if (!name.empty()) check_names(key, {name});
    }
  }

  void check_names(const char* key, const std::vector<std::string>& names) const {
    for (const std::string& name : names) {
      if (!study_.is_derived(name)) require_column(data_, key, name);
      if (std::count(names.begin(), names.end(), name) > 1) {
        throw InputError(concat({"`", key, "` lists '", name, "' twice"}), about_key(key, name));
      }
    }
  }

  void assign_roles() {
    const auto assign = [&](const char* key, const std::vector<std::string>& names, Role role) {
      check_names(key, names);
      if (ends_follow_up(role) && !study_.time.empty() && names.size() > 1) {
        throw InputError(concat({"in the long layout `", key, "` is one column"}), about_key(key));
      }
      for (const std::string& name : names) {
        const Role held = roles_.count(name) != 0 ? role_of(name) : role;
        roles_[name] = role;
        if (held != role) {
          throw InputError(
              concat({"'", name, "' cannot be both ", to_string(held), " and ", to_string(role)}),
              about_key(key, name));
        }
      }
    };
    assign("treatments", study_.treatments, Role::treatment);
    assign("event", study_.events, Role::event);
    assign("competing_event", study_.competing_events, Role::competing_event);
    assign("censoring", study_.censoring, Role::censoring);
    assign("auxiliary", study_.auxiliary, Role::auxiliary);
    for (const Definition& definition : derived_) {
      check_derived(definition);
      assign("derived", {definition.name}, Role::derived);
    }
    if (!study_.mediation) return;
    for (const auto& exposure : study_.mediation->exposures)
      assign("exposure", {exposure.name}, Role::treatment);
    for (const auto& mediator : study_.mediation->mediators) {
      check_names("mediators", {mediator.name});
      if (study_.is_derived(mediator.name)) {
        throw InputError("the mediator " + quote(mediator.name) +
                             " is derived, so it has no model for the exposure to act on; list "
                             "what it is made from under `mediators`, and it will follow them",
                         about_key("mediators", mediator.name));
      }
      // Regimes may set a mediator in any case; as a treatment it could be taken for baseline.
      if (contains(study_.treatments, mediator.name)) roles_.erase(mediator.name);
      assign("mediators", {mediator.name}, Role::covariate);
    }
  }

  void check_derived(const Definition& definition) const {
    const std::string& name = definition.name;
    const auto refuse = [&](bool is_wrong, const char* problem) {
      if (is_wrong)
        throw InputError(definition.context.place + problem, definition.context.subject);
    };
    const auto is_named = [&](const auto& ordinal) { return ordinal.first == name; };
    refuse(name == study_.id || name == study_.time, " has the name of `id` or `time`");
    refuse(study_.defines_column(name), " is under `columns` too; keep one");
    refuse(!contains(study_.order, name) && !contains(study_.baseline, name),
           " needs a place in `order`, after what it is made from");
    refuse(contains(study_.categorical, name) ||
               std::any_of(study_.ordinal.begin(), study_.ordinal.end(), is_named),
           " is a number, and cannot have levels; write factor() around it in formulas");
  }

  /// An empty column of the type that a derived variable has, given the variables before it.
  [[nodiscard]] Column derived_column(const std::string& name,
                                      const std::vector<UsedColumn>& earlier) const {
    const auto is_binary = [&](const std::string& input) {
      const int place = position_where(
          earlier, [&](const UsedColumn& used) { return used.column.name() == input; });
      if (place < count_of(earlier)) return earlier[place].column.type() == ColumnType::binary;
      if (study_.is_derived(input)) return input == name;
      return input != study_.time && data_.has(input) && data_[input].type() == ColumnType::binary;
    };
    const int own = position_where(derived_, [&](const Definition& d) { return d.name == name; });
    const std::vector<double> no_rows;
    return is_zero_or_one(derived_[own].expression, is_binary) ? Column(name, no_rows)
                                                               : Column::continuous(name, no_rows);
  }

  [[nodiscard]] Role role_of(const std::string& name) const {
    const auto found = roles_.find(name);
    return found == roles_.end() ? Role::covariate : found->second;
  }

  [[nodiscard]] Column typed(const std::string& name) const {
    const Column& column = data_[name];
    if (ends_follow_up(role_of(name))) return indicator_of(data_, name, role_of(name));
    for (const auto& [ordinal, levels] : study_.ordinal) {
      if (ordinal == name) return as_ordinal(column, levels);
    }
    const bool coded = contains(study_.categorical, name) && column.type() != ColumnType::ordinal;
    return coded ? column.as_categorical() : column;
  }

  static Column as_ordinal(const Column& column, const std::vector<std::string>& levels) {
    try {
      return column.as_ordinal(levels);
    } catch (const InputError& error) {
      throw InputError(error.what(), about_key("ordinal", column.name()));
    }
  }

  void check_choice(const std::vector<UsedColumn>& used, NoticeList& notices) const {
    std::vector<std::string> names;
    for (const UsedColumn& each : used) {
      names.push_back(each.column.name());
      if (each.role == Role::derived) continue;
      if (each.column.count_missing() == each.column.size()) {
        throw InputError(quote(names.back()) + " has no observed value; leave it out of `order`",
                         about_key("order", names.back()));
      }
      check_is_variable(each.column, notices);
    }
    if (names.empty()) throw InputError("the analysis has no variables");
    const auto require = [&](const std::string& name, const char* key = "order") {
      if (contains(names, name)) return;
      throw InputError(
          concat(
              {"'", name, "' has a part in the analysis, so it must be listed under `", key, "`"}),
          about_key(key, name));
    };
    for (const auto& [name, role] : roles_) {
      if (role != Role::auxiliary) require(name);
    }
    for (const std::string& name : study_.outcomes) require(name);
    if (!study_.by.empty()) require(study_.by, study_.time.empty() ? "order" : "baseline");
  }

  const Table& data_;
  const StudySpec& study_;
  std::vector<Definition> derived_;
  std::map<std::string, Role> roles_;
};

}  // namespace gfmi::detail
