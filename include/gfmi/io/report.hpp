#pragma once

#include "gfmi/core/version.hpp"
#include "gfmi/io/report_estimates.hpp"
#include "gfmi/io/report_missing.hpp"
#include "gfmi/io/report_models.hpp"
#include "gfmi/io/report_style.hpp"

namespace gfmi {

/// What a report says beyond its result. Anything that is empty is left out.
struct ReportOptions {
  std::string title;          ///< by default "G-formula analysis"
  std::string data_file;      ///< the data's path
  std::string analysis_file;  ///< with it, the report gives the command that repeats the analysis
  std::string analysis_text;  ///< the analysis file's text, or the code that made the result
};

namespace detail {

/// `path` as one argument for a POSIX shell.
inline std::string shell_argument(const std::string& path) {
  const auto is_plain = [](char c) {
    return is_digit(c) || (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || c == '.' ||
           c == '/' || c == '_' || c == '-';
  };
  std::string word = path[0] == '-' ? "./" + path : path;
  if (all_in(word, is_plain)) return word;
  std::string inside;
  for (const char c : word) inside += c == '\'' ? "'\\''" : std::string(1, c);
  return quote(inside);
}

/// The data and the seed are spelt out, since the command line may have replaced the file's.
inline std::string rerun_command(const Result& result, const ReportOptions& options) {
  std::string command = "gfmi run " + shell_argument(options.analysis_file);
  if (!options.data_file.empty()) command += " --data " + shell_argument(options.data_file);
  if (result.method != Method::ice) command += " --seed " + std::to_string(result.seed);
  return command + " --report report.html";
}

inline Html report_rerun(const Result& result, const ReportOptions& options) {
  Html settings;
  const auto add = [&](const char* name, const std::string& value) {
    if (!value.empty()) settings += element("dt", name) + element("dd", value);
  };
  const auto count = [](std::size_t n) { return n > 0 ? std::to_string(n) : ""; };
  add("Version", concat({"gfmi ", version}));
  add("Data", options.data_file);
  add("Method", to_string(result.method));
  if (result.method != Method::ice) {
    add("Seed", std::to_string(result.seed));
    add("Imputations", count(result.imputations));
    add("Bootstrap samples", count(result.samples));
    add("Failed samples", count(result.failed_samples));
    add("Simulated people", count(result.simulated));
    add("Draws", to_string(result.draws));
  }
  add("Interval", concat({to_string(result.interval), ", level ", number_text(result.level)}));
  Html all = element("dl", settings);
  if (!options.analysis_file.empty())
    all += element("h3", "Command") + element("pre", rerun_command(result, options));
  if (!options.analysis_text.empty()) {
    all += element("h3", options.analysis_file.empty() ? "Analysis" : options.analysis_file);
    all += element("pre", "\n" + options.analysis_text);  // browsers drop the first line end
  }
  return all;
}

inline Html report_warnings(const Result& result) {
  Html items;
  for (const std::string& warning : result.warnings) items += element("li", warning);
  return items.empty() ? items : element("ul", {{"class", "warnings"}}, items);
}

}  // namespace detail

/// Writes the result as one HTML page, with charts, that needs no other file and no script.
inline void write_report(std::ostream& out, const Result& result,
                         const ReportOptions& options = {}) {
  using detail::element;
  using detail::Html;
  Html links;
  Html sections;
  const auto add = [&](const std::string& id, const char* heading, const Html& content) {
    if (content.empty()) return;
    links += element("a", {{"href", "#" + id}}, heading);
    sections += element("section", {{"id", id}}, element("h2", heading) + content);
  };
  add("warnings", "Warnings", detail::report_warnings(result));
  add("estimates", "Estimates", detail::report_estimates(result));
  add("curves", "Over time", detail::report_curves(result));
  add("natural-course", "Natural course", detail::report_natural_course(result));
  add("support", "Regime support", detail::report_support(result));
  add("missing", "Missing values", detail::report_missing(result));
  add("imputation", "Imputation", detail::report_imputation(result));
  add("variables", "Variables", detail::report_variables(result));
  add("models", "Models", detail::report_models(result));
  add("rerun", "To rerun", detail::report_rerun(result, options));

  const Html title = options.title.empty() ? "G-formula analysis" : options.title;
  const Html header = element("h1", title) + element("p", detail::method_line(result)) +
                      element("p", detail::data_line(result)) + element("nav", links);
  const std::string page = detail::concat(
      {"<!DOCTYPE html>\n<html lang=\"en\">\n<head>\n<meta charset=\"utf-8\">\n",
       "<meta name=\"viewport\" content=\"width=device-width,initial-scale=1\">\n<title>",
       title.markup(), "</title>\n<style>", detail::report_style, "</style>\n</head>\n<body>\n",
       element("header", header).markup(), element("main", sections).markup(),
       "\n</body>\n</html>\n"});
  out.write(page.data(), static_cast<std::streamsize>(page.size()));
}

}  // namespace gfmi
