#pragma once

#include <ostream>
#include <string>

#include "gfmi/detail/base/definitions.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/io/print/result_sections.hpp"
#include "gfmi/detail/io/report/course_section.hpp"
#include "gfmi/detail/io/report/curves_section.hpp"
#include "gfmi/detail/io/report/dose_section.hpp"
#include "gfmi/detail/io/report/estimates_section.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/missing_section.hpp"
#include "gfmi/detail/io/report/models_section.hpp"
#include "gfmi/detail/io/report/people_section.hpp"
#include "gfmi/detail/io/report/rerun_section.hpp"
#include "gfmi/detail/io/report/shift_section.hpp"
#include "gfmi/detail/io/report/style.hpp"
#include "gfmi/detail/io/report/support_section.hpp"
#include "gfmi/estimate/result.hpp"
#include "gfmi/io/report.hpp"
#include "gfmi/io/report_options.hpp"

namespace gfmi {

namespace detail {

inline Html report_warnings(const Result& result) {
  Html items;
  for (const std::string& warning : result.warnings) items += element("li", warning);
  return items.empty() ? items : element("ul", {{"class", "warnings"}}, items);
}

inline Html report_methods(const Result& result) {
  if (result.methods.empty()) return {};
  Html items;
  for (const std::string& reference : result.references) items += element("li", reference);
  return html_note("Written from the settings that were used, to adapt for a manuscript.") +
         element("p", result.methods) + element("ul", {{"class", "note"}}, items);
}

}  // namespace detail

GFMI_DEFINE void write_report(std::ostream& out, const Result& result,
                              const ReportOptions& options) {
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
  add("doses", "Dose and response", detail::report_doses(result));
  add("shifts", "Missing not at random", detail::report_shifts(result));
  add("trials", "Trials", detail::report_trials(result));
  add("people", "People", detail::report_people(result));
  add("natural-course", "Natural course", detail::report_natural_course(result));
  add("support", "Regime support", detail::report_support(result));
  add("weights", "Weights", detail::report_targeting(result));
  add("missing", "Missing values", detail::report_missing(result));
  add("imputation", "Imputation", detail::report_imputation(result));
  add("variables", "Variables", detail::report_variables(result));
  add("models", "Models", detail::report_models(result));
  add("methods", "Methods", detail::report_methods(result));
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
