#pragma once

#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include <nanobind/stl/vector.h>

#include <array>
#include <cstddef>
#include <vector>

#include "panels.hpp"

// Panels as plain dictionaries, which pickle. gfmi/_panels.py gives their types.

namespace gfmi::python {

namespace nb = nanobind;

inline nb::dict line_to_python(const detail::PlotLine& line) {
  const auto values_of = [&](double detail::PlotPoint::*member) {
    nb::list values;
    for (const detail::PlotPoint& point : line.points) values.append(point.*member);
    return values;
  };
  nb::dict fields;
  fields["name"] = line.name;
  fields["style"] = line.style;
  fields["x"] = values_of(&detail::PlotPoint::x);
  fields["y"] = values_of(&detail::PlotPoint::y);
  fields["low"] = values_of(&detail::PlotPoint::low);
  fields["high"] = values_of(&detail::PlotPoint::high);
  fields["band_low"] = values_of(&detail::PlotPoint::outer_low);
  fields["band_high"] = values_of(&detail::PlotPoint::outer_high);
  return fields;
}

inline nb::dict panel_to_python(const Panel& panel) {
  constexpr std::array kinds{"regimes", "contrasts", "natural_course", "shift", "dose", "overlap"};
  constexpr std::array shapes{"curves", "rows", "map"};
  const detail::Chart& chart = panel.plot.chart;
  nb::list lines;
  for (const detail::PlotLine& line : panel.plot.lines) lines.append(line_to_python(line));
  nb::list bars;
  for (const detail::PlotBar& bar : chart.bars)
    bars.append(nb::make_tuple(bar.from, bar.to, bar.height));
  nb::dict fields;
  fields["kind"] = kinds[static_cast<std::size_t>(panel.kind)];
  fields["shape"] = shapes[static_cast<std::size_t>(panel.shape)];
  fields["quantity"] = to_string(panel.quantity);
  fields["contrast"] = panel.contrast == Contrast::none ? "" : to_string(panel.contrast);
  fields["variables"] = panel.variables;
  fields["title"] = chart.title;
  fields["x_label"] = chart.x_label;
  fields["x_names"] = chart.x_names;
  fields["value_label"] = panel.value_label;
  fields["no_effect"] = chart.no_effect;
  fields["shows_zero"] = chart.y.low <= 0 && chart.y.high >= 0;
  fields["x_marks"] = chart.x_marks;
  fields["has_markers"] = !chart.unmarked;
  fields["bars"] = bars;
  fields["lines"] = lines;
  return fields;
}

}  // namespace gfmi::python
