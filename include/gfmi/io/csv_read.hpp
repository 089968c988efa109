#pragma once

#include <cerrno>
#include <cstdio>
#include <system_error>

#include "gfmi/io/csv_layout.hpp"
#include "gfmi/io/text_column.hpp"

namespace gfmi {
namespace detail {

/// The bytes of a file or pipe; at most `most` of them.
inline std::string file_bytes(const std::string& path, std::size_t most = std::string::npos) {
  const auto failure = [&] {
    const std::string reason = std::generic_category().message(errno);
    return InputError(concat({"cannot read '", path, "': ", reason}));
  };
  struct Close {
    void operator()(std::FILE* open) const { std::fclose(open); }
  };
  const std::unique_ptr<std::FILE, Close> file(std::fopen(path.c_str(), "rb"));
  if (!file) throw failure();
  long size = 0;
  if (std::fseek(file.get(), 0, SEEK_END) == 0) {
    size = std::max(std::ftell(file.get()), 0L);
    std::rewind(file.get());
  }
  std::string bytes;
  std::string block(std::min<std::size_t>(most, 1 << 16), '\0');
  while (const std::size_t count =
             std::fread(block.data(), 1, std::min(block.size(), most - bytes.size()), file.get())) {
    if (bytes.empty()) bytes.reserve(std::min<std::size_t>(most, size));
    bytes.append(block.data(), count);
  }
  if (std::ferror(file.get()) != 0) throw failure();
  return bytes;
}

/// Reads columns of numbers in one pass. Only columns with words in them take a second, as text.
class CsvReader {
 public:
  CsvReader(std::string_view text, const CsvOptions& options, const std::string& source)
      : text_(text),
        options_(options),
        source_(source),
        file_(source.empty() ? "the file" : source),
        layout_(find_layout(text, options, source)) {
    for (const std::size_t field : chosen_columns(layout_.names, options, file_)) {
      const std::string& name = layout_.names[field];
      // In a comma-separated file, a code such as "1,2" is a list and not a fraction.
      const bool codes = layout_.delimiter == ',' && contains(options.categorical, name);
      readers_.emplace_back(name, options, codes && !options.decimal ? '.' : options.decimal);
      slots_.push_back({field, {}, {}});
    }
  }

  Table read() {
    Table table;
    table.set_source(source_, read_numbers());
    read_text();
    for (std::size_t k = 0; k < slots_.size(); ++k) {
      Slot& slot = slots_[k];
      CellReader& reader = readers_[k];
      table.add(slot.text             ? slot.text->finish(reader, table, options_)
                : reader.identifier() ? Column::continuous(reader.name(), std::move(slot.numbers))
                                      : Column(reader.name(), std::move(slot.numbers)));
      slot.text.reset();
    }
    check_decimal_marks(readers_, layout_.delimiter, table, options_);
    return table;
  }

 private:
  struct Slot {
    std::size_t field;
    std::vector<double> numbers;
    std::optional<TextColumn> text;
  };

  [[nodiscard]] CsvScanner scan() const {
    return {text_, layout_.delimiter, layout_.data_offset, layout_.data_line};
  }

  static bool is_plain_id(std::string_view text) {
    return text.size() <= 15 && all_digits(text) && (text[0] != '0' || text.size() == 1);
  }

  static bool is_total(std::string_view text) {
    if (text.size() < 5 || text.size() > 11 || text[0] < 'A') return false;
    const std::string word = lower_case(text);
    return word == "total" || word == "totals" || word == "total:" || word == "grand total";
  }

  /// Returns the line of each row.
  std::vector<std::size_t> read_numbers() {
    const std::string_view data = text_.substr(layout_.data_offset);
    const std::size_t most_rows =
        std::min(count_line_ends(data), data.size() / layout_.required) + 1;
    check_table_size(most_rows - 1, slots_.size(), file_);
    for (Slot& slot : slots_) slot.numbers.reserve(most_rows);
    std::vector<std::size_t> lines;
    lines.reserve(most_rows);
    std::vector<std::size_t> unnamed;
    for (std::size_t j = 0; j < layout_.names.size() && options_.columns.empty(); ++j) {
      if (layout_.names[j].empty()) unnamed.push_back(j);
    }
    std::vector<bool> dropped(layout_.names.size());
    std::vector<std::size_t> totals;
    std::size_t blanks = 0;
    std::size_t blanks_inside = 0;
    std::size_t first_blank = 0;
    CsvRecord record;
    for (CsvScanner scanner = scan(); scanner.next(record);) {
      if (record.blank()) {
        if (blanks++ == 0) first_blank = record.line;
        continue;
      }
      blanks_inside = blanks;
      check_shape(record);
      for (std::size_t k = 0; k < slots_.size(); ++k) {
        if (!slots_[k].text) add_number(slots_[k], readers_[k], record, lines.size());
      }
      for (const std::size_t j : unnamed) {
        if (j >= record.fields.size()) break;
        if (!record.fields[j].empty()) dropped[j] = true;
      }
      if (is_total(record.fields[0].bare())) totals.push_back(record.line);
      lines.push_back(record.line);
    }
    if (lines.empty()) throw InputError(file_ + " has column names but no rows of data");
    if (totals.size() == 1 && totals[0] == lines.back() &&
        !contains(options_.categorical, layout_.names[0])) {
      throw InputError(line_place(totals[0], source_) +
                       " is a row of totals; delete it, or list the first column in `categorical` "
                       "if it is data");
    }
    if (blanks_inside > 0) {
      warn(options_, concat({"skipped ", counted(blanks_inside, "empty row"),
                             " among the data, starting at ", line_place(first_blank, source_)}));
    }
    for (const std::size_t j : unnamed) {
      if (!dropped[j]) continue;
      warn(options_,
           concat({"column ", std::to_string(j + 1), " of ", file_, " has no name and was left out",
                   j == 0 ? ", as row names" : "", "; give it a name to use it"}));
    }
    return lines;
  }

  static void add_number(Slot& slot, CellReader& reader, const CsvRecord& record, std::size_t row) {
    const std::string_view cell = record.fields[slot.field].bare();
    const std::optional<double> number = reader.read(cell, row);
    if (number && (!reader.identifier() || is_plain_id(cell))) {
      slot.numbers.push_back(*number);
    } else {
      slot.numbers = std::vector<double>();
      slot.text.emplace();
    }
  }

  void read_text() {
    std::vector<int> pending;
    for (int k = 0; k < count_of(slots_); ++k) {
      if (slots_[k].text) pending.push_back(k);
    }
    if (pending.empty()) return;
    CsvRecord record;
    std::string storage;
    for (CsvScanner scanner = scan(); scanner.next(record);) {
      if (record.blank()) continue;
      for (const int k : pending) {
        const CsvField& field = record.fields[slots_[k].field];
        slots_[k].text->add(field.text(storage), field.literal());
      }
    }
  }

  void check_shape(const CsvRecord& record) const {
    record.check(source_);
    const std::size_t count = record.fields.size();
    if (count >= layout_.required && count <= layout_.names.size()) return;
    const bool few = count < layout_.required;
    throw InputError(concat(
        {line_place(record.line, source_), ", which starts with ", excerpt(record.fields[0].bare()),
         ", has ", counted(count, "field"), " but the column names on line ",
         std::to_string(layout_.header_line), " have ",
         std::to_string(few ? layout_.required : layout_.names.size()),
         few ? "; complete the line or delete it"
             : "; put quotes around any value that holds the delimiter ",
         few ? "" : excerpt({&layout_.delimiter, 1}), ", or set `delimiter` or `skip_lines`"}));
  }

  std::string_view text_;
  const CsvOptions& options_;
  std::string source_;
  std::string file_;
  CsvLayout layout_;
  std::vector<CellReader> readers_;
  std::vector<Slot> slots_;
};

inline std::string file_name_of(const std::string& path) {
  return path.substr(path.find_last_of("/\\") + 1);
}

}  // namespace detail

/// Reads a table from the bytes of a CSV file. `source_name` names the file in messages.
///
/// Text is categorical; 0/1, TRUE/FALSE and yes/no are binary; other numbers are continuous.
/// Malformed or ambiguous input is an `InputError` that gives the line and the remedy.
inline Table parse_csv(std::string_view bytes, const CsvOptions& options = {},
                       const std::string& source_name = "") {
  detail::check_options(options);
  std::string storage;
  std::string_view text =
      detail::utf8_view(bytes, options.encoding, source_name, options.on_warning, storage);
  if (!text.empty() && text.back() == '\x1A')
    text.remove_suffix(1);  // The end-of-file mark of DOS.
  return detail::CsvReader(text, options, source_name).read();
}

/// Reads a CSV file, as `parse_csv` does.
inline Table read_csv(const std::string& path, const CsvOptions& options = {}) {
  return parse_csv(detail::file_bytes(path), options, detail::file_name_of(path));
}

}  // namespace gfmi
