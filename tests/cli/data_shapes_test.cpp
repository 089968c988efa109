
#include "support/manual.hpp"
#include "support/program.hpp"

namespace data_shapes_test {

using namespace gfmi::test::end_to_end;

nlohmann::json checked(const Workspace& workspace) {
  return nlohmann::json::parse(workspace.output({"check", "study.toml", "--format", "json"}));
}

TEST_CASE("Each shape in the manual is read with its keys") {
  const std::vector<std::string> files = blocks_in("data-shapes.md", "csv");
  const std::vector<std::string> keys = blocks_in("data-shapes.md", "toml");
  const std::vector<int> person_visits{14 + 4 + 24, 14 + 4 + 25, 14 + 4, 3 + 4,
                                       14 + 4,      9 + 12 + 7,  0};
  REQUIRE(files.size() == person_visits.size());
  REQUIRE(keys.size() == person_visits.size());
  for (std::size_t k = 0; k < files.size(); ++k) {
    const Workspace workspace;
    workspace.write("data.csv", files[k]);
    workspace.write("study.toml", "data = 'data.csv'\n" + keys[k]);
    const nlohmann::json grid = checked(workspace)["grid"];
    CHECK((grid.is_null() ? 0 : grid["person_visits"].get<int>()) == person_visits[k]);
  }
}

TEST_CASE("An error in an expression names its line of the analysis file") {
  const Sheet data = two_treatments(20);
  const std::string study = "order = ['a0', 'y']\ntreatments = 'a0'\noutcomes = 'y'\n[columns]\n";
  CHECK_THAT(refusal(data, study + "y = 'log(l0)'\n"), Contains("line 6 ") && Contains("finite"));
  CHECK_THAT(refusal(data, study + "y = 'l2'\n"), Contains("line 6 ") && Contains("'l2'"));
}

}  // namespace data_shapes_test
