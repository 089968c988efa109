#include "stat_file.hpp"

#include <readstat.h>

#include <array>
#include <charconv>
#include <exception>
#include <filesystem>
#include <set>
#include <utility>

#include "cli/date_formats.hpp"
#include "cli/sas_file.hpp"
#include "cli/system.hpp"
#include "frontend/value_labels.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/io/csv/cell_reader.hpp"
#include "gfmi/detail/io/csv/files.hpp"
#include "gfmi/detail/io/csv/read_settings.hpp"
#include "gfmi/detail/io/csv/text_column.hpp"
#include "gfmi/detail/io/unicode/decoding.hpp"
#include "gfmi/detail/io/unicode/labels.hpp"
#include "gfmi/io/csv_read.hpp"

namespace gfmi::cli {
namespace {

namespace lib = gfmi::detail;

/// The shortest decimal that is stored as `x`, so that 6.1 is not read as 6.0999999.
double as_decimal(float x) {
  if (x == std::floor(x)) return x;  // A whole number is exact, however many digits it has.
  std::array<char, 32> text{};
  const char* const end = std::to_chars(text.data(), text.data() + text.size(), x).ptr;
  return lib::parse_number({text.data(), static_cast<std::size_t>(end - text.data())}).value_or(x);
}

/// Collects what ReadStat reports about one file.
class StatReader {
 public:
  StatReader(const std::string& path, StatFormat format, const lib::ReadSettings& options)
      : path_(path), file_(lib::file_name_of(path)), format_(format), options_(options) {}

  Table read() {
    constexpr std::array parsers{readstat_parse_dta, readstat_parse_sas7bdat, readstat_parse_xport,
                                 readstat_parse_sav};
    constexpr std::array kinds{"Stata file", "SAS file", "SAS transport file", "SPSS file"};
    const auto k = static_cast<std::size_t>(format_);
    if (format_ == StatFormat::sas_transport) check_transport_file(path_);
    parse(parsers[k], path_, kinds[k]);
    const std::vector<std::size_t> chosen = lib::chosen_columns(names_, options_, file_);
    if (format_ == StatFormat::sas) check_no_deleted_rows(path_, rows_);
    if (rows_ == 0) throw InputError(file_ + " has no rows of data");
    if (format_ == StatFormat::sas || format_ == StatFormat::sas_transport) read_catalog();
    Table table;
    table.set_source(file_);
    for (const std::size_t j : chosen)
      lib::add_unless_refused(table, names_[j], options_,
                              [&] { return finish(*variables_[j], table); });
    return table;
  }

 private:
  struct Variable {
    Variable(const std::string& name, const CsvOptions& options) : reader(name, options, '.') {}
    lib::CellReader reader;
    std::string label_set;
    bool is_text = false;
    lib::TextColumn text;
    std::vector<double> numbers;
    std::size_t declared_missing = 0;
    std::optional<lib::DateCoding> date_coding;
  };

  /// An exception must not cross ReadStat's C frames, so it waits until the parser has returned.
  template <auto Handler, class... Arguments>
  static int callback(Arguments... arguments, void* context) {
    auto& self = *static_cast<StatReader*>(context);
    try {
      return (self.*Handler)(arguments...);
    } catch (...) {
      self.failure_ = std::current_exception();
      return READSTAT_HANDLER_ABORT;
    }
  }

  void parse(decltype(&readstat_parse_dta) run, const std::string& path, std::string_view kind) {
    const std::unique_ptr<readstat_parser_t, decltype(&readstat_parser_free)> parser(
        readstat_parser_init(), readstat_parser_free);
    if (!parser) throw std::bad_alloc();
    if (run != readstat_parse_sas7bcat) {
      readstat_set_metadata_handler(parser.get(),
                                    callback<&StatReader::on_metadata, readstat_metadata_t*>);
      readstat_set_variable_handler(
          parser.get(), callback<&StatReader::on_variable, int, readstat_variable_t*, const char*>);
      readstat_set_value_handler(
          parser.get(),
          callback<&StatReader::on_value, int, readstat_variable_t*, readstat_value_t>);
    }
    readstat_set_value_label_handler(
        parser.get(), callback<&StatReader::on_label, const char*, readstat_value_t, const char*>);
    if (options_.encoding != Encoding::automatic) {
      readstat_set_file_character_encoding(
          parser.get(), options_.encoding == Encoding::mac_roman
                            ? "macintosh"
                            : lib::encoding_names[static_cast<std::size_t>(options_.encoding)]);
    } else if (format_ == StatFormat::stata) {
      // ReadStat would take the text of an old file for Windows-1252, though it may be UTF-8.
      readstat_set_handler_character_encoding(parser.get(), nullptr);
    }
    const readstat_error_t status = run(parser.get(), path.c_str(), this);
    if (failure_) std::rethrow_exception(failure_);
    if (status == READSTAT_OK) return;
    const bool encoding =
        status == READSTAT_ERROR_CONVERT_BAD_STRING || status == READSTAT_ERROR_UNSUPPORTED_CHARSET;
    throw InputError(lib::concat(
        {"cannot read '", path, "' as a ", kind, ": ", readstat_error_message(status),
         encoding ? lib::remedy(options_.advice, "; set `encoding`", "; save it as UTF-8")
                  : "; save it again, or save the data as CSV"}));
  }

  void read_catalog() {
    for (const std::string& catalog : sas_catalogs_for(path_)) {
      std::error_code error;
      if (!std::filesystem::is_regular_file(os::path_of(catalog), error)) continue;
      try {
        parse(readstat_parse_sas7bcat, catalog, "SAS catalog");
      } catch (const InputError& failure) {
        label_sets_.clear();
        lib::warn(options_,
                  {NoticeCode::value_labels,
                   {},
                   lib::concat({failure.what(), ". The data were read without labels",
                                lib::remedy(options_.advice,
                                            ", so list coded columns in `categorical`")})});
      }
      return;
    }
  }

  /// SAS ignores the case of a format's name, and may add a width to it.
  [[nodiscard]] std::string set_key(const char* name) const {
    std::string key = name == nullptr ? "" : name;
    if (format_ == StatFormat::stata || format_ == StatFormat::spss) return key;
    return lib::lower_case(key.substr(0, key.find_last_not_of("0123456789.") + 1));
  }

  /// Transport files and old Stata files do not state their encoding.
  std::string_view decoded(const char* bytes) {
    const std::string_view text = bytes == nullptr ? "" : bytes;
    if (lib::valid_utf8_length(text) == text.size()) return lib::without_padding(text);
    if (!std::exchange(assumed_encoding_, true)) {
      lib::warn(options_, {NoticeCode::file_guess,
                           {},
                           file_ + " has text that is not UTF-8, which was read as Windows-1252; " +
                               lib::remedy(options_.advice, "set `encoding`", "save it as UTF-8") +
                               " if that is wrong"});
    }
    storage_ = lib::from_code_page(text, Encoding::windows_1252);
    return lib::without_padding(storage_);
  }

  int on_metadata(readstat_metadata_t* metadata) {
    const std::size_t columns = std::max(readstat_get_var_count(metadata), 0);
    if (columns > limits::columns) {
      throw InputError(file_ + " has more columns than the limit of " +
                       std::to_string(limits::columns));
    }
    lib::check_table_size(std::max(readstat_get_row_count(metadata), 0),
                          options_.columns.empty() ? columns : options_.columns.size(), file_);
    return READSTAT_HANDLER_OK;
  }

  int on_variable(int, readstat_variable_t* source, const char* label_set) {
    const std::string name = lib::composed(decoded(readstat_variable_get_name(source)));
    const std::size_t index = readstat_variable_get_index(source);
    names_.resize(std::max(names_.size(), index + 1));
    variables_.resize(names_.size());
    names_[index] = name;
    const bool is_wanted = options_.columns.empty() || lib::contains(options_.columns, name) ||
                           lib::contains(options_.optional_columns, name);
    if (!is_wanted) return READSTAT_HANDLER_SKIP_VARIABLE;
    Variable& variable = *(variables_[index] = std::make_unique<Variable>(name, options_));
    variable.label_set = set_key(label_set);
    variable.is_text = readstat_variable_get_type_class(source) == READSTAT_TYPE_CLASS_STRING;
    if (const char* const format = readstat_variable_get_format(source))
      variable.date_coding = date_coding_for(format_, format);
    ++kept_;
    return READSTAT_HANDLER_OK;
  }

  int on_value(int row, readstat_variable_t* source, readstat_value_t value) {
    const std::size_t index = readstat_variable_get_index(source);
    if (index >= variables_.size() || !variables_[index]) return READSTAT_HANDLER_OK;
    if (static_cast<std::size_t>(row) >= rows_)
      lib::check_table_size(rows_ = row + 1u, kept_, file_);
    Variable& variable = *variables_[index];
    const bool absent = readstat_value_is_missing(value, source) != 0;
    variable.declared_missing += readstat_value_is_defined_missing(value, source) != 0;
    if (variable.is_text) {
      variable.text.add(absent ? "" : decoded(readstat_string_value(value)));
    } else {
      variable.numbers.push_back(absent ? missing : number_in(value));
    }
    return READSTAT_HANDLER_OK;
  }

  int on_label(const char* label_set, readstat_value_t value, const char* label) {
    if (readstat_value_type_class(value) != READSTAT_TYPE_CLASS_NUMERIC) return READSTAT_HANDLER_OK;
    const double code = number_in(value);
    const std::string text = lib::composed(decoded(label));
    if (!std::isnan(code) && !text.empty()) label_sets_[set_key(label_set)][code] = text;
    return READSTAT_HANDLER_OK;
  }

  static double number_in(readstat_value_t value) {
    const bool absent =
        readstat_value_is_system_missing(value) || readstat_value_is_tagged_missing(value);
    if (absent) return missing;
    return readstat_value_type(value) == READSTAT_TYPE_FLOAT
               ? as_decimal(readstat_float_value(value))
               : readstat_double_value(value);
  }

  Column finish(Variable& variable, const Table& source) {
    lib::CellReader& reader = variable.reader;
    if (variable.declared_missing > 0) {
      lib::warn(options_, {NoticeCode::value_labels,
                           {reader.name()},
                           lib::concat({"column '", reader.name(), "' of ", file_, ": read ",
                                        lib::counted(variable.declared_missing, "value"),
                                        " as missing, as the file declares"})});
    }
    if (variable.is_text && options_.is_copied(reader.name()))
      return variable.text.copy(reader, ',');
    if (variable.is_text) return variable.text.finish(reader, source, options_);
    if (reader.identifier()) return Column::continuous(reader.name(), std::move(variable.numbers));
    const frontend::ValueLabels& labels = label_sets_[variable.label_set];
    std::set<double> codes;
    for (const auto& [code, label] : labels) {
      if (lib::contains(options_.missing_values, label)) codes.insert(code);
    }
    for (const std::string& text : options_.missing_values) {
      const std::optional<double> code = lib::parse_local_number(lib::without_padding(text));
      if (!code) continue;
      codes.insert(*code);
      // A double may have been widened from a float, in which Stata stores fractions by default.
      if (*code != std::floor(*code)) codes.insert(static_cast<float>(*code));
    }
    for (double& x : variable.numbers) {
      if (!std::isnan(x) && codes.count(x) != 0) x = missing;
    }
    if (variable.date_coding && labels.empty()) {
      return with_date_coding(Column::continuous(reader.name(), std::move(variable.numbers)),
                              *variable.date_coding);
    }
    return frontend::labelled_column(reader.name(), std::move(variable.numbers), labels, file_,
                                     options_);
  }

  std::string path_;
  std::string file_;
  StatFormat format_;
  const lib::ReadSettings& options_;
  std::vector<std::string> names_;
  std::vector<std::unique_ptr<Variable>> variables_;  // Null where a variable is skipped.
  std::map<std::string, frontend::ValueLabels> label_sets_;
  std::size_t rows_ = 0;
  std::size_t kept_ = 0;
  std::string storage_;
  bool assumed_encoding_ = false;
  std::exception_ptr failure_;
};

}  // namespace

Table read_stat_file(const std::string& path, StatFormat format, const lib::ReadSettings& options) {
  return StatReader(path, format, options).read();
}

}  // namespace gfmi::cli
