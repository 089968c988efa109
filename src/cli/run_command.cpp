#include "cli/analysis.hpp"
#include "cli/code_choice.hpp"
#include "cli/commands.hpp"
#include "cli/destination.hpp"
#include "cli/json_output.hpp"
#include "cli/standard_input.hpp"
#include "frontend/result_fields.hpp"
#include "frontend/tasks.hpp"
#include "frontend/value_labels.hpp"
#include "gfmi/gfmi.hpp"
#include "gfmi/io/report.hpp"

namespace gfmi::cli {
namespace {

Analysis analysis_for(const RunArguments& arguments) {
  Analysis analysis = read_analysis(arguments.analysis);
  if (!arguments.data.empty()) analysis.use_data(arguments.data);
  return analysis;
}

Result estimate_with_progress(Analysis analysis, const frontend::AnalysisData& data,
                              const RunArguments& arguments, const Console& console) {
  ProgressLine progress(console);
  override_settings(analysis, arguments.seed,
                    {arguments.threads, progress.callback(), nullptr, console.processes});
  return estimate_as_asked(analysis, data);
}

/// The labelled columns to write as their codes, so that the analysis can read the rows again.
std::vector<std::string> columns_to_code(const Table& data, Analysis& analysis) {
  std::vector<std::string> labelled;
  for (const Column& column : data.columns()) {
    if (analysis.has_labels && frontend::has_value_labels(column) &&
        !spec_of(analysis.study).defines_column(column.name()))
      labelled.push_back(column.name());
  }
  return choose_codes(data, labelled, analysis);
}

/// Returns the warnings about how they are written.
std::vector<std::string> save_imputations(std::ostream& out, Analysis analysis,
                                          const frontend::AnalysisData& data,
                                          const RunArguments& arguments, int count) {
  override_settings(analysis, arguments.seed, {arguments.threads, nullptr, nullptr});
  const SyntheticImputer imputer =
      imputer_as_asked(analysis, data, arguments.paired_rows ? Draws::paired : Draws::independent);
  analysis.notices.clear();
  const std::vector<std::string> coded = columns_to_code(data.table, analysis);
  for (int m = 0; m < count && out; ++m) {
    Table rows = imputer.imputation(m);
    for (const std::string& name : coded) {
      if (rows.has(name)) rows.replace(frontend::codes_of(rows[name]));
    }
    write_csv(out, with_imputation_number(rows, m + 1), m == 0);
  }
  return detail::messages_of(analysis.notices);
}

}  // namespace

void run_command(const RunArguments& arguments, const Console& console) {
  Analysis analysis = analysis_for(arguments);
  if (!arguments.save_imputations.empty() &&
      !std::holds_alternative<SyntheticMi>(analysis.method)) {
    throw InputError("--save-imputations needs the method synthetic");
  }
  if (!arguments.save_imputations.empty() && spec_of(analysis.study).fills_in()) {
    throw InputError(
        detail::concat({"--save-imputations cannot apply [", spec_of(analysis.study).filling_key(),
                        "]; leave one of them out"}));
  }
  Destination output(arguments.output, analysis.inputs, console);
  Destination report(arguments.report, analysis.inputs, console);
  Destination rows(arguments.save_imputations, analysis.inputs, console);
  with_places(analysis, [&] {
    const frontend::AnalysisData data = load_data(analysis);
    Result result = estimate_with_progress(analysis, data, arguments, console);
    std::vector<std::string> of_rows;
    if (!arguments.save_imputations.empty() && console.writes()) {
      of_rows = save_imputations(rows.stream(), analysis, data, arguments,
                                 frontend::imputations_to_save(analysis, data, result.imputations));
    }
    if (!arguments.report.empty() && console.writes()) {
      write_report(report.stream(), result,
                   {"", input_name(analysis.data), input_name(analysis.file), analysis.text});
    }
    rows.commit();
    report.commit();
    if (arguments.format == Format::json) write_json(output.stream(), frontend::fields_of(result));
    if (arguments.format == Format::csv) write_csv(output.stream(), result);
    const std::vector<std::string> warnings = std::exchange(result.warnings, {});
    if (arguments.format == Format::text) output.stream() << result;
    output.commit();
    console.warn(warnings);
    console.warn(of_rows);
  });
}

void check_command(const RunArguments& arguments, const Console& console) {
  Analysis analysis = analysis_for(arguments);
  Destination output("", {}, console);
  with_places(analysis, [&] {
    Overview overview = check_as_asked(analysis, load_data(analysis));
    if (arguments.format == Format::json)
      write_json(output.stream(), frontend::fields_of(overview));
    const std::vector<std::string> warnings = std::exchange(overview.warnings, {});
    if (arguments.format == Format::text) output.stream() << overview;
    output.commit();
    console.warn(warnings);
  });
}

}  // namespace gfmi::cli
