// Files of health records as other programs save them.

#include "support/program.hpp"

#ifdef GFMI_WITH_READSTAT
#include "support/stat_files.hpp"
#endif

#ifdef GFMI_WITH_ZLIB
#include "support/gzipped.hpp"
#endif

#include <sys/stat.h>

#include "gfmi/detail/base/calendar.hpp"

namespace records_files_test {

using namespace gfmi::test::end_to_end;

constexpr int people = 60;
double entry_of(int person) { return 18'000 + 7 * person; }
double days_of(int person) { return 1 + (person * 37) % 300; }

std::string dated_csv() {
  std::string csv = "id,a,entry_date,exit_date,died\n";
  for (int i = 0; i < people; ++i) {
    csv += gfmi::detail::concat(
        {std::to_string(i), i % 2 == 0 ? ",0," : ",1,", gfmi::detail::iso_text(entry_of(i)), ",",
         gfmi::detail::iso_text(entry_of(i) + days_of(i)), i % 3 == 0 ? ",0\n" : ",1\n"});
  }
  return csv;
}

TEST_CASE("gfmi init counts dates from their origin, and its draft runs") {
  const Workspace workspace;
  workspace.write("d.csv", dated_csv());
  const std::string draft = workspace.output({"init", "d.csv"});
  CHECK_THAT(draft, Contains("\nend = \"exit_date\"") && Contains("\norigin = \"entry_date\""));
  workspace.write("study.toml", draft);
  CHECK_THAT(workspace.output({"check", "study.toml"}), Contains("60 people"));
}

TEST_CASE("gfmi init proposes a window for rows that start the day after the last one stops") {
  std::string csv = "id,start,stop,x,status\n";
  for (int i = 0; i < people; ++i) {
    const int last = 2 + i % 4;
    for (int k = 0; k <= last; ++k) {
      csv +=
          gfmi::detail::concat({std::to_string(i), ",", std::to_string(k == 0 ? 0 : 30 * k + 1),
                                ",", std::to_string(30 * k + 30), (i + k) % 3 == 0 ? ",1," : ",0,",
                                k == last && i % 3 == 0 ? "Crohn's death\n" : "alive\n"});
    }
  }
  const Workspace workspace;
  workspace.write("d.csv", csv);
  const std::string draft = workspace.output({"init", "d.csv"});
  CHECK_THAT(draft, Contains("\nstep = 30 ") && Contains("\nwindow = 1 ") && Contains("Crohn''s"));
  workspace.write("study.toml", draft);
  CHECK(workspace.run({"check", "study.toml"}).err.empty());
}

TEST_CASE("Two columns of one name stop neither init nor the imputation of others") {
  const Workspace workspace;
  workspace.write("d.csv", "x,note,y,note\n1,a,2,b\n2,a,,b\n3,a,5,b\n4,a,5,b\n5,a,9,b\n");
  CHECK_THAT(workspace.output({"init", "d.csv"}), Contains("both named 'note'"));
  const Exit exit = workspace.run({"impute", "d.csv", "--columns", "x,y", "--imputations", "2"});
  CHECK(exit.status == 0);
  CHECK_THAT(exit.err, Contains("the second was left out"));
}

TEST_CASE("A file that is replaced keeps its group, or gives another none of its rights") {
  const Workspace workspace(normal_trial(), "treatments = 'a'\noutcomes = 'y'\n");
  const std::string path = workspace.write("out.txt", "");
  ::chmod(path.c_str(), 0640);
  const gid_t other = ::getegid() + 1;
  const gid_t group = ::chown(path.c_str(), ::geteuid(), other) == 0 ? other : ::getegid();
  workspace.output({"run", "study.toml", "-o", "out.txt"});
  struct stat after {};
  REQUIRE(::stat(path.c_str(), &after) == 0);
  CHECK(after.st_gid == group);
  CHECK((after.st_mode & 0777) == 0640);
}

#ifdef GFMI_WITH_READSTAT

using gfmi::test::stat_files::stat_file;
using gfmi::test::stat_files::Variable;

TEST_CASE("The dates of Stata, SAS and SPSS give the result of dates in text") {
  // Each has a format, the number of its days before 1970, and its units in a day.
  const auto [extension, format, offset, per_day] = GENERATE(
      table<std::string, std::string, double, double>({{"dta", "%td", 3653, 1},
                                                       {"dta", "%tc", 3653, 86'400'000},
                                                       {"xpt", "DATE9", 3653, 1},
                                                       {"sas7bdat", "DATETIME", 3653, 86'400},
                                                       {"sav", "ADATE10", 141'428, 86'400}}));
  std::vector<Variable> variables{{"a", {}}, {"entry", {}}, {"exit", {}}, {"died", {}}};
  variables[1].format = variables[2].format = format;
  for (int i = 0; i < people; ++i) {
    variables[0].numbers.push_back(i % 2);
    variables[1].numbers.push_back((entry_of(i) + offset) * per_day);
    variables[2].numbers.push_back((entry_of(i) + days_of(i) + offset) * per_day);
    variables[3].numbers.push_back(i % 3 == 0 ? 0 : 1);
  }
  const Workspace workspace;
  std::string csv = dated_csv();
  workspace.write("d.csv", csv.replace(0, csv.find('\n'), "id,a,entry,exit,died"));
  workspace.write("d." + extension, stat_file(extension, variables));
  workspace.write("study.toml",
                  "baseline = 'a'\norder = 'died'\nevent = 'died'\n"
                  "keep_people = \"entry >= date('2019-05-01')\"\n"
                  "[follow_up]\norigin = 'entry'\nend = 'exit'\nstep = 100\n"
                  "[inference]\nimputations = 5\n");
  const Printed result = run_study(workspace, {"--data", "d." + extension});
  CHECK(result.json["people"] == people - 3);
  CHECK(result.numbers() == run_study(workspace, {"--data", "d.csv"}).numbers());
}

TEST_CASE("Saved rows have the codes that the analysis reads") {
  std::vector<Variable> variables{{"a", {}, {{0, "placebo"}, {1, "drug"}}}, {"y", {}}};
  for (int i = 0; i < people; ++i) {
    variables[0].numbers.push_back(i % 2);
    variables[1].numbers.push_back(days_of(i));
  }
  const Workspace workspace;
  workspace.write("d.dta", stat_file("dta", variables));
  workspace.write("study.toml", "data = 'd.dta'\ntreatments = 'a'\noutcomes = 'y'\n");
  workspace.output({"run", "study.toml", "--save-imputations", "rows.csv"});
  CHECK_THAT(workspace.read("rows.csv"), !Contains("drug"));
}

#endif

#ifdef GFMI_WITH_ZLIB

/// A member as bgzip writes it, but for the size in its extra field, which nothing reads.
std::string bgzipped(const std::string& text) {
  std::string member = gfmi::test::gzipped(text);
  member[3] = 4;
  return member.insert(10, std::string("\6\0BC\2\0\0\0", 8));
}

TEST_CASE("A file from bgzip that lacks its last member is refused") {
  const Workspace workspace;
  const std::string members = bgzipped("x,y\n1,2\n") + bgzipped("3,4\n");
  workspace.write("whole.gz", members + bgzipped(""));
  workspace.write("cut.gz", members);
  CHECK_THAT(workspace.output({"init", "whole.gz"}), Contains("\"y\""));
  CHECK_THAT(workspace.failure({"init", "cut.gz"}), Contains("cut short"));
}

#endif

}  // namespace records_files_test
