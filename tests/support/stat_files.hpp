#pragma once

// Writes Stata, SAS and SPSS files, with ReadStat.

#include <readstat.h>

#include <cmath>
#include <map>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "support/catch.hpp"

namespace gfmi::test::stat_files {

/// Stands for the missing code .a in a fixture.
inline constexpr double tagged = -12345;

struct Variable {
  std::string name;
  std::vector<double> numbers;
  std::map<int, std::string> labels = {};
  std::vector<std::string> words = {};
  std::optional<double> declared_missing = {};
  bool is_float = false;  ///< whether Stata stores it in four bytes
  std::string format = {};
};

inline void require_ok(readstat_error_t status) {
  if (status != READSTAT_OK) FAIL(readstat_error_message(status));
}

inline readstat_type_t type_of(const Variable& variable) {
  if (!variable.words.empty()) return READSTAT_TYPE_STRING;
  return variable.is_float ? READSTAT_TYPE_FLOAT : READSTAT_TYPE_DOUBLE;
}

/// The bytes of a file of these variables, in the format of this extension. A `version` of 0 is
/// the latest.
inline std::string stat_file(const std::string& extension, const std::vector<Variable>& variables,
                             int version = 0) {
  const std::unique_ptr<readstat_writer_t, decltype(&readstat_writer_free)> owner(
      readstat_writer_init(), readstat_writer_free);
  readstat_writer_t* const writer = owner.get();
  readstat_set_data_writer(writer, [](const void* data, std::size_t size, void* bytes) {
    static_cast<std::string*>(bytes)->append(static_cast<const char*>(data), size);
    return static_cast<ssize_t>(size);
  });
  if (version != 0) readstat_writer_set_file_format_version(writer, version);
  const bool stata = extension == "dta";
  const bool catalog = extension == "sas7bcat";
  const bool spss = extension == "sav" || extension == "zsav";
  readstat_label_set_t* set = nullptr;
  for (const Variable& v : variables) {
    readstat_variable_t* const added =
        catalog ? nullptr : readstat_add_variable(writer, v.name.c_str(), type_of(v), 8);
    if (v.declared_missing) readstat_variable_add_missing_double_value(added, *v.declared_missing);
    if (!v.format.empty()) readstat_variable_set_format(added, v.format.c_str());
    if (v.labels.empty()) continue;
    // SAS variables share one set, because ReadStat 1.1.8 writes a faulty catalog of several.
    const std::string set_name = stata || spss ? v.name + "F" : "CODES";
    if (stata || spss || set == nullptr) {
      set = readstat_add_label_set(writer, stata ? READSTAT_TYPE_INT32 : READSTAT_TYPE_DOUBLE,
                                   set_name.c_str());
    }
    for (const auto& [code, label] : v.labels) {
      stata ? readstat_label_int32_value(set, code, label.c_str())
            : readstat_label_double_value(set, code, label.c_str());
    }
    if (catalog) continue;
    stata || spss ? readstat_variable_set_label_set(added, set)
                  : readstat_variable_set_format(added, set_name.c_str());
  }
  std::string bytes;
  const long rows = catalog ? 0 : static_cast<long>(variables[0].numbers.size());
  if (extension == "zsav") readstat_writer_set_compression(writer, READSTAT_COMPRESS_BINARY);
  require_ok(stata                     ? readstat_begin_writing_dta(writer, &bytes, rows)
             : spss                    ? readstat_begin_writing_sav(writer, &bytes, rows)
             : extension == "xpt"      ? readstat_begin_writing_xport(writer, &bytes, rows)
             : extension == "sas7bdat" ? readstat_begin_writing_sas7bdat(writer, &bytes, rows)
                                       : readstat_begin_writing_sas7bcat(writer, &bytes));
  for (long row = 0; row < rows; ++row) {
    require_ok(readstat_begin_row(writer));
    int index = 0;
    for (const Variable& v : variables) {
      const readstat_variable_t* const target = readstat_get_variable(writer, index++);
      require_ok(
          !v.words.empty() ? readstat_insert_string_value(writer, target, v.words[row].c_str())
          : std::isnan(v.numbers[row]) ? readstat_insert_missing_value(writer, target)
          : v.numbers[row] == tagged
              ? readstat_insert_tagged_missing_value(writer, target, stata ? 'a' : 'A')
          : v.is_float
              ? readstat_insert_float_value(writer, target, static_cast<float>(v.numbers[row]))
              : readstat_insert_double_value(writer, target, v.numbers[row]));
    }
    require_ok(readstat_end_row(writer));
  }
  require_ok(readstat_end_writing(writer));
  return bytes;
}

}  // namespace gfmi::test::stat_files
