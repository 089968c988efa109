#pragma once

#include <algorithm>
#include <string>
#include <utility>
#include <vector>

#include "gfmi/data/table.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/formula/expression.hpp"
#include "gfmi/detail/formula/parser.hpp"
#include "gfmi/detail/study/study_spec.hpp"

namespace gfmi::detail {

/// A name, and the parsed expression that gives its values.
struct Definition {
  std::string name;
  Expression expression;
  std::vector<std::string> reads;  ///< the names in the expression
  ErrorContext context;
};

/// `context` leads any error about it.
inline Definition make_definition(std::string name, const std::string& text, ErrorContext context) {
  Expression expression =
      with_context([&] { return context; }, [&] { return parse_expression(text); });
  std::vector<std::string> reads;
  expression.collect_names(reads);
  return {std::move(name), std::move(expression), std::move(reads), std::move(context)};
}

/// Parses the entries of `key`, which is `columns` or `derived`. `kind` is what messages call one.
inline std::vector<Definition> parse_definitions(const StudySpec::Definitions& entries,
                                                 const char* key, const char* kind) {
  std::vector<Definition> definitions;
  for (const auto& entry : entries) {
    const std::string& name = entry.first;
    const auto is_same = [&](const Definition& other) { return other.name == name; };
    if (std::any_of(definitions.begin(), definitions.end(), is_same))
      throw InputError(concat({"`", key, "` defines '", name, "' twice"}), about_key(key, name));
    definitions.push_back(make_definition(
        name, entry.second, {concat({"the ", kind, " '", name, "'"}), about_key(key, name)}));
  }
  return definitions;
}

inline std::vector<Definition> parse_derived(const StudySpec& study) {
  return parse_definitions(study.derived, "derived", "derived variable");
}

/// A study's `columns`, each after those that it reads. Within them, a name that the file has means
/// the file's column, even if one of them replaces it.
class ColumnDefinitions {
 public:
  ColumnDefinitions(const StudySpec& study, const Table& file)
      : file_names_(file.names()), given_(parse_definitions(study.columns, "columns", "column")) {
    std::vector<std::string> path;
    for (const Definition& definition : given_) add_after_inputs(definition, path);
  }

  [[nodiscard]] const std::vector<Definition>& in_order() const { return ordered_; }

  [[nodiscard]] const Definition& named(const std::string& name) const {
    return *find(given_, name);
  }

  /// Whether a name that a definition reads means another definition.
  [[nodiscard]] bool means_definition(const std::string& name) const {
    return !contains(file_names_, name) && find(given_, name) != nullptr;
  }

  /// Those of `names` that are defined here, with every definition that they read.
  [[nodiscard]] std::vector<std::string> needed_by(const std::vector<std::string>& names) const {
    std::vector<std::string> needed;
    std::vector<std::string> wanted = names;
    for (auto definition = ordered_.rbegin(); definition != ordered_.rend(); ++definition) {
      if (!contains(wanted, definition->name)) continue;
      needed.push_back(definition->name);
      for (const std::string& input : definition->reads) {
        if (means_definition(input)) wanted.push_back(input);
      }
    }
    return needed;
  }

 private:
  static const Definition* find(const std::vector<Definition>& list, const std::string& name) {
    const int place = position_where(list, [&](const Definition& d) { return d.name == name; });
    return place < count_of(list) ? &list[place] : nullptr;
  }

  /// `path` holds the definitions that are waiting for this one.
  void add_after_inputs(const Definition& definition, std::vector<std::string>& path) {
    if (find(ordered_, definition.name) != nullptr) return;
    if (contains(path, definition.name)) refuse_cycle(definition.name, path);
    path.push_back(definition.name);
    for (const std::string& input : definition.reads) {
      if (means_definition(input)) add_after_inputs(*find(given_, input), path);
    }
    path.pop_back();
    ordered_.push_back(definition);
  }

  [[noreturn]] static void refuse_cycle(const std::string& name,
                                        const std::vector<std::string>& path) {
    std::string cycle;
    for (int k = position_of(path, name); k < count_of(path); ++k)
      cycle += quote(path[k]) + (cycle.empty() ? " reads " : ", which reads ");
    throw InputError(
        concat({"the columns form a cycle: ", cycle, quote(name), "; make each from the data's ",
                "own columns, or if one reads its own past, move it to `derived`"}),
        about_key("columns", name));
  }

  std::vector<std::string> file_names_;
  std::vector<Definition> given_;
  std::vector<Definition> ordered_;
};

}  // namespace gfmi::detail
