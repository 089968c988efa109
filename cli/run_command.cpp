#include "cli/analysis_data.hpp"
#include "cli/commands.hpp"
#include "cli/destination.hpp"
#include "cli/inference_section.hpp"
#include "cli/json_output.hpp"
#include "cli/standard_input.hpp"
#include "gfmi/detail/base/error_context.hpp"
#include "gfmi/detail/base/notice_list.hpp"
#include "gfmi/gfmi.hpp"
#include "gfmi/io/report.hpp"

namespace gfmi::cli {
namespace {

Analysis analysis_for(const RunArguments& arguments) {
  Analysis analysis = read_analysis(arguments.analysis);
  if (!arguments.data.empty()) analysis.use_data(arguments.data);
  return analysis;
}

/// Runs `action`, and leads any error about a part of the study with that part's line.
template <class Action>
void with_places(const Analysis& analysis, const Action& action) {
  try {
    action();
  } catch (const InputError& error) {
    throw InputError(analysis.located(error), detail::subject_of(error));
  }
}

/// Puts the notices from reading the files before the equally grave ones of the analysis.
void put_first(const std::vector<Notice>& notices, Overview& overview) {
  overview.notices.insert(overview.notices.begin(), notices.begin(), notices.end());
  detail::sort_by_gravity(overview.notices);
  overview.warnings = detail::messages_of(overview.notices);
}

void refuse_completed(const AnalysisData& data) {
  if (!data.completed.empty())
    throw InputError("data imputed elsewhere (the column '.imp') need the method synthetic");
}

Result estimate_as_asked(Analysis& analysis, const AnalysisData& data,
                         const RunArguments& arguments, const Console& console) {
  ProgressLine progress(console);
  return std::visit(
      [&](auto& options) {
        using Options = std::decay_t<decltype(options)>;
        if (arguments.seed) options.seed(*arguments.seed);
        options.threads(arguments.threads);
        Options running =
            Options(options).progress(progress.callback()).processes(console.processes);
        if constexpr (std::is_same_v<Options, SyntheticMi>) {
          if (!data.completed.empty()) return estimate(data.completed, analysis.study, running);
        }
        refuse_completed(data);
        return estimate(data.table, analysis.study, running);
      },
      analysis.method);
}

Overview check_as_asked(const Analysis& analysis, const AnalysisData& data) {
  if (!std::holds_alternative<SyntheticMi>(analysis.method)) refuse_completed(data);
  if (const auto* ice = std::get_if<Ice>(&analysis.method))
    return check(data.table, analysis.study, *ice);
  if (const auto* tmle = std::get_if<Tmle>(&analysis.method))
    return check(data.table, analysis.study, *tmle);
  return check(data.table, analysis.study);
}

void save_imputations(std::ostream& out, const Analysis& analysis, const AnalysisData& data,
                      int count, bool paired) {
  const SyntheticMi options = SyntheticMi(std::get<SyntheticMi>(analysis.method))
                                  .draws(paired ? Draws::paired : Draws::independent);
  const SyntheticImputer imputer = data.completed.empty()
                                       ? SyntheticImputer(data.table, analysis.study, options)
                                       : SyntheticImputer(data.completed, analysis.study, options);
  for (int m = 0; m < count && out; ++m)
    write_csv(out, with_imputation_number(imputer.imputation(m), m + 1), m == 0);
}

}  // namespace

void run_command(const RunArguments& arguments, const Console& console) {
  Analysis analysis = analysis_for(arguments);
  if (!arguments.save_imputations.empty() &&
      !std::holds_alternative<SyntheticMi>(analysis.method)) {
    throw InputError("--save-imputations needs the method synthetic");
  }
  if (!arguments.save_imputations.empty() && spec_of(analysis.study).shift)
    throw InputError("--save-imputations cannot apply [missing.shift]; leave one of them out");
  Destination output(arguments.output, analysis.inputs, console);
  Destination report(arguments.report, analysis.inputs, console);
  Destination rows(arguments.save_imputations, analysis.inputs, console);
  with_places(analysis, [&] {
    const AnalysisData data = load_data(analysis);
    Result result = estimate_as_asked(analysis, data, arguments, console);
    if (analysis.sequential_interval.value_or(result.interval) != result.interval)
      analysis.notices.push_back(unused_interval(result.method, *analysis.sequential_interval));
    put_first(analysis.notices, result);
    if (!arguments.save_imputations.empty() && console.writes()) {
      save_imputations(rows.stream(), analysis, data, result.imputations, arguments.paired_rows);
    }
    if (!arguments.report.empty() && console.writes()) {
      write_report(report.stream(), result,
                   {"", input_name(analysis.data), input_name(analysis.file), analysis.text});
    }
    rows.commit();
    report.commit();
    if (arguments.format == Format::json) write_json(output.stream(), result);
    if (arguments.format == Format::csv) write_csv(output.stream(), result);
    const std::vector<std::string> warnings = std::exchange(result.warnings, {});
    if (arguments.format == Format::text) output.stream() << result;
    output.commit();
    console.warn(warnings);
  });
}

void check_command(const RunArguments& arguments, const Console& console) {
  Analysis analysis = analysis_for(arguments);
  Destination output("", {}, console);
  with_places(analysis, [&] {
    const AnalysisData data = load_data(analysis);
    Overview overview = check_as_asked(analysis, data);
    put_first(analysis.notices, overview);
    if (arguments.format == Format::json) write_json(output.stream(), overview);
    const std::vector<std::string> warnings = std::exchange(overview.warnings, {});
    if (arguments.format == Format::text) output.stream() << overview;
    output.commit();
    console.warn(warnings);
  });
}

}  // namespace gfmi::cli
