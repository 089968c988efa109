#include <CLI/CLI.hpp>
#include <charconv>

#include "cli/commands.hpp"
#include "gfmi/core/errors.hpp"
#include "gfmi/core/version.hpp"
#include "gfmi/detail/base/containers.hpp"
#include "gfmi/detail/base/messages.hpp"

namespace gfmi::cli {
namespace {

/// An option whose text picks one of `choices`, by position, as a value of an enum.
template <class Enum>
void add_choice(CLI::App& command, const std::string& name, Enum& target,
                const std::vector<std::string>& choices, const std::string& help) {
  const auto pick = [&target, choices](const std::string& text) {
    target = static_cast<Enum>(std::find(choices.begin(), choices.end(), text) - choices.begin());
  };
  command.add_option_function<std::string>(name, pick, help)->check(CLI::IsMember(choices));
}

/// CLI11 would read -1 as the largest seed.
template <class Seed>
void add_seed(CLI::App& command, Seed& target) {
  const auto read = [&target](const std::string& text) {
    std::uint64_t seed = 0;
    const auto [end, error] = std::from_chars(text.data(), text.data() + text.size(), seed);
    if (error != std::errc{} || end != text.data() + text.size())
      throw CLI::ValidationError("--seed", "must be a whole number from 0 up");
    target = seed;
  };
  command.add_option_function<std::string>("--seed", read, "Seed of the random numbers")
      ->type_name("N");
}

/// Makes a count decimal. CLI11 would read 010 as octal.
CLI::Validator decimal_count() {
  const auto without_zeros = [](std::string& text) {
    const std::size_t sign = text.find_first_of("+-") == 0 ? 1 : 0;
    if (text.size() == sign || text.find_first_not_of("0123456789", sign) != std::string::npos)
      return "must be a whole number, but is " + detail::quote(text);
    const std::size_t first_digit = std::min(text.find_first_not_of('0', sign), text.size() - 1);
    text.erase(sign, first_digit - sign);
    return std::string();
  };
  return {without_zeros, ""};
}

void add_threads(CLI::App& command, int& threads) {
  command
      .add_option("--threads", threads, "Threads; 0, the default, is every CPU that may be used")
      ->transform(decimal_count())
      ->check(CLI::Range(0, 4096));
}

void add_analysis(CLI::App& command, RunArguments& run) {
  command.add_option("ANALYSIS", run.analysis, "The analysis file")->required();
  command.add_option("--data", run.data, "A data file to use in place of the analysis file's");
}

CLI::App* add_run(CLI::App& app, RunArguments& run) {
  CLI::App& command = *app.add_subcommand("run", "Estimate what an analysis file asks for");
  add_analysis(command, run);
  add_choice(command, "--format", run.format, {"text", "json", "csv"}, "How to print the result");
  add_threads(command, run.threads);
  add_seed(command, run.seed);
  command.add_option("-o,--output", run.output, "Write the result to this file");
  command.add_option("--report", run.report, "Also write an HTML report");
  CLI::Option* save = command.add_option("--save-imputations", run.save_imputations,
                                         "Also write the simulated rows as CSV");
  command
      .add_flag("--paired-rows", run.paired_rows,
                "Save paired draws, with a column `person` to cluster on")
      ->needs(save);
  return &command;
}

CLI::App* add_impute(CLI::App& app, ImputeArguments& impute) {
  CLI::App& command =
      *app.add_subcommand("impute", "Write completed data sets, in mice's long form (.imp, .id)");
  command.add_option("DATA", impute.data, "The data file")->required();
  command.add_option("-m,--imputations", impute.imputations, "Completed data sets")
      ->transform(decimal_count())
      ->capture_default_str();
  command.add_option("--iterations", impute.iterations, "Sweeps, or the least burn-in; default 10")
      ->transform(decimal_count());
  command.add_option("--columns", impute.columns, "Use only these columns; the others are copied")
      ->delimiter(',')
      ->allow_extra_args(false);
  command.add_option("--categorical", impute.categorical, "Numeric columns that hold codes")
      ->delimiter(',')
      ->allow_extra_args(false);
  command.add_option("--id", impute.id, "A column of ids, which is copied");
  command.add_option("--analysis", impute.analysis,
                     "Take the layout, types and models from an analysis file");
  command.add_flag("--include-original", impute.include_original,
                   "Start with the incomplete data as .imp = 0");
  add_threads(command, impute.threads);
  add_seed(command, impute.seed);
  command.add_option("-o,--output", impute.output, "Write to this file");
  return &command;
}

CLI::App* add_pool(CLI::App& app, PoolArguments& pool) {
  CLI::App& command = *app.add_subcommand("pool", "Combine estimates that were made elsewhere");
  command
      .add_option("ESTIMATES", pool.estimates,
                  "A file with the columns term, estimate, and std_error or variance")
      ->required();
  add_choice(command, "--rule", pool.rule, {"rubin", "synthetic"},
             "rubin (the default) for imputed gaps, synthetic for simulated rows");
  command.add_option("--df", pool.complete_df,
                     "Degrees of freedom with complete data, for Rubin's rules");
  command.add_option("--level", pool.level, "The confidence level")->capture_default_str();
  add_choice(command, "--format", pool.format, {"text", "json", "csv"}, "How to print the result");
  return &command;
}

/// What to say of the first argument that is not a valid name.
std::string nearest_argument(const CLI::App& app, int count, const char* const* arguments) {
  const std::vector<CLI::App*> given = app.get_subcommands();
  std::vector<std::string> valid;
  if (given.empty()) {
    for (const CLI::App* command : app.get_subcommands({})) valid.push_back(command->get_name());
    return count > 1 ? "there is no command " + detail::quote(arguments[1]) +
                           detail::suggestion(arguments[1], valid)
                     : "";
  }
  for (const CLI::Option* option : given[0]->get_options()) {
    for (const std::string& name : option->get_lnames()) valid.push_back("--" + name);
  }
  for (int i = 2; i < count; ++i) {
    const std::string name =
        std::string(arguments[i]).substr(0, std::string(arguments[i]).find('='));
    if (name.rfind("--", 0) == 0 && !detail::contains(valid, name))
      return "there is no option " + name + detail::suggestion(name, valid);
  }
  return "";
}

}  // namespace

int run_program(int count, const char* const* arguments, const Console& console) {
  CLI::App app("gfmi: the g-formula by multiple imputation", "gfmi");
  app.set_version_flag("--version", std::string("gfmi ") + version);
  app.require_subcommand(1);
  // On Windows, CLI11 would take a path that starts with a slash for an option.
  app.allow_windows_style_options(false);
  RunArguments run;
  ImputeArguments impute;
  PoolArguments pool;
  InitArguments init;
  add_run(app, run)->callback([&] { run_command(run, console); });
  CLI::App& check =
      *app.add_subcommand("check", "Show how the data are read and which models would be fitted");
  add_analysis(check, run);
  add_choice(check, "--format", run.format, {"text", "json"}, "How to print it");
  check.callback([&] { check_command(run, console); });
  CLI::App& start = *app.add_subcommand("init", "Write a commented analysis file to start from");
  start.add_option("DATA", init.data, "The data file")->required();
  start.add_option("-o,--output", init.output, "Write to this file");
  start.callback([&] { init_command(init, console); });
  add_impute(app, impute)->callback([&] { impute_command(impute, console); });
  add_pool(app, pool)->callback([&] { pool_command(pool, console); });
  const auto fail = [&](const std::string& message, int status) {
    console.err << "error: " + detail::printable(message) + "\n";
    return status;
  };
  try {
    app.parse(count, arguments);
    return 0;
  } catch (const CLI::Success& request) {
    return app.exit(request, console.out, console.err);
  } catch (const CLI::ParseError& error) {
    const std::string nearest = nearest_argument(app, count, arguments);
    return fail((nearest.empty() ? error.what() : nearest) + "\nSee `gfmi --help`.", 2);
  } catch (const InputError& error) {
    return fail(error.what(), 2);
  } catch (const std::bad_alloc&) {
    return fail(app.got_subcommand("run")
                    ? "out of memory; use fewer threads, terms or simulated rows"
                    : "out of memory",
                1);
  } catch (const std::exception& error) {
    return fail(error.what(), 1);
  }
}

}  // namespace gfmi::cli
