#include "cli/completed_writer.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "cli/code_choice.hpp"
#include "frontend/value_labels.hpp"
#include "gfmi/data/stacked.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/study/study_spec.hpp"
#include "gfmi/io/csv_write.hpp"
#include "gfmi/study/prepare.hpp"

namespace gfmi::cli {
namespace {

/// Such a column may hold ids or codes that nobody declared, with leading zeros or many digits.
bool has_only_whole_numbers(const Column& column) {
  return std::all_of(column.values().begin(), column.values().end(),
                     [](double x) { return std::isnan(x) || x == std::floor(x); });
}

/// The spellings of a column that `keep` or `follow_up` has given other rows. `cells` spells the
/// `original` column, and each value takes the first spelling that it has there.
Column moved_to(const Column& prepared, const Column& original, const Column& cells) {
  std::map<std::string, double> spellings;
  for (std::size_t row = 0; row < original.size(); ++row) {
    if (!std::isnan(original[row])) spellings.emplace(original.text(row), cells[row]);
  }
  std::vector<double> codes(prepared.size(), missing);
  for (std::size_t row = 0; row < prepared.size(); ++row) {
    const auto found = spellings.find(prepared.text(row));
    if (!std::isnan(prepared[row]) && found != spellings.end()) codes[row] = found->second;
  }
  return cells.with_values(std::move(codes));
}

}  // namespace

CompletedWriter::CompletedWriter(const DataFile& file, const detail::ReadSettings& options,
                                 const Table& data, Analysis& analysis)
    : data_(prepare(data, analysis.study)),
      id_(spec_of(analysis.study).id),
      time_(spec_of(analysis.study).time) {
  const detail::StudySpec& study = spec_of(analysis.study);
  std::vector<std::string> labelled;
  std::vector<std::string> to_read_again;
  for (const Column& column : data.columns()) {
    const std::string& name = column.name();
    if (!data_.has(name) || study.defines_column(name)) continue;
    const bool is_code = name == id_ || detail::contains(options.categorical, name) ||
                         has_only_whole_numbers(column);
    const bool lost_spelling = is_code && name != time_ &&
                               column.type() != ColumnType::categorical &&
                               name != study.follow_up.end;
    if (options.is_copied(name)) {
      if (frontend::has_value_labels(column)) labelled.push_back(name);
    } else if (lost_spelling || frontend::has_value_labels(column)) {
      // A copy also tells value labels from the words yes and no, which look the same once typed.
      to_read_again.push_back(name);
    }
  }
  const bool is_reshaped = study.reshapes_data() || data_.rows() != data.rows();
  const Table copies = file.copy_of(to_read_again, options);
  for (const Column& cells : copies.columns()) {
    if (frontend::has_value_labels(cells)) {
      if (cells.name() != id_) labelled.push_back(cells.name());
    } else if (cells.type() == ColumnType::categorical) {
      const std::string& name = cells.name();
      spellings_.push_back(
          spelling_of(is_reshaped ? moved_to(data_[name], data[name], cells) : cells));
    }
  }
  coded_ = choose_codes(data, labelled, analysis);
}

CompletedWriter::Spelling CompletedWriter::spelling_of(const Column& cells) const {
  Spelling spelling{cells, {}};
  const Column& column = data_[cells.name()];
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (!std::isnan(column[row]) && !std::isnan(cells[row]))
      spelling.of_value.emplace(column[row], cells[row]);
  }
  return spelling;
}

/// An observed cell keeps its own spelling, and an imputed one takes the first that its value has.
Column CompletedWriter::spelt(const Column& column, const Spelling& spelling) {
  std::vector<std::string> levels = spelling.cells.levels();
  std::map<double, double> of_unseen_value;
  std::vector<double> codes = spelling.cells.values();
  codes.resize(column.size(), missing);
  for (std::size_t row = 0; row < column.size(); ++row) {
    if (!std::isnan(codes[row]) || std::isnan(column[row])) continue;
    if (const auto seen = spelling.of_value.find(column[row]); seen != spelling.of_value.end()) {
      codes[row] = seen->second;
      continue;
    }
    const auto [unseen, is_new] = of_unseen_value.emplace(column[row], levels.size());
    if (is_new) levels.push_back(column.text(row));
    codes[row] = unseen->second;
  }
  return Column::coded(column.name(), ColumnType::categorical, std::move(codes), std::move(levels));
}

void CompletedWriter::write_original(std::ostream& out, const Table& set) {
  Table original;
  for (const Column& column : data_.columns()) {
    // The rows of skipped visits follow the file's own, and have only an id and a time.
    std::vector<double> values = column.values();
    values.resize(set.rows(), missing);
    const bool places_row = column.name() == id_ || column.name() == time_;
    original.add(places_row ? set[column.name()] : column.with_values(std::move(values)));
  }
  write(out, std::move(original), 0);
}

void CompletedWriter::write(std::ostream& out, Table set, int number) {
  for (const Spelling& spelling : spellings_)
    set.replace(spelt(set[spelling.cells.name()], spelling));
  for (const std::string& name : coded_) set.replace(frontend::codes_of(set[name]));
  write_csv(out, with_imputation_number(set, number), !has_header_);
  has_header_ = true;
}

}  // namespace gfmi::cli
