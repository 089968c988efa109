// The functions that the package's R code calls.

#include "quiet_eigen.hpp"
// The rest must follow it.
#include <R_ext/Visibility.h>

#include <array>
#include <cpp11/declarations.hpp>
#include <numeric>
#include <sstream>
#include <string>
#include <utility>
#include <vector>

#include "fields_to_r.hpp"
#include "frontend/inference_section.hpp"
#include "frontend/result_fields.hpp"
#include "frontend/tasks.hpp"
#include "gfmi/data/stacked.hpp"
#include "gfmi/detail/study/prepare/working_table.hpp"
#include "gfmi/impute/impute.hpp"
#include "gfmi/io/overview_text.hpp"
#include "gfmi/io/report.hpp"
#include "gfmi/io/result_csv.hpp"
#include "gfmi/io/result_text.hpp"
#include "gfmi/study/prepare.hpp"
#include "r_objects.hpp"
#include "request.hpp"
#include "table_to_r.hpp"

namespace gfmi::r {
namespace {

/// What the program prints, without the warnings, which R raises itself.
template <class Outcome>
cpp11::sexp printed(Outcome outcome) {
  outcome.warnings.clear();
  std::ostringstream text;
  text << outcome;
  return new_strings({text.str()});
}

std::vector<std::string> csv_columns() {
  std::stringstream header;
  write_csv(header, Result());
  std::vector<std::string> names;
  for (std::string name; std::getline(header, name, ',');) names.push_back(name);
  names.back().pop_back();  // the line's end
  return names;
}

/// One field of a result that has only these notices and imputed variables.
cpp11::sexp field_of(const Request& request, const std::string& name,
                     const std::vector<Notice>& notices,
                     std::vector<ImputedVariable> imputed = {}) {
  Result result;
  result.notices = request.analysis.notices;
  result.notices.insert(result.notices.end(), notices.begin(), notices.end());
  result.imputed = std::move(imputed);
  return element(fields_to_r(frontend::fields_of(result)), name);
}

cpp11::sexp run_estimate(const Request& request, const frontend::AnalysisData& data) {
  const Result result = frontend::estimate_as_asked(request.analysis, data);
  const std::string& file_text = request.analysis.text;
  std::ostringstream html;
  write_report(html, result,
               {"", request.data_name(), "", file_text.empty() ? request.text("call") : file_text});
  return entries_to_r(frontend::fields_of(result))
      .add("time", new_strings({result.time}))
      .add("text", printed(result))
      .add("html", new_strings({html.str()}))
      .add("csv_columns", new_strings(csv_columns()))
      .list();
}

cpp11::sexp run_check(const Request& request, const frontend::AnalysisData& data) {
  const Overview overview = frontend::check_as_asked(request.analysis, data);
  return entries_to_r(frontend::fields_of(overview)).add("text", printed(overview)).list();
}

int count_asked(const Request& request) {
  return detail::replicate_count("count", static_cast<int>(request.number("count").value_or(1)), 1);
}

cpp11::sexp run_simulate(const Request& request, const frontend::AnalysisData& data) {
  const bool is_paired = request.number("paired").value_or(0) != 0;
  const SyntheticImputer imputer = frontend::imputer_as_asked(
      request.analysis, data, is_paired ? Draws::paired : Draws::independent);
  const int made = static_cast<int>(request.number("made").value_or(0));
  const int count =
      made > 0 ? frontend::imputations_to_save(request.analysis, data, made) : count_asked(request);
  std::vector<Table> tables;
  for (int m = 0; m < count; ++m) {
    tables.push_back(with_imputation_number(imputer.imputation(m), m + 1));
    request.execution.progress(m + 1, count);
  }
  return ListBuilder()
      .add("rows", tables_to_r(tables))
      .add("notices", field_of(request, "notices", imputer.notices()))
      .list();
}

/// The incomplete data as the study prepares them, and the names of the columns that it computes.
/// Unless they are put on a grid, the column `.row` says where each row came from.
cpp11::sexp prepared_data(Table table, const Study& study) {
  const detail::StudySpec& spec = spec_of(study);
  if (!spec.follow_up.step) {
    std::vector<double> rows(table.rows());
    std::iota(rows.begin(), rows.end(), 1.0);
    table.add(Column::continuous(detail::source_row_name, std::move(rows)));
  }
  std::vector<std::string> computed;
  computed.reserve(spec.columns.size());
  for (const auto& definition : spec.columns) computed.push_back(definition.first);
  const Table prepared = prepare(table, study);
  // Merged rows have taken values from each other, and a time may have been counted.
  for (const Column& column : prepared.columns()) {
    if (spec.follow_up.step || !table.has(column.name())) continue;
    const Column& given = table[column.name()];
    const Column& sources = prepared[detail::source_row_name];
    bool differs = false;
    for (std::size_t row = 0; row < column.size() && !differs; ++row)
      differs = column.text(row) != given.text(static_cast<std::size_t>(sources[row]) - 1);
    if (differs) detail::add_once(computed, column.name());
  }
  if (!spec.reshapes_data() && computed.empty() && prepared.rows() == table.rows())
    return R_NilValue;
  return ListBuilder()
      .add("table", tables_to_r({prepared}))
      .add("computed", new_strings(computed))
      .list();
}

cpp11::sexp run_impute(const Request& request, const frontend::AnalysisData& data) {
  if (!data.completed.empty()) throw InputError(request.data_name() + " is imputed already");
  const std::uint64_t seed = std::visit(
      [](const auto& options) { return settings_of(options).seed; }, request.analysis.method);
  ImputeOptions options;
  options.imputations(count_asked(request)).seed(seed);
  options.threads(request.execution.threads).progress(request.execution.progress);
  const Imputed imputed = impute(data.table, request.analysis.study, options);
  const cpp11::sexp sets = new_vector(VECSXP, imputed.sets.size());
  for (std::size_t m = 0; m < imputed.sets.size(); ++m)
    SET_VECTOR_ELT(sets, m, tables_to_r({imputed.sets[m]}));
  return ListBuilder()
      .add("sets", sets)
      .add("prepared", prepared_data(data.table, request.analysis.study))
      .add("imputed", field_of(request, "imputed", {}, imputed.variables))
      .add("notices", field_of(request, "notices", imputed.notices))
      .list();
}

cpp11::sexp run_task(const std::string& task, Request& request) {
  const frontend::AnalysisData data = request.load_data();
  if (task == "estimate") return run_estimate(request, data);
  if (task == "check") return run_check(request, data);
  if (task == "simulate") return run_simulate(request, data);
  if (task == "impute") return run_impute(request, data);
  throw InputError("there is no task " + detail::quote(task));
}

/// An error as a list, from which the R code raises a condition.
cpp11::sexp failure(const char* kind, const Error& error) {
  ListBuilder fields;
  fields.add("kind", new_strings({kind})).add("message", new_strings({error.what()}));
  fields.add("key", new_strings({error.key()})).add("variable", new_strings({error.variable()}));
  fields.add("regime", new_strings({error.regime()}));
  return ListBuilder().add("error", fields.list()).list();
}

SEXP run(SEXP task, SEXP settings, SEXP data, SEXP control) {
  BEGIN_CPP11
  try {
    Request request(settings, data, control);
    return frontend::with_places(request.analysis,
                                 [&] { return run_task(text_at(task, 0), request); });
  } catch (const InputError& error) {
    return failure("input", error);
  } catch (const EstimationError& error) {
    return failure("estimation", error);
  }
  END_CPP11
}

SEXP keys() {
  BEGIN_CPP11
  return ListBuilder()
      .add("top", new_strings(frontend::top_keys()))
      .add("inference", new_strings(frontend::inference_keys()))
      .list();
  END_CPP11
}

}  // namespace
}  // namespace gfmi::r

// NOLINTNEXTLINE(readability-identifier-naming): R looks for this name.
extern "C" attribute_visible void R_init_gfmi(DllInfo* library) {
  static const std::array<R_CallMethodDef, 3> routines{
      {{"run", reinterpret_cast<DL_FUNC>(&gfmi::r::run), 4},
       {"keys", reinterpret_cast<DL_FUNC>(&gfmi::r::keys), 0},
       {nullptr, nullptr, 0}}};
  R_registerRoutines(library, nullptr, routines.data(), nullptr, nullptr);
  R_useDynamicSymbols(library, FALSE);
  R_forceSymbols(library, TRUE);
}
