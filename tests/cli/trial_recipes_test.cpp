// Runs the analyses of docs/trials.md and docs/clinical-trials.md.

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "support/manual.hpp"
#include "support/program.hpp"
#include "support/tolerance.hpp"

namespace trial_recipes_test {

using namespace gfmi;
using namespace gfmi::test::end_to_end;

nlohmann::json result_of(const Workspace& workspace, const std::string& keys) {
  workspace.write("study.toml", keys + "[inference]\nimputations = 20\n");
  return nlohmann::json::parse(workspace.output({"run", "study.toml", "--format", "json"}));
}

/// The last difference of this quantity.
double effect_in(const nlohmann::json& result, const std::string& quantity) {
  double effect = missing;
  for (const nlohmann::json& row : result["estimates"]) {
    if (row["quantity"] == quantity && row["contrast"] == "difference") effect = row["estimate"];
  }
  return effect;
}

TEST_CASE("The recipes for target trials run") {
  const std::vector<std::string> keys = blocks_in("trials.md", "toml");
  REQUIRE(keys.size() == 6);
  const Workspace workspace;
  workspace.write("cohort.csv", project_file("examples/data/cohort.csv"));
  workspace.write("older.csv", "age,sex,sbp\n70,male,160\n72,female,150\n75,male,155\n");
  const std::string roles = keys[0].substr(0, keys[0].find("[trials]"));
  const std::string regimes = keys[0].substr(keys[0].find("[[regime]]"));
  const nlohmann::json all = result_of(workspace, keys[0] + keys[1] + keys[2]);
  CHECK(effect_in(all, "risk") < 0);
  const nlohmann::json first = result_of(workspace, roles + keys[3] + regimes);
  CHECK(first["starts"] == first["started_people"]);
  CHECK(first["starts"] < all["starts"]);
  CHECK(result_of(workspace, roles + keys[4] + regimes)["trials"].size() == 2);
  CHECK(result_of(workspace, roles + keys[5] + regimes)["target_people"] == 3);
}

/// The drug lowers the score by 1 at each visit, and so does rescue, which high scores bring on.
std::string trial_csv() {
  std::string csv = "id,week,base,arm,score,rescued\n";
  Random random(1);
  for (int id = 0; id < 600; ++id) {
    const double base = 20 + 2 * random.normal();
    double score = base;
    double rescued = 0;
    for (int week = 2; week <= 6 && (week == 2 || random.uniform() > 0.15); week += 2) {
      score += random.normal() - id % 2 - 2 * rescued;
      rescued = std::max(rescued, coin(random, 0.5 * (score - 22)));
      csv += detail::concat({std::to_string(id), ",", std::to_string(week), ",",
                             std::to_string(base), id % 2 == 1 ? ",drug," : ",placebo,",
                             std::to_string(score), rescued == 1 ? ",1\n" : ",0\n"});
    }
  }
  return csv;
}

TEST_CASE("The strategies for intercurrent events run") {
  const std::vector<std::string> keys = blocks_in("clinical-trials.md", "toml");
  REQUIRE(keys.size() == 7);
  const Workspace workspace;
  workspace.write("trial.csv", trial_csv());
  // The level regimes put "drug" first, so their differences are of the placebo.
  const double policy = effect_in(result_of(workspace, keys[0] + keys[1]), "mean");
  CHECK(effect_in(result_of(workspace, keys[0] + keys[2]), "mean") ==
        test::tolerance::about(-3, 0.03));
  CHECK(effect_in(result_of(workspace, keys[0] + keys[3]), "mean") > 0);
  CHECK(effect_in(result_of(workspace, keys[0] + keys[4]), "mean") > 0);
  CHECK(effect_in(result_of(workspace, keys[0] + keys[1] + keys[5]), "mean") < policy);
  CHECK(result_of(workspace, keys[0] + keys[1] + keys[5] + keys[6])["shifted_arm"] ==
        "arm = placebo");
}

}  // namespace trial_recipes_test
