// The section [missing.shift] of an analysis file, and what the program writes for it.

#include "support/program.hpp"

namespace shift_section_test {

using namespace gfmi::test::end_to_end;

/// An effect of 1, with a third of the outcomes missing.
Workspace with_shift(const std::string& keys) {
  std::string csv = "a,y\n";
  for (int i = 0; i < 120; ++i)
    csv += std::to_string(i % 2) + "," + (i % 3 == 0 ? "" : std::to_string(i % 2 + i % 5 / 2.0)) +
           "\n";
  return {sheet_of(csv),
          "treatments = ['a']\noutcomes = ['y']\n" + never_always() + "[missing.shift]\n" + keys};
}

TEST_CASE("[missing.shift] gives shifted rows and tipping points") {
  const Printed result =
      run_study(with_shift("variables = ['y']\nwhere = 'a == 1'\nvalues = [-3, 1]"));
  const auto lower_limit = [&](const nlohmann::json& shift) {
    return number_in(
        result.entry("estimates", {{"contrast", "difference"}, {"shift", shift}})["conf_low"]);
  };
  const nlohmann::json& point = result.entry("tipping_points", {{"regime", "always"}});
  CHECK(point["limit"] == "conf_low");
  CHECK(number_in(point["shift"]) ==
        Approx(-3 * lower_limit(nullptr) / (lower_limit(nullptr) - lower_limit(-3))));
}

TEST_CASE("Errors in [missing.shift] give its line") {
  CHECK_THAT(with_shift("variables = ['a']\nvalues = [1]").failure({"check", "study.toml"}),
             Contains("line 10") && Contains("nothing to shift"));
  CHECK_THAT(with_shift("variables = ['y']").failure({"check", "study.toml"}),
             Contains("`values` is needed"));
  CHECK_THAT(with_shift("variables = ['y']\nvalues = [1]")
                 .failure({"run", "study.toml", "--save-imputations", "rows.csv"}),
             Contains("cannot apply [missing.shift]"));
}

}  // namespace shift_section_test
