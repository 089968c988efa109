#include <poll.h>

#include <chrono>

#include "support/program.hpp"

#ifdef GFMI_WITH_ZLIB
#include "support/gzipped.hpp"
#endif

namespace command_line_test {

using namespace gfmi::test::end_to_end;

std::string replaced(std::string text, const std::string& from, const std::string& to) {
  for (auto at = text.find(from); at != std::string::npos; at = text.find(from, at + to.size()))
    text.replace(at, from.size(), to);
  return text;
}

TEST_CASE("gfmi run prints the same estimates as JSON, CSV and text") {
  const Workspace workspace(two_treatments(200), wide_study());
  const Printed result = run_study(workspace);
  CHECK(result.json["format"] == 1);
  CHECK(result.json["method"] == "synthetic");
  CHECK(result.json["imputations"] == 50);

  const Sheet table = sheet_of(workspace.output({"run", "study.toml", "--format", "csv"}));
  REQUIRE(table.columns ==
          Arguments{"quantity",  "contrast",  "outcome",     "level",           "regime",
                    "reference", "time",      "term",        "subgroup",        "estimate",
                    "std_error", "df",        "conf_low",    "conf_high",       "p_value",
                    "mcse",      "shift",     "e_value",     "e_value_limit",   "limit_mcse",
                    "band_low",  "band_high", "probability", "reference_based", "arm_shift"});
  REQUIRE(table.size() == 3);
  const nlohmann::json& last = result.json["estimates"][2];
  CHECK(last.size() == table.columns.size());
  CHECK(last["reference"] == "never");
  for (std::size_t k = 9; table.columns[k] != "shift"; ++k)
    CHECK(table.rows[2].at(table.columns[k]) == number_in(last[table.columns[k]]));

  const std::string text = workspace.output({"run", "study.toml"});
  const std::size_t line = text.find("always vs never");
  REQUIRE(line != std::string::npos);
  CHECK(std::stod(text.substr(text.find_first_of("0123456789", line))) ==
        Approx(number_in(last["estimate"])).margin(0.005));
}

TEST_CASE("gfmi run takes its seed from the command line before the analysis file") {
  const Sheet data = two_treatments(100);
  const Workspace workspace(data, wide_study() + inference("seed = 5"));
  const Printed overridden = run_study(workspace, {"--seed", "6"});
  CHECK(overridden.json["seed"] == 6);
  CHECK(overridden.numbers() != run_study(workspace).numbers());
  CHECK(overridden.numbers() == run_study(data, wide_study() + inference("seed = 6")).numbers());
}

TEST_CASE("gfmi run prints the same on any number of threads", "[threads]") {
  for (const std::string method : {"synthetic", "bootstrap", "mi_boot", "von_hippel", "ice"}) {
    const Sheet data = three_visits(150).with([&](Record& r) {
      if (method != "ice" && r["id"] < 20 && r["t"] == 1) r["l"] = gap;
    });
    const std::string keys = "method = '" + method + "'\nimputations = 4\nsamples = 6";
    const Workspace workspace(data, event_layout() + never_always() + inference(keys));
    CHECK(workspace.output({"run", "study.toml", "--format", "json", "--threads", "3"}) ==
          workspace.output({"run", "study.toml", "--format", "json", "--threads", "1"}));
  }
}

TEST_CASE("gfmi run finds the data beside the analysis file, or where --data says") {
  const Workspace elsewhere(two_treatments(80), wide_study());
  const Workspace here;
  here.write("data.csv", two_treatments(60).csv());
  const auto people = [&](Arguments arguments) {
    arguments.insert(arguments.begin(), {"run", elsewhere.path("study.toml"), "--format", "json"});
    return nlohmann::json::parse(here.output(arguments))["people"].get<int>();
  };
  CHECK(people({}) == 80);
  CHECK(people({"--data", "data.csv"}) == 60);
}

TEST_CASE("gfmi run prints warnings, and nothing else, on standard error") {
  const Sheet data = two_treatments(100);
  CHECK(Workspace(data, wide_study()).run({"run", "study.toml"}).err.empty());
  const Exit exit = Workspace(data, wide_study() + model("y ~ l1 + a1 + I(2 * a1)"))
                        .run({"run", "study.toml", "--format", "json"});
  CHECK(exit.status == 0);
  CHECK(exit.err == "warning: " + Printed{nlohmann::json::parse(exit.out)}.warnings());
}

TEST_CASE("gfmi run writes a file whole or not at all, and never over an input") {
  const Workspace workspace(two_treatments(60), wide_study());
  CHECK(workspace.output({"run", "study.toml", "-o", "result.txt"}).empty());
  const std::string result = workspace.read("result.txt");
  CHECK(result == workspace.output({"run", "study.toml"}));
  CHECK_THAT(workspace.failure({"run", "study.toml", "--data", "absent.csv", "-o", "result.txt"}),
             Contains("absent.csv"));
  CHECK(workspace.read("result.txt") == result);
  CHECK_THAT(workspace.failure({"run", "study.toml", "--save-imputations", "./data.csv"}),
             Contains("overwrite"));
  CHECK(workspace.read("data.csv") == two_treatments(60).csv());
  CHECK(workspace.count_files() == 3);
}

TEST_CASE("gfmi writes over no data that the analysis file names, nor over a catalog") {
  const Workspace workspace(two_treatments(60), wide_study());
  workspace.write("other.csv", two_treatments(50).csv());
  workspace.write("formats.sas7bcat", "labels");
  for (const std::string kept : {"data.csv", "formats.sas7bcat"}) {
    CHECK_THAT(workspace.failure({"run", "study.toml", "--data", "other.csv", "-o", kept}),
               Contains("overwrite"));
    CHECK_THAT(workspace.failure({"impute", "other.csv", "--analysis", "study.toml", "-o", kept}),
               Contains("overwrite"));
  }
}

TEST_CASE("gfmi takes - for standard input or output") {
  Workspace workspace(two_treatments(60), wide_study());
  const std::string expected = workspace.output({"run", "study.toml"});
  workspace.feed("study.toml");
  CHECK(workspace.output({"run", "-"}) == expected);
  CHECK_THAT(workspace.failure({"run", "-", "--data", "-"}), Contains("both"));
  workspace.write("other.csv", workspace.read("data.csv"));
  workspace.feed("other.csv");
  CHECK(workspace.output({"run", "study.toml", "--data", "-", "-o", "-"}) == expected);
  CHECK(workspace.output({"impute", "-", "-m", "1"}) ==
        workspace.output({"impute", "data.csv", "-m", "1"}));
  CHECK_THAT(workspace.output({"init", "-", "-o", "/dev/stdout"}), Contains("# data = "));
  CHECK_THAT(workspace.failure({"impute", "-", "-o", "other.csv"}), Contains("overwrite"));
  CHECK(workspace.count_files() == 3);
}

#ifdef GFMI_WITH_ZLIB
TEST_CASE("gfmi reads gzipped data from a file or from standard input") {
  Workspace workspace(two_treatments(60), wide_study());
  workspace.write("data.csv.gz", gfmi::test::gzipped(workspace.read("data.csv")));
  workspace.feed("data.csv.gz");
  CHECK(run_study(workspace, {"--data", "data.csv.gz"}).numbers() ==
        run_study(workspace).numbers());
  CHECK(workspace.output({"impute", "-", "-m", "1"}) ==
        workspace.output({"impute", "data.csv", "-m", "1"}));
}
#endif

TEST_CASE("gfmi reads a count with leading zeros as decimal") {
  const Workspace workspace(two_treatments(20), "");
  CHECK(sheet_of(workspace.output({"impute", "data.csv", "-m", "010"})).size() == 200);
  CHECK(sheet_of(workspace.output(
                     {"impute", "data.csv", "-m", "08", "--iterations", "09", "--threads", "08"}))
            .size() == 160);
  CHECK_THAT(workspace.failure({"impute", "data.csv", "-m", "0x10"}), Contains("whole number"));
}

TEST_CASE("gfmi run shows progress on a terminal, and Ctrl-C leaves no file") {
  const int terminal = ::posix_openpt(O_RDWR | O_NOCTTY);
  REQUIRE((terminal >= 0 && ::grantpt(terminal) == 0 && ::unlockpt(terminal) == 0));
  const int screen = ::open(::ptsname(terminal), O_WRONLY | O_NOCTTY);
  REQUIRE(screen >= 0);
  const Workspace workspace(two_treatments(60),
                            wide_study() + inference("imputations = 100000\nsimulated = 20000"));
  const pid_t child = workspace.start({"run", "study.toml", "--threads", "1", "-o", "out"}, screen);
  std::string shown;
  pollfd waiting{terminal, POLLIN, 0};
  for (char c = 0; shown.find(" left") == std::string::npos && ::poll(&waiting, 1, 30'000) > 0 &&
                   ::read(terminal, &c, 1) == 1;) {
    shown += c;
  }
  const auto interrupted = std::chrono::steady_clock::now();
  ::kill(child, SIGINT);
  CHECK(workspace.finish(child).status == 128 + SIGINT);
  CHECK(std::chrono::steady_clock::now() - interrupted < std::chrono::seconds(5));
  ::close(screen);
  ::close(terminal);
  CHECK_THAT(shown, Contains("of 100000") && Contains(" left"));
  CHECK(workspace.count_files() == 2);
}

TEST_CASE("gfmi answers bad usage with status 2 and the nearest name") {
  const Workspace workspace(two_treatments(20), wide_study());
  CHECK_THAT(workspace.failure({}), Contains("--help"));
  CHECK_THAT(workspace.failure({"rnu"}), Contains("did you mean 'run'"));
  CHECK_THAT(workspace.failure({"run", "study.toml", "--formt", "csv"}),
             Contains("did you mean '--format'"));
  CHECK_THAT(workspace.failure({"run", "study.toml", "--seed", "-1"}), Contains("--seed"));
  CHECK_THAT(workspace.failure({"run", "absent.toml"}), Contains("absent.toml"));
  CHECK_THAT(workspace.output({"--version"}), Contains("gfmi "));
  CHECK_THAT(workspace.output({"--help"}), Contains("impute") && Contains("pool"));
}

TEST_CASE("gfmi gives the line of a misspelt key or column, and the nearest name") {
  const Sheet data = two_treatments(20);
  const auto check_slip = [&](const std::string& study, int line, const std::string& meant) {
    CHECK_THAT(refusal(data, study), Contains("line " + std::to_string(line) + " of study.toml") &&
                                         Contains("did you mean '" + meant + "'"));
  };
  check_slip("treatmnts = ['a0']", 2, "treatments");
  check_slip("outcomes = ['y']\ntreatments = ['a00']", 3, "a0");
  check_slip(wide_study() + inference("imputatoins = 5"), 12, "imputations");
  check_slip(wide_study() + inference("method = 'bootsrap'"), 12, "bootstrap");
  check_slip(wide_study() + model("y ~ a0 + l11"), 12, "l1");
  check_slip(wide_study() + model("y ~ a0", "family = 'poison'"), 13, "poisson");
  check_slip(wide_study() + regime("r", "a1 = 'l11 > 0'"), 13, "l1");
}

TEST_CASE("gfmi offers no name that is far from the one given") {
  const Sheet data = two_treatments(20);
  CHECK_THAT(refusal(data, "jackknife = 'w'"),
             Contains("'jackknife'") && !Contains("did you mean"));
  CHECK_THAT(refusal(data, wide_study() + model("y ~ a0", "family = 'generalised_gamma'")),
             Contains("'poisson'") && !Contains("did you mean"));
  CHECK_THAT(Workspace().failure({"fit"}), Contains("the choices are 'run', 'check'"));
}

TEST_CASE("gfmi advises only options that the command has") {
  const Workspace workspace;
  for (const char* bytes :
       {"estimate,se\n1,1\n2,x\n3,1\n", "estimate,se\n1,1\n2,1,3\n4,1\n", "estimate;se\n1.234;1\n",
        "estimate,se,se\n1,1,1\n", "1.5,2\n3,4\n", "estimate,se\n\"1\"2,3\n",
        "title\nestimate,se\n1,1\n2,1\n", "estimate,se,g\n1,1,n/a\n2,1,caf\xE9\n",
        "estimate,se,g\n1,1,\xED\xE8\xE7\xEA\n"}) {
    workspace.write("d.csv", bytes);
    for (const char* command : {"pool", "init"})
      CHECK_THAT(workspace.run({command, "d.csv"}).err, !Contains("`"));
  }
  workspace.write("d.csv", "x,g\n1,1\n2,high\n3,2\n");
  CHECK_THAT(
      workspace.failure({"impute", "d.csv"}),
      Contains("in --categorical") && Contains("for `missing_values`, give an analysis file"));
}

TEST_CASE("gfmi joins accents in the analysis file, but not in the name of the data") {
  const std::string apart = "e\u0301";
  const Workspace workspace(two_treatments(60), wide_study());
  const std::string expected = run_study(workspace).numbers();
  workspace.write(apart + ".csv", replaced(workspace.read("data.csv"), "a1", "a" + apart));
  workspace.write("study.toml", "data = '" + apart + ".csv'\n" +
                                    "treatments = ['a0', \"ae\\u0301\"]\noutcomes = ['y']\n" +
                                    regime("never", "a0 = 0, 'a" + apart + "' = 0") +
                                    regime("always", "a0 = 1, 'a" + apart + "' = 1") +
                                    inference("imputations = 50"));
  CHECK(run_study(workspace).numbers() == expected);
  workspace.output({"impute", apart + ".csv", "-m", "1", "--columns", "y,a" + apart});
}

TEST_CASE("gfmi orders level_regimes as an ordinal treatment is declared") {
  Sheet data = two_treatments(90).with([](Record& r) { r["a0"] += r["a1"]; });
  data.columns = {"l0", "a0", "y"};
  data.labels["a0"] = {"none", "low", "high"};
  const Printed result = run_study(data,
                                   "treatments = ['a0']\noutcomes = ['y']\nlevel_regimes = "
                                   "true\nordinal = { a0 = ['none', 'low', 'high'] }");
  CHECK(result.json["estimates"][1]["regime"] == "always low");
  CHECK(result.json["estimates"].back()["reference"] == "always none");
}

TEST_CASE("gfmi run ends with status 1 when the input is sound but the estimation fails") {
  const Sheet data = two_treatments(200).with([](Record& r) { r["a1"] = r["a0"]; });
  CHECK_THAT(refusal(data, wide_study() + regime("stop", "a0 = 1, a1 = 0"), 1),
             Contains("regime 'stop'"));
}

TEST_CASE("gfmi gives the lines of the data file that are at fault") {
  Sheet repeated = three_visits(20, false);
  repeated.rows.push_back(repeated.rows[4]);
  repeated.rows.back()["z"] += 1;
  CHECK_THAT(refusal(repeated, long_layout("'l', 'a', 'z'") + "outcomes = ['z']\n"),
             Contains("line 6 ") && Contains("line 62 ") && Contains("id = 1"));
  Sheet miscoded = three_visits(20, false);
  miscoded.rows[2]["y"] = 2;
  CHECK_THAT(refusal(miscoded, event_layout()),
             Contains("'y' must be 0 or 1") && Contains("line 4 "));
}

TEST_CASE("gfmi names both variables when a formula or a rule uses a later one") {
  const Sheet data = two_treatments(20);
  CHECK_THAT(refusal(data, wide_study() + model("l1 ~ a1")),
             Contains("'a1' does not come before 'l1'"));
  CHECK_THAT(refusal(data, wide_study() + regime("r", "a0 = 'l1 > 0'")),
             Contains("'l1' does not come before 'a0'"));
}

TEST_CASE("gfmi reads an analysis file as Notepad saves it") {
  const Workspace workspace(two_treatments(60), wide_study());
  const std::string expected = run_study(workspace).numbers();
  const std::string windows = replaced(workspace.read("study.toml"), "\n", "\r\n");
  std::string utf16 = "\xff\xfe";
  for (const char c : windows) utf16 += {c, '\0'};
  for (const std::string& bytes : {"\xef\xbb\xbf" + windows, utf16, "# caf\xe9\r\n" + windows}) {
    workspace.write("study.toml", bytes);
    CHECK(run_study(workspace).numbers() == expected);
  }
  workspace.write("study.toml", R"(data = "C:\Users\me\data.csv")");
  CHECK_THAT(workspace.failure({"run", "study.toml"}), Contains("single quotes"));
}

TEST_CASE("gfmi reads a spreadsheet's CSV, and stops at a stray word") {
  const Sheet data = two_treatments(60);
  const Workspace workspace(data, wide_study());
  const std::string expected = run_study(workspace).numbers();
  workspace.write("data.csv", replaced(replaced(data.csv(), ",", ";"), ".", ","));
  CHECK(run_study(workspace).numbers() == expected);
  workspace.write("data.csv", data.csv() + "0.5,1,unknown,1,2\n");
  CHECK_THAT(workspace.failure({"run", "study.toml"}), Contains("line 62") && Contains("unknown"));
  workspace.write("study.toml",
                  workspace.read("study.toml") + "[csv]\nmissing_values = ['unknown']\n");
  CHECK(run_study(workspace).entry("imputed", {{"name", "l1"}})["imputed"] == 1);
}

TEST_CASE("gfmi refuses what is beyond its limits") {
  const Sheet data = two_treatments(20);
  CHECK_THAT(refusal(data, wide_study() + inference("simulated = 10000000000")),
             Contains("100000000"));
  CHECK_THAT(refusal(data, wide_study() + inference("level = 95")), Contains("0.95"));
  const std::string nested = std::string(500, '(') + "a1" + std::string(500, ')');
  CHECK_THAT(refusal(data, wide_study() + model("y ~ " + nested)), Contains("nested"));
  std::string crossed = "y ~ a1";
  for (int k = 0; k < 40; ++k) crossed += " * I(l0 + " + std::to_string(k) + ")";
  CHECK_THAT(refusal(data, wide_study() + model(crossed)), Contains("4000 terms"));
  std::string dotted = "a";
  for (int k = 0; k < 100'000; ++k) dotted += ".'a' . a";
  for (const std::string& line : {dotted + " = 1", "[" + dotted + "]", "x = {" + dotted + " = 1}"})
    CHECK_THAT(refusal(data, "# it's\n" + line), Contains("line 3") && Contains("32 parts"));
  const std::string dots(100, '.');
  run_study(data, wide_study("# " + dots) + regime(dots) + "[[regime]]\nname = \"\"\"\\\"" + dots +
                      "\"\"\"");
}

TEST_CASE("gfmi init writes a file that runs once treatments and outcomes are filled in") {
  const auto filled_in = [](const Sheet& data, const std::string& treatments,
                            const std::string& outcomes) {
    const Workspace workspace(data, "");
    const std::string start = workspace.output({"init", "data.csv"});
    workspace.write("study.toml",
                    replaced(replaced(start, "treatments = []", "treatments = " + treatments),
                             "outcomes = []", "outcomes = " + outcomes) +
                        "imputations = 50\n");
    return run_study(workspace).numbers();
  };
  CHECK(filled_in(two_treatments(100), "['a0', 'a1']", "['y']") ==
        run_study(two_treatments(100), wide_study()).numbers());
  Sheet visits = three_visits(100, false);
  visits.columns = {"id", "t", "s", "l", "a", "z"};
  CHECK(filled_in(visits, "['a']", "['z']") ==
        run_study(visits, long_layout("'l', 'a', 'z'") + "outcomes = ['z']\n" + never_always())
            .numbers());
}

TEST_CASE("gfmi check shows types, gaps, models and support") {
  Sheet data = two_treatments(100);
  for (int i = 0; i < 7; ++i) data.rows[i]["y"] = gap;
  const Workspace workspace(data, wide_study());
  const Printed overview{
      nlohmann::json::parse(workspace.output({"check", "study.toml", "--format", "json"}))};
  CHECK(!overview.json.contains("estimates"));
  CHECK(overview.entry("variables", {{"name", "y"}})["missing"] == 7);
  CHECK(overview.entry("variables", {{"name", "a1"}})["type"] == "binary");
  CHECK(overview.entry("variables", {{"name", "l0"}})["resampled"] == true);
  CHECK(overview.entry("models", {{"variable", "a1"}})["family"] == "logistic");
  CHECK(overview.entry("support", {{"regime", "never"}, {"treatment", "a1"}})["following"] ==
        data.where([](const Record& r) { return r.at("a0") + r.at("a1") == 0; }).size());
  CHECK_THAT(workspace.output({"check", "study.toml"}), Contains("y ~ l0 + a0 + l1 + a1"));
}

TEST_CASE("gfmi pool combines estimates by either rule") {
  // The mean is 3, B = 4 and V = 1, so (1 + 1/M) B = 16/3.
  const Workspace workspace;
  workspace.write("fits.csv",
                  "term,estimate,std.error\nx,1,1\nw,9,2\nx,3,1\nw,8,2\nx,5,1\nw,7,2\n");
  const auto pooled = [&](Arguments flags) {
    flags.insert(flags.begin(), {"pool", "fits.csv", "--format", "csv"});
    return sheet_of(workspace.output(flags)).rows.at(0);
  };
  const Record rubin = pooled({});
  const double df = 2 * std::pow(19.0 / 16, 2);
  CHECK(rubin.at("estimate") == Approx(3));
  CHECK(rubin.at("std_error") == Approx(std::sqrt(19.0 / 3)));
  CHECK(rubin.at("df") == Approx(df));
  CHECK(pooled({"--df", "10"}).at("df") == Approx(1 / (1 / df + 13.0 / 110 * 19 / 3)));
  const Record synthetic = pooled({"--rule", "synthetic"});
  CHECK(synthetic.at("std_error") == Approx(std::sqrt(13.0 / 3)));
  CHECK(synthetic.at("df") == Approx(2 * std::pow(13.0 / 16, 2)));

  const Exit exit = workspace.run({"pool", "fits.csv", "--rule", "synthetic", "--format", "json"});
  CHECK(nlohmann::json::parse(exit.out)["estimates"][1]["conf_low"].is_null());
  CHECK_THAT(exit.err, Contains("'w'"));
  CHECK_THAT(workspace.output({"pool", "fits.csv"}), Contains("95% interval"));
}

TEST_CASE("gfmi pool reads only its own columns, and each term as it is spelt") {
  const Workspace workspace;
  workspace.write("fits.csv",
                  "term,estimate,se,df\nA0,1,1,Inf\na0,5,1,3\n01,2,1,3\n1,3,1,3\n"
                  "A0,3,1,4\na0,7,1,3\n01,4,1,3\n1,5,1,3\n");
  CHECK_THAT(
      workspace.output({"pool", "fits.csv", "--format", "csv"}),
      Contains("\nA0,2,") && Contains("\na0,6,") && Contains("\n01,3,") && Contains("\n1,4,"));
}

TEST_CASE("gfmi pool writes infinite degrees of freedom as run does") {
  const Workspace workspace;
  workspace.write("fits.csv", "estimate,se\n2,1\n2,1\n");
  CHECK_THAT(workspace.output({"pool", "fits.csv", "--format", "csv"}),
             Contains("estimate,2,1,Inf,"));
  CHECK_THAT(workspace.output({"pool", "fits.csv"}), Contains("Inf"));
}

}  // namespace command_line_test
