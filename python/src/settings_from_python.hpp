#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>

#include <cstdint>
#include <string>
#include <utility>

#include "frontend/value.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::python {

namespace nb = nanobind;

/// Turns keyword arguments, or a parsed analysis file, into the front end's settings. The place of
/// each value is the way to it in Python, such as `regimes['never']['treated']`.
class SettingsReader {
 public:
  /// `file` names the analysis file. It is empty for arguments.
  explicit SettingsReader(std::string file = "") : file_(std::move(file)) {}

  [[nodiscard]] frontend::Value read(const nb::dict& settings) const {
    frontend::Value::Table table;
    for (const auto& [key, value] : settings) {
      const auto name = nb::cast<std::string>(key);
      table.push_back({name, value_of(value, name)});
    }
    return {std::move(table), file_.empty() ? "the call" : ""};
  }

 private:
  [[nodiscard]] std::string place_of(const std::string& path) const {
    return detail::concat({"`", path, "`", file_.empty() ? "" : " in ", file_});
  }

  [[noreturn]] void refuse(const std::string& path, const std::string& problem) const {
    throw InputError(place_of(path) + " " + problem,
                     detail::about_key(path.substr(0, path.find('['))));
  }

  static bool is_a(nb::handle object, const char* abstract_class) {
    return nb::isinstance(object, nb::module_::import_("collections.abc").attr(abstract_class));
  }

  [[nodiscard]] frontend::Value value_of(nb::handle object, const std::string& path) const {
    // NumPy's arrays and numbers and the series of pandas have the first, and those of polars the
    // second.
    for (const char* to_plain : {"tolist", "to_list"}) {
      if (nb::hasattr(object, to_plain)) return value_of(object.attr(to_plain)(), path);
    }
    frontend::Value value{{}, place_of(path)};
    if (nb::isinstance<nb::bool_>(object)) {
      value.content = nb::cast<bool>(object);
    } else if (std::int64_t whole = 0;
               nb::isinstance<nb::int_>(object) && nb::try_cast(object, whole)) {
      value.content = whole;
    } else if (nb::isinstance<nb::float_>(object) || nb::isinstance<nb::int_>(object)) {
      value.content = nb::cast<double>(object);
    } else if (nb::isinstance<nb::str>(object)) {
      value.content = nb::cast<std::string>(object);
    } else if (is_a(object, "Mapping")) {
      value.content = table_of(object, path);
    } else if (is_a(object, "Sequence") && !nb::isinstance<nb::bytes>(object)) {
      value.content = list_of(object, path);
    } else if (object.is_none()) {
      refuse(path, "is None; give a value, or leave it out");
    } else if (is_a(object, "Callable")) {
      refuse(path, "is a function; give an expression as text, such as \"sbp > 150\"");
    } else {
      refuse(path, detail::concat({"is of type ", nb::inst_name(object).c_str(),
                                   "; give numbers, text, lists or dictionaries"}));
    }
    return value;
  }

  [[nodiscard]] frontend::Value::Table table_of(nb::handle mapping, const std::string& path) const {
    frontend::Value::Table table;
    for (const nb::handle key : mapping) {
      const std::string spelt = nb::repr(key).c_str();
      if (!nb::isinstance<nb::str>(key))
        refuse(path, "has the key " + spelt + "; keys must be text");
      table.push_back(
          {nb::cast<std::string>(key), value_of(mapping[key], path + "[" + spelt + "]")});
    }
    return table;
  }

  [[nodiscard]] frontend::Value::List list_of(nb::handle items, const std::string& path) const {
    frontend::Value::List list;
    for (const nb::handle item : items)
      list.items.push_back(value_of(item, path + "[" + std::to_string(list.items.size()) + "]"));
    return list;
  }

  std::string file_;
};

}  // namespace gfmi::python
