#include "gfmi/io/report.hpp"

#include <unistd.h>

#include <locale>
#include <sstream>

#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/plot_axis.hpp"
#include "gfmi/detail/io/report/rerun_section.hpp"
#include "support/catch.hpp"
#include "support/scratch_folder.hpp"

namespace report_test {

using namespace gfmi;
using detail::infinity;
using Names = std::vector<std::string>;

const std::string hostile = "\"'></title></pre></svg><img src=x onerror=alert(1)>&lt;";

std::string page_of(const Result& result, const ReportOptions& options = {}) {
  std::ostringstream out;
  write_report(out, result, options);
  return out.str();
}

std::size_t occurrences(const std::string& text, const std::string& part) {
  std::size_t count = 0;
  for (auto at = text.find(part); at != std::string::npos; at = text.find(part, at + 1)) ++count;
  return count;
}

/// What lies between each `start` and the next `end`.
Names between(const std::string& text, const std::string& start, const std::string& end) {
  Names parts;
  for (auto at = text.find(start); at != std::string::npos; at = text.find(start, at)) {
    at += start.size();
    parts.push_back(text.substr(at, text.find(end, at) - at));
  }
  return parts;
}

std::string part_of(const std::string& page, const std::string& id) {
  return between(page, "<section id=\"" + id + "\">", "</section>").at(0);
}

Estimate row_of(const std::string& outcome, const std::string& regime, double value, double error) {
  Estimate row;
  row.outcome = outcome;
  row.regime = regime;
  row.estimate = value;
  row.std_error = error;
  row.conf_low = value - 2 * error;
  row.conf_high = value + 2 * error;
  return row;
}

Estimate ratio_of(double value, double low, double high) {
  Estimate row = row_of("y", "always", value, 0.1);
  row.contrast = Contrast::ratio;
  row.reference = "never";
  row.conf_low = low;
  row.conf_high = high;
  return row;
}

Result wide(const Names& outcomes, Role role = Role::covariate) {
  Result result;
  for (const std::string& name : outcomes) {
    result.variables.push_back({name, ColumnType::continuous, {}, role, 1, false, 100, 0});
    for (const char* regime : {"never", "always"}) {
      result.estimates.push_back(row_of(name, regime, 0.25, 0.02));
      if (role == Role::event) result.estimates.back().quantity = Quantity::risk;
    }
  }
  return result;
}

/// Risks and their contrasts at every visit.
void add_risks(Result& result, const std::string& regime, double hazard, const std::string& name) {
  const std::string reference = name + "0";
  for (const double time : result.times) {
    const double share = time / result.times.back();
    const double risk = 1 - std::exp(-hazard * share);
    const double base = 1 - std::exp(-0.2 * share);
    std::vector<Estimate> rows{row_of(name + "y", regime, risk, risk / 20)};
    if (regime != reference) {
      rows.push_back(row_of(name + "y", regime, risk - base, risk / 15));
      rows.push_back(row_of(name + "y", regime, risk / base, 0.1));
      rows[1].contrast = Contrast::difference;
      rows[2].contrast = Contrast::ratio;
      rows[1].reference = rows[2].reference = reference;
    }
    for (Estimate& row : rows) {
      row.quantity = Quantity::risk;
      row.time = time;
      result.estimates.push_back(row);
    }
    result.support.push_back({regime, name + "a", time, 5000, std::floor(4000 * (1 - risk))});
  }
}

/// A result with every section, in which every name starts with `name`.
Result survival(const std::string& name, int regimes, int visits, int models = 1, int terms = 2) {
  Result result;
  result.people = result.simulated = 5000;
  result.imputations = 50;
  result.seed = 1234567;
  result.time = name + "t";
  for (int t = 1; t <= visits; ++t) {
    result.times.push_back(t);
    result.natural_course.push_back({Quantity::mean, name + "l", name, 1.0 * t, t + 9.0, t + 9.5});
  }
  for (int r = 0; r < regimes; ++r) {
    add_risks(result, name + std::to_string(r), 0.2 + 0.1 * r, name);
    result.regime_changes.push_back({name + std::to_string(r), 0.625});
  }
  result.variables = {
      {name + "l", ColumnType::categorical, {name, "b"}, Role::covariate, visits, false, 750, 250}};
  result.missing_patterns = {{{}, 4700}, {{name + "l"}, 250}};
  result.imputed = {{name + "l", 250, "normal", {name + "l ~ 1"}, 1.04, {{1, 2}, {2, 1}}, {}}};
  const std::vector<Coefficient> coefficients(terms, {name + "x", name, -1.2345, 0.031});
  result.models.assign(models, {name + "y", 1, name, name + "y ~ x", 900, {name}, coefficients});
  result.warnings = {name + " may not have converged"};
  return result;
}

Result extreme() { return survival(std::string(70, 'W'), 30, 1825, 45, 225); }

/// Intervals that are missing, infinite, of no width, and of absurd size.
Result degenerate() {
  Result result = survival("r", 2, 6);
  result.estimates[1].conf_low = result.estimates[1].conf_high = missing;
  result.estimates[2].conf_high = infinity;
  result.estimates[3].estimate = missing;
  result.estimates.insert(
      result.estimates.end(),
      {ratio_of(2, 0, infinity), ratio_of(0, missing, missing), ratio_of(1, 1e-40, 1e40),
       row_of("flat", "r0", 3, 0), row_of("zero", "r0", 0, 0), row_of("none", "r0", missing, 1),
       row_of("huge", "r0", 1e308, 1e307), row_of("tiny", "r0", 3e-12, 1e-12),
       row_of("large", "r0", 123456789, 1000)});
  return result;
}

Names labels_of(const detail::PlotAxis& axis) {
  Names labels;
  for (const auto& tick : axis.ticks()) labels.push_back(tick.label);
  return labels;
}

TEST_CASE("A report has each section that applies, and no other") {
  const auto ids = [](const Result& r) { return between(page_of(r), "<section id=\"", "\""); };
  CHECK(ids(survival("r", 2, 5)) == Names{"warnings", "estimates", "curves", "natural-course",
                                          "support", "missing", "imputation", "variables", "models",
                                          "rerun"});
  CHECK(ids(wide({"y"})) == Names{"estimates", "variables", "rerun"});
  CHECK(ids(Result{}) == Names{"rerun"});
}

TEST_CASE("A report gives the result's numbers") {
  const std::string page = page_of(survival("r", 2, 5));
  CHECK_THAT(part_of(page, "estimates"), Contains("Risk of ry by rt = 5"));
  CHECK_THAT(part_of(page, "estimates"), Contains("<b>0.1813</b></td><td>0.1631 to 0.1994</td>"));
  CHECK_THAT(part_of(page, "natural-course"),
             Contains("<td>14.00</td><td>-</td><td>14.50</td><td>0.50<"));
  CHECK_THAT(part_of(page, "support"), Contains("<td>62.5%</td><td>3843</td>"));
  CHECK_THAT(part_of(page, "missing"), Contains("25.0%") && Contains("of 50 people in all"));
  CHECK(between(part_of(page, "missing"), "<i class=\"", "\"") == Names{"seen", "gap"});
  CHECK_THAT(part_of(page, "imputation"), Contains("R-hat 1.04"));
  CHECK_THAT(part_of(page, "models"), Contains("ry ~ x") && Contains("<td>0.031</td>"));
}

TEST_CASE("A report says how to rerun the analysis") {
  Result result = survival("r", 1, 2);
  const ReportOptions options{"", "Ann's data.csv", "-a.toml", "seed = 1\r\n"};
  CHECK_THAT(part_of(page_of(result, options), "rerun"),
             Contains(version) && Contains("seed = 1\n</pre>") &&
                 Contains(detail::Html("gfmi run ./-a.toml --data 'Ann'\\''s data.csv' "
                                       "--seed 1234567")
                              .markup()));
  CHECK_THAT(page_of(result), !Contains("gfmi run"));
  result.method = Method::ice;
  CHECK_THAT(page_of(result, options), Contains("1234567"));
  result.imputations = 0;
  CHECK_THAT(page_of(result, options), !Contains("1234567"));
}

TEST_CASE("Names stay text in a report, which loads nothing") {
  const std::string page = page_of(survival(hostile, 2, 5), {hostile, hostile, hostile, hostile});
  for (const char* markup : {"<img", "<script", "<link", "url(", "http", "</title></pre>"})
    CHECK_THAT(page, !Contains(markup));
  CHECK(detail::Html(std::string("<a b=\"c\">&'\0", 12)).markup() ==
        "&lt;a b=&quot;c&quot;&gt;&amp;&#39;&#xFFFD;");
}

TEST_CASE("A report does not depend on the locale or the stream's format") {
  struct Commas : std::numpunct<char> {
    char do_decimal_point() const override { return ','; }
    std::string do_grouping() const override { return "\3"; }
  };
  const Result result = survival("r", 2, 5);
  const std::locale before = std::locale::global({std::locale::classic(), new Commas});
  std::ostringstream out;
  write_report(out << std::hex << std::showpos, result);
  std::locale::global(before);
  CHECK(out.str() == page_of(result));
}

TEST_CASE("A forest plot puts ratios on a log axis, and open ends as arrows") {
  Result result;
  result.estimates = {ratio_of(1, 0.25, 4), ratio_of(2, 1, infinity),
                      ratio_of(2, missing, missing)};
  const Names strips = between(page_of(result), "<svg class=\"strip\"", "</td>");
  REQUIRE(strips.size() == 3);
  CHECK(between(strips[0], "x1=\"", "%") == Names{"50.0", "9.3"});
  CHECK(between(strips[0], "x2=\"", "%") == Names{"50.0", "90.7"});
  CHECK(between(strips[1], "<svg x=\"", "%") == Names{"94.0", "70.4"});
  CHECK_THAT(strips[2], !Contains("interval"));
}

TEST_CASE("A report's axes have round ticks") {
  using detail::PlotAxis;
  CHECK(labels_of(PlotAxis::rounded({-0.03, 0.27}, 4)) ==
        Names{"-0.1", "0.0", "0.1", "0.2", "0.3"});
  CHECK(labels_of(PlotAxis::linear({1, 1825}, 5)) == Names{"500", "1000", "1500"});
  CHECK(labels_of(PlotAxis::linear({0, 2}, 10, 1)) == Names{"0", "1", "2"});
  CHECK(labels_of(PlotAxis::logarithmic({0.4, 6}, 5)) == Names{"0.5", "1", "2", "5"});
  CHECK(labels_of(PlotAxis::logarithmic({0.85, 1.12}, 5)) == Names{"0.9", "1.0", "1.1"});
  CHECK(labels_of(PlotAxis::logarithmic({0.005, 20}, 5)) == Names{"0.01", "0.1", "1", "10"});
}

TEST_CASE("A report joins wide columns into curves only where they are one variable") {
  const std::string means = page_of(wide({"fev9", "bmi", "fev10"}));
  CHECK(between(part_of(means, "curves"), "<h3>", "<") == Names{"Mean of fev9 to fev10"});
  CHECK(occurrences(part_of(means, "curves"), "class=\"band\"") == 2);
  CHECK_THAT(page_of(wide({"sbp1", "bmi1"})), !Contains("id=\"curves\""));
  const std::string risks = page_of(wide({"early", "late"}, Role::event));
  CHECK(between(part_of(risks, "curves"), "<h3>", "<") == Names{"Risk of early to late"});
  CHECK(between(part_of(risks, "estimates"), "<h3>", "<") == Names{"Risk of late"});
}

TEST_CASE("A report has curves for each subgroup") {
  Result result = survival("r", 2, 3);
  result.by = "sex";
  for (Estimate row : std::vector(result.estimates)) {
    row.subgroup = "women";
    result.estimates.push_back(row);
  }
  CHECK(between(part_of(page_of(result), "curves"), "<h3>", "<") ==
        Names{"Risk of ry", "Risk of ry, sex = women"});
}

TEST_CASE("A report draws only finite coordinates") {
  const std::string page = page_of(degenerate());
  for (const char* attribute : {" d=\"", " x=\"", " y=\"", " x1=\"", " x2=\""}) {
    for (const std::string& value : between(page, attribute, "\""))
      CHECK_THAT(value, !Contains("inf") && !Contains("e+") && !Contains("-%") && !Contains("-,"));
  }
}

TEST_CASE("A report of a very large analysis stays readable") {
  const std::string page = page_of(extreme());
  const Names legends = between(part_of(page, "curves"), "<ul class=\"legend\">", "</ul>");
  CHECK(legends.size() == 12);
  for (const std::string& legend : legends) CHECK(occurrences(legend, "<li>") <= 6);
  CHECK(occurrences(page, "<details><summary>225 coefficients") == 45);
  CHECK(page.size() < 4'000'000);
}

/// Lays each page out in a wide and a narrow frame, and writes what is
/// wrong with it into the document.
const char* const inspector = R"js(
function inspect(frame) {
  const page = frame.contentDocument, faults = new Set();
  const all = selector => [...page.querySelectorAll(selector)];
  const box = node => node.getBoundingClientRect();
  if (page.documentElement.scrollWidth > frame.clientWidth) faults.add('page overflows');
  if (all('.table').some(t => t.scrollWidth > t.clientWidth + 1)) faults.add('table overflows');
  if (all('img,script').length) faults.add('injected markup');
  if (!all('.chart').length || !all('.strip').length) faults.add('no charts');
  for (const svg of all('.chart,.strip,.scale')) {
    const outer = box(svg), labels = [...svg.querySelectorAll('text')].map(box);
    if (outer.width < 100 || outer.height < 15) faults.add('chart has no size');
    if (svg.matches('.chart') && [...svg.querySelectorAll('text,path')].map(box).some(b =>
        b.left < outer.left - 1 || b.right > outer.right + 1 ||
        b.top < outer.top - 1 || b.bottom > outer.bottom + 1)) faults.add('chart is clipped');
    if (labels.some((a, i) => labels.slice(0, i).some(b => a.left < b.right && b.left < a.right &&
        a.top + 2 < b.bottom && b.top + 2 < a.bottom))) faults.add('labels overlap');
  }
  if (page.title !== page.querySelector('h1').textContent) faults.add('title differs');
  document.body.append(`[[${[...faults].join(', ') || 'sound'}]]`);
}
onload = () => document.querySelectorAll('iframe').forEach(frame => {
  for (const width of [1000, 760]) { frame.width = width; inspect(frame); }
});)js";

TEST_CASE("A report is laid out soundly in Chromium", "[.browser]") {
  INFO("This test needs `chromium` on PATH. `./run check browser` installs it.");
  REQUIRE(std::system("command -v chromium >/dev/null") == 0);
  std::string frames;
  for (const std::string& page :
       {page_of(survival(hostile, 3, 10), {hostile, hostile, hostile, hostile}),
        page_of(wide({"fev1", "fev2", "fev3"})), page_of(degenerate()), page_of(extreme())}) {
    frames += detail::element("iframe", {{"srcdoc", page}}, {}).markup();
  }
  const test::ScratchFolder folder;
  const std::string file =
      folder.write("frames.html", "<!DOCTYPE html><meta charset=utf-8><script>" +
                                      std::string(inspector) + "</script><body>" + frames);
  const auto path = [&](const char* name) { return detail::shell_argument(folder.path(name)); };
  const std::string command = detail::concat(
      {"chromium --headless --disable-gpu --disable-quic --no-first-run --disable-sync ",
       "--disable-background-networking --disable-component-update ",
       ::geteuid() == 0 ? "--no-sandbox " : "", "--user-data-dir=", path("profile"), " --dump-dom ",
       detail::shell_argument(file), " >", path("dom.html"), " 2>", path("log")});
  const int status = std::system(command.c_str());
  INFO(folder.read("log").substr(0, 1000));
  REQUIRE(status == 0);
  const std::string dom = folder.read("dom.html");
  CHECK(between(dom.substr(dom.rfind("</iframe>")), "[[", "]]") == Names(8, "sound"));
}

}  // namespace report_test
