#include "frontend/call.hpp"

#include <numeric>
#include <sstream>
#include <utility>
#include <variant>

#include "frontend/result_fields.hpp"
#include "frontend/tasks.hpp"
#include "gfmi/data/stacked.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/detail/base/parallel/progress_watch.hpp"
#include "gfmi/detail/io/csv/csv_reader.hpp"
#include "gfmi/detail/io/csv/files.hpp"
#include "gfmi/detail/study/prepare/working_table.hpp"
#include "gfmi/impute/impute.hpp"
#include "gfmi/io/overview_text.hpp"
#include "gfmi/io/report.hpp"
#include "gfmi/io/result_csv.hpp"
#include "gfmi/io/result_text.hpp"
#include "gfmi/models/ordinal.hpp"
#include "gfmi/study/prepare.hpp"

namespace gfmi::frontend {
namespace {

template <class Outcome>
std::string printed(Outcome outcome) {
  outcome.warnings.clear();
  std::ostringstream text;
  text << outcome;
  return text.str();
}

std::filesystem::path path_from_utf8(const std::string& text) {
#ifdef __cpp_lib_char8_t
  return std::u8string(text.begin(), text.end());
#else
  return std::filesystem::u8path(text);
#endif
}

Value csv_columns() {
  std::stringstream header;
  write_csv(header, Result());
  Value::List names{{}, {{std::string()}}};
  std::istringstream line(header.str().substr(0, header.str().find('\n')));
  for (std::string name; std::getline(line, name, ',');) names.items.push_back({name});
  return {std::move(names)};
}

void add_field(Value& fields, const std::string& key, Value value) {
  std::get<Value::Table>(fields.content).push_back({key, std::move(value)});
}

/// Tables with the same columns, one under another.
Table one_under_another(const std::vector<Table>& tables) {
  Table all;
  for (const Column& first : tables.at(0).columns()) {
    std::vector<double> values;
    for (const Table& table : tables) {
      const std::vector<double>& more = table[first.name()].values();
      values.insert(values.end(), more.begin(), more.end());
    }
    all.add(first.with_values(std::move(values)));
  }
  return all;
}

/// Whether a prepared column has a value that the row it came from did not.
bool has_changed(const Column& prepared, const Column& given, const Column& source_rows) {
  for (std::size_t row = 0; row < prepared.size(); ++row) {
    const std::size_t source = static_cast<std::size_t>(source_rows[row]) - 1;
    if (prepared.text(row) != given.text(source)) return true;
  }
  return false;
}

std::optional<PreparedData> prepared_data(Table table, const Study& study) {
  const detail::StudySpec& spec = spec_of(study);
  const bool is_on_grid = spec.follow_up.step.has_value();
  if (!is_on_grid) {
    std::vector<double> rows(table.rows());
    std::iota(rows.begin(), rows.end(), 1.0);
    table.add(Column::continuous(detail::source_row_name, std::move(rows)));
  }
  PreparedData prepared{prepare(table, study), {}};
  for (const auto& definition : spec.columns) prepared.computed.push_back(definition.first);
  // Merged rows have taken values from each other, and a time may have been counted.
  for (const Column& column : prepared.table.columns()) {
    if (!is_on_grid && table.has(column.name()) &&
        has_changed(column, table[column.name()], prepared.table[detail::source_row_name]))
      detail::add_once(prepared.computed, column.name());
  }
  if (!spec.reshapes_data() && prepared.computed.empty() && prepared.table.rows() == table.rows())
    return {};
  return prepared;
}

}  // namespace

Call::Call(Analysis analysis, CallInputs inputs)
    : analysis_(std::move(analysis)), inputs_(std::move(inputs)) {
  override_settings(analysis_, inputs_.seed, inputs_.execution);
  with_places(analysis_, [&] { detail::run_watched(inputs_.execution, 1, [&] { load_data(); }); });
}

void Call::load_data() {
  const detail::ReadSettings options = settings_for_analysis(analysis_);
  std::vector<Table> tables;
  tables.reserve(inputs_.frames.size());
  for (const Frame& frame : inputs_.frames)
    tables.push_back(read_frame(frame, inputs_.data_name, options));
  if (tables.empty()) {
    if (!analysis_.data_key)
      throw InputError("the analysis file names no data; give `data`", detail::about_key("data"));
    inputs_.data_name = *analysis_.data_key;
    tables.push_back(read_file(inputs_.data_name, options));
  }
  if (const std::optional<std::string>& name = analysis_.target_key) {
    const detail::ReadSettings for_target = settings_for_target(analysis_);
    analysis_.study.target(inputs_.target ? read_frame(*inputs_.target, *name, for_target)
                                          : read_file(*name, for_target));
  }
  data_ = analysis_data(std::move(tables), inputs_.data_name, analysis_);
}

Table Call::read_file(const std::string& name, const detail::ReadSettings& options) const {
  const std::filesystem::path path = inputs_.folder / path_from_utf8(name);
  const std::string extension = detail::lower_case(path.extension().string());
  for (const char* other : {".gz", ".dta", ".sav", ".zsav", ".sas7bdat", ".xpt", ".rds", ".xls",
                            ".xlsx", ".parquet", ".feather"}) {
    if (extension != other) continue;
    throw InputError("here an analysis file's data must be plain CSV; read '" + name +
                         "' into a data frame, and give that as `data`",
                     detail::about_key("data"));
  }
  return detail::read_csv_bytes(detail::file_bytes(path.string()), options,
                                detail::file_name_of(name));
}

Result Call::estimate() const {
  Result result = with_places(analysis_, [&] { return estimate_as_asked(analysis_, data_); });
  warn_of_unasked_orders(result);
  return result;
}

void Call::warn_of_unasked_orders(Overview& overview) const {
  if (!inputs_.may_order_unasked) return;
  const std::vector<std::string> declared = coded_columns(analysis_.study);
  std::vector<std::string> names;
  for (const ModelSummary& model : overview.models) {
    if (model.family == Ordinal::name && !detail::contains(declared, model.variable))
      detail::add_once(names, model.variable);
  }
  if (names.empty()) return;
  overview.notices.push_back(
      {NoticeCode::assumption, names,
       detail::concat({"the categories of ", detail::quoted_list(names),
                       " are ordered, and so are modelled by proportional odds; but read_stata and "
                       "polars' Enum order any labels, so list a variable in `categorical` if its "
                       "order means nothing, or confirm it in `ordinal`"})});
  detail::sort_by_gravity(overview.notices);
  overview.warnings = detail::messages_of(overview.notices);
}

Value Call::fit_fields(const Result& result, const std::string& call_text) const {
  std::ostringstream html;
  write_report(html, result,
               {"", inputs_.data_name, "", analysis_.text.empty() ? call_text : analysis_.text});
  Value fields = fields_of(result);
  add_field(fields, "time", {result.time});
  add_field(fields, "text", {text_of(result)});
  add_field(fields, "html", {html.str()});
  add_field(fields, "csv_columns", csv_columns());
  return fields;
}

Value Call::check() const {
  Overview overview;
  with_places(analysis_, [&] {
    detail::run_watched(inputs_.execution, 1, [&] { overview = check_as_asked(analysis_, data_); });
  });
  warn_of_unasked_orders(overview);
  Value fields = fields_of(overview);
  add_field(fields, "text", {text_of(overview)});
  return fields;
}

int Call::imputations_asked() const {
  if (!data_.completed.empty()) return detail::count_of(data_.completed);
  const auto* options = std::get_if<SyntheticMi>(&analysis_.method);
  return settings_of(options != nullptr ? *options : SyntheticMi()).imputations;
}

int Call::imputations_after(int made) const { return imputations_to_save(analysis_, data_, made); }

SimulatedRows Call::simulate(int imputations, Draws draws) const {
  const int count = detail::replicate_count("imputations", imputations, 1);
  return with_places(analysis_, [&] {
    const SyntheticImputer imputer = imputer_as_asked(analysis_, data_, draws);
    std::vector<Table> tables;
    detail::run_watched(inputs_.execution, count, [&] {
      detail::ProgressWatch* const watch = detail::ProgressWatch::current();
      for (int m = 0; m < count; ++m) {
        tables.push_back(with_imputation_number(imputer.imputation(m), m + 1));
        if (watch != nullptr && !watch->report(m + 1, count)) throw Cancelled();
      }
    });
    return SimulatedRows{one_under_another(tables), notice_fields(imputer.notices())};
  });
}

CompletedSets Call::impute(int imputations) const {
  if (!data_.completed.empty())
    throw InputError(inputs_.data_name + " is imputed already", detail::about_key("data"));
  ImputeOptions options;
  options.imputations(imputations);
  options.seed(std::visit([](const auto& own) { return settings_of(own).seed; }, analysis_.method));
  options.threads(inputs_.execution.threads).progress(inputs_.execution.progress);
  return with_places(analysis_, [&] {
    Imputed imputed = gfmi::impute(data_.table, analysis_.study, options);
    return CompletedSets{std::move(imputed.sets), prepared_data(data_.table, analysis_.study),
                         notice_fields(imputed.notices, std::move(imputed.variables))};
  });
}

Value Call::notice_fields(const std::vector<Notice>& notices,
                          std::vector<ImputedVariable> imputed) const {
  Result result;
  result.notices = analysis_.notices;
  result.notices.insert(result.notices.end(), notices.begin(), notices.end());
  result.imputed = std::move(imputed);
  Value fields = fields_of(result);
  detail::remove_where(std::get<Value::Table>(fields.content), [](const Value::Entry& entry) {
    return entry.key != "notices" && entry.key != "imputed";
  });
  return fields;
}

std::string text_of(Result result) { return printed(std::move(result)); }

std::string text_of(Overview overview) { return printed(std::move(overview)); }

}  // namespace gfmi::frontend
