#pragma once

#include <cmath>
#include <optional>
#include <set>
#include <string>
#include <tuple>
#include <utility>
#include <vector>

#include "gfmi/detail/io/report/course_section.hpp"
#include "gfmi/detail/io/report/curves_section.hpp"
#include "gfmi/detail/io/report/dose_section.hpp"
#include "gfmi/detail/io/report/estimates_section.hpp"
#include "gfmi/detail/io/report/people_section.hpp"
#include "gfmi/detail/io/report/shift_section.hpp"
#include "gfmi/estimate/result.hpp"

// The report's charts, labelled so that `Result.plot` can choose among them.

namespace gfmi::python {

enum class PanelKind { regimes, contrasts, natural_course, shift, dose, overlap };

/// `rows` has one line, whose points are the chart's `x_names`. A `map` has a line for each of its
/// rows.
enum class Shape { curves, rows, map };

struct Panel {
  PanelKind kind = PanelKind::regimes;
  Shape shape = Shape::curves;
  detail::Plot plot;
  std::string value_label{};
  Quantity quantity = Quantity::mean;
  Contrast contrast = Contrast::none;
  std::vector<std::string> variables{};
};

/// Gathers all the panels of a result.
class PanelMaker {
 public:
  explicit PanelMaker(const Result& result)
      : result_(result), runs_(detail::outcome_runs(result)) {}

  std::vector<Panel> make() && {
    for (const std::string& subgroup : detail::subgroups_in(result_)) {
      for (const Contrast contrast :
           {Contrast::none, Contrast::difference, Contrast::ratio, Contrast::odds_ratio})
        add_curves(subgroup, contrast);
    }
    for (const detail::Section& section : detail::sections_of(result_)) {
      for (const detail::Section& part : detail::kinds_in(section)) add_rows(section.heading, part);
    }
    add_doses();
    for (const detail::ShiftSection& section : detail::shift_sections_of(result_))
      add_shifts(section);
    add_natural_course();
    for (detail::Plot& plot : detail::overlap_plots(result_))
      panels_.push_back({PanelKind::overlap, Shape::curves, std::move(plot), "%"});
    return std::move(panels_);
  }

 private:
  /// A quantity, its contrast, its outcome or run of outcomes, and its subgroup.
  using Subject = std::tuple<Quantity, Contrast, std::string, std::string>;

  /// Adds a panel of estimates that are like `row`.
  Panel& add(PanelKind kind, Shape shape, detail::Plot plot, const Estimate& row) {
    std::string label = row.contrast == Contrast::none ? "Estimate" : detail::kind_of(row);
    if (!std::isnan(row.conf_low)) label += ", with " + detail::level_text(result_) + " interval";
    if (row.contrast != Contrast::none) plot.chart.no_effect = detail::no_effect_of(row);
    std::vector<std::string> variables = runs_.columns(row.outcome);
    if (variables.empty()) variables = {row.outcome};
    return panels_.emplace_back(Panel{kind, shape, std::move(plot), std::move(label), row.quantity,
                                      row.contrast, std::move(variables)});
  }

  static PanelKind kind_of(const Estimate& row) {
    const bool is_own = row.contrast == Contrast::none && !detail::is_effect(row.quantity) &&
                        row.quantity != Quantity::msm;
    return is_own ? PanelKind::regimes : PanelKind::contrasts;
  }

  void add_curves(const std::string& subgroup, Contrast contrast) {
    const Result rows = detail::rows_by_visit(result_, runs_, subgroup, contrast);
    const detail::NameList regimes = detail::regimes_in(result_);
    for (const detail::Curves& curves : detail::curves_of(rows)) {
      Estimate like = *curves.visits.back()[0];
      like.contrast = contrast;
      detail::Plot plot = detail::curves_plot(curves, contrast, result_, runs_);
      plot.chart.title = curves.heading + detail::subgroup_suffix(result_, subgroup);
      for (detail::PlotLine& line : plot.lines) {
        line.style = regimes.position(line.name);
        if (!like.reference.empty()) line.name += " vs " + like.reference;
      }
      add(kind_of(like), Shape::curves, std::move(plot), like);
      on_curves_.emplace(like.quantity, contrast, like.outcome, subgroup);
    }
  }

  /// Estimates that lie on no curve have a row each.
  void add_rows(const std::string& heading, const detail::Section& part) {
    const Estimate& first = *part.rows[0];
    const detail::ColumnRuns::Place* place = runs_.find(first.outcome);
    const std::string& outcome = place != nullptr ? place->run : first.outcome;
    if (on_curves_.count({first.quantity, first.contrast, outcome, first.subgroup}) != 0) return;
    detail::Plot plot{{}, {{}}};
    plot.chart.title = heading;
    for (const Estimate* row : part.rows) {
      plot.lines[0].points.push_back({missing, row->estimate, row->conf_low, row->conf_high});
      plot.chart.x_names.push_back(detail::names_of(*row)[0]);
    }
    add(kind_of(first), Shape::rows, std::move(plot), first);
  }

  void add_doses() {
    for (const detail::Section& section : detail::dose_sections_of(result_)) {
      for (const std::string& family : detail::families_in(result_)) {
        for (const Contrast contrast : {Contrast::none, Contrast::difference}) {
          std::optional<detail::Plot> plot = detail::dose_plot(result_, section, family, contrast);
          if (!plot) continue;
          plot->chart.title = section.heading + "\n" + plot->chart.title;
          Estimate like = *section.rows[0];
          like.contrast = contrast;
          add(PanelKind::dose, Shape::curves, std::move(*plot), like);
        }
      }
    }
  }

  void add_shifts(const detail::ShiftSection& section) {
    if (detail::is_earlier_risk(*section.curves[0].usual, runs_)) return;
    const bool is_map = !result_.shifted_arm.empty();
    for (const std::vector<const detail::ShiftCurve*>& grid : detail::grids_of(section)) {
      detail::Plot plot = detail::shift_plot(*grid[0]);
      plot.chart.title = section.heading + "\n" + plot.chart.title;
      if (is_map) {
        plot.chart.x_label = "Shift for everyone else";
        plot.lines.clear();
        for (const detail::ShiftCurve* curve : grid) {
          plot.lines.push_back(detail::shift_plot(*curve).lines[0]);
          plot.lines.back().name = detail::number_text(curve->arm_shift);
        }
      }
      Panel& panel = add(PanelKind::shift, is_map ? Shape::map : Shape::curves, std::move(plot),
                         *grid[0]->usual);
      if (is_map) panel.value_label = "Shift where " + result_.shifted_arm;
    }
  }

  /// What has only one visit goes in one panel, as its gap in standard errors.
  void add_natural_course() {
    Panel gaps{PanelKind::natural_course,
               Shape::rows,
               {{}, {{}}},
               "Simulated less observed, in standard errors"};
    gaps.plot.chart.title = "Natural course";
    gaps.plot.chart.no_effect = 0;
    for (detail::CourseSeries& series : detail::course_series(result_, result_.natural_course)) {
      const NaturalCourse& last = *series.last;
      if (series.lines[0].points.size() > 1) {
        std::vector<std::string> variables = series.chart.x_names;
        variables.push_back(last.variable);
        panels_.push_back({PanelKind::natural_course,
                           Shape::curves,
                           {series.chart, series.lines},
                           "Value, with two standard errors",
                           last.quantity,
                           Contrast::none,
                           std::move(variables)});
      } else if (last.std_error > 0) {
        const double gap = (last.simulated - last.observed) / detail::gap_error(last);
        gaps.plot.lines[0].points.push_back({missing, gap, gap - 2, gap + 2});
        gaps.plot.chart.x_names.push_back(series.chart.title);
        gaps.variables.push_back(last.variable);
      }
    }
    if (!gaps.variables.empty()) panels_.push_back(std::move(gaps));
  }

  const Result& result_;
  detail::ColumnRuns runs_;
  std::set<Subject> on_curves_;
  std::vector<Panel> panels_;
};

}  // namespace gfmi::python
