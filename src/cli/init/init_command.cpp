#include <filesystem>

#include "cli/commands.hpp"
#include "cli/destination.hpp"
#include "cli/init/layout_guess.hpp"
#include "cli/init/survival_keys.hpp"
#include "cli/init/toml_text.hpp"
#include "cli/standard_input.hpp"
#include "cli/system.hpp"
#include "gfmi/core/errors.hpp"

namespace gfmi::cli {
namespace {

void write_refused(std::ostream& out, const std::vector<ColumnRemark>& refused) {
  if (refused.empty()) return;
  out << "# Left out for their values. To use one, correct it or add it to `categorical`, or give\n"
         "# `missing_values` or `decimal` under [csv].\n";
  for (const auto& [name, reason] : refused)
    out << "#   " << toml_text(name) << ": " << comment_text(reason) << '\n';
}

/// `data` is empty if the data have no file.
void write_template(std::ostream& out, const std::string& data, const LayoutGuess& guess) {
  out << "# Fill in `treatments`" << (guess.survival ? "" : " and `outcomes` (or `event`)")
      << ", then try `gfmi check` and `gfmi run`.\n\n"
      << (data.empty() ? "# data = \"data.csv\"" : "data = " + toml_text(data))
      << "  # relative to this file\n\n";
  if (guess.survival) {
    write_survival_layout(out, guess);
  } else if (guess.time.empty()) {
    out << "# If the data have a row per person and visit, name these columns:\n"
           "# id = \"id\"\n# time = \"visit\"\n# baseline = []\n\n";
  } else {
    out << "# A row per person and visit.\nid = " << toml_text(guess.id)
        << "\ntime = " << toml_text(guess.time) << "\nbaseline = " << toml_list(guess.baseline)
        << "  # fixed in time\n\n";
  }
  out << "# The variables in the order in which they arise"
      << (guess.time.empty() && !guess.survival ? "" : " within a visit")
      << ". This is the file's order: check it,\n# since each variable is modelled on those before "
         "it. Remove any that play no part.\norder = [\n";
  for (const auto& [name, description] : guess.order)
    out << "  " << toml_text(name) << ",  # " << description << '\n';
  out << "]\n";
  if (!guess.left_out.empty())
    out << "# Left out as ids, dates, free text or empty: " << toml_list(guess.left_out) << '\n';
  write_refused(out, guess.refused);
  out << "\n# Numbers that are codes, not amounts.\n# categorical = " << toml_list(guess.codes)
      << "\n"
      << R"toml(# ordinal = { severity = ["mild", "moderate", "severe"] }

treatments = []
)toml";
  if (guess.survival) {
    write_event_keys(out, guess);
  } else {
    out << "outcomes = []\n# For time to event, give the 0/1 column instead of `outcomes`:\n"
           "# event = \"death\"\n";
  }
  out << R"toml(
# One regime for each level of the treatments: "always 0", "always 1".
level_regimes = true

)toml";
  if (guess.survival) {
    write_survival_tables(out, guess);
  } else if (guess.irregular) {
    write_irregular_visits(out, guess);
  } else if (guess.time.empty()) {
    out << "# For an `event` whose time is in a column, or can be computed under [columns]:\n"
           "# [follow_up]\n# end = \"days\"\n# step = 30\n\n";
  }
  out << R"toml(# Regimes of your own. The first is the reference; one without `set` is the natural course.
# [[regime]]
# name = "treat when low"
# set = { treatment = "marker < 350" }

# A variable without a model gets one by its type, on all that comes before it.
# [[model]]
# formula = "outcome ~ treatment * marker + rcs(age)"

[missing]
method = "automatic"  # or "joint", "chained", "complete_case"

[inference]
method = "synthetic"  # or "bootstrap", "ice", "tmle"
seed = 1
)toml";
}

}  // namespace

void init_command(const InitArguments& arguments, const Console& console) {
  namespace fs = std::filesystem;
  Destination output(arguments.output, {arguments.data}, console);
  if (output.is_own_file() && fs::exists(os::path_of(arguments.output)))
    throw InputError(arguments.output + " exists already; remove it or choose another name");
  const LayoutGuess guess = guess_layout(arguments.data);
  fs::path data = os::path_of(arguments.data);
  if (output.is_own_file() && data.is_relative())
    data = fs::proximate(data, fs::absolute(os::path_of(arguments.output)).parent_path());
  write_template(output.stream(), is_standard_stream(arguments.data) ? "" : data.generic_string(),
                 guess);
  output.commit();
  console.warn(guess.warnings);
}

}  // namespace gfmi::cli
