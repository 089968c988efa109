#pragma once

#include <algorithm>
#include <array>
#include <cmath>
#include <cstddef>
#include <string>
#include <vector>

#include "gfmi/core/missing.hpp"
#include "gfmi/detail/base/messages.hpp"
#include "gfmi/detail/base/number_text.hpp"
#include "gfmi/detail/io/print/text_table.hpp"
#include "gfmi/detail/io/report/html.hpp"
#include "gfmi/detail/io/report/plot_axis.hpp"

namespace gfmi::detail {

/// A value, with the ends of its band if it has one.
struct PlotPoint {
  double x = missing;
  double y = missing;
  double low = missing;
  double high = missing;
  double outer_low = missing;  ///< of a wider band, which is drawn as two thin lines
  double outer_high = missing;
};

/// One bar of a histogram.
struct PlotBar {
  double from = 0;
  double to = 0;
  double height = 0;
};

/// The number of styles. They differ in colour, dashes and marker, so any one of these will do.
inline constexpr int plot_styles = 6;

/// One series of a chart.
struct PlotLine {
  std::string name;
  int style = 0;
  std::vector<PlotPoint> points;
};

/// All of a line chart but its lines.
struct Chart {
  std::string title;
  std::string x_label;
  std::vector<std::string> x_names;  ///< of x = 0, 1, ...; empty for an axis of numbers
  PlotRange y;                       ///< shown even if no line reaches it
  bool small = false;
  bool counts = false;          ///< whether y takes whole numbers only
  bool zero_line = false;       ///< whether y = 0 is stressed
  bool traces = false;          ///< whether the lines are thin, solid and unmarked
  double no_effect = missing;   ///< a value of y that gets a dashed line
  std::vector<double> x_marks;  ///< values of x that get one
  std::vector<PlotBar> bars;    ///< drawn along the foot of the chart, on a scale of their own
  bool unmarked = false;        ///< whether the lines' points have no markers

  void cover(const std::vector<PlotLine>& lines) {
    for (const PlotLine& line : lines) {
      for (const PlotPoint& point : line.points) {
        for (const double value :
             {point.y, point.low, point.high, point.outer_low, point.outer_high})
          y.include(value);
      }
    }
  }
};

/// A chart with its lines. The report draws it as SVG, and the Python package with matplotlib.
struct Plot {
  Chart chart;
  std::vector<PlotLine> lines;
};

inline std::string svg_point(double x, double y) {
  return concat({fixed_text(x, 1), ",", fixed_text(y, 1)});
}

inline Html svg_path(const char* css_class, const std::string& steps) {
  return steps.empty() ? Html() : element("path", {{"class", css_class}, {"d", steps}}, {});
}

/// The steps that draw a style's marker around `centre`.
inline std::string svg_marker(int style, const std::string& centre) {
  constexpr std::array<const char*, plot_styles> shapes{
      "m-2.6,0a2.6,2.6 0 1 0 5.2,0a2.6,2.6 0 1 0-5.2,0",
      "m-2.3,-2.3h4.6v4.6h-4.6z",
      "m0,-3.2l3,5.4h-6z",
      "m0,-3.3l3.3,3.3l-3.3,3.3l-3.3,-3.3z",
      "m0,3.2l3,-5.4h-6z",
      "m-2.6,-2.6l5.2,5.2m0,-5.2l-5.2,5.2"};
  return concat({"M", centre, shapes[style]});
}

inline Html svg_styled(int style, const Html& content) {
  return element("g", {{"class", "s" + std::to_string(style)}}, content);
}

/// A key to the lines. It is HTML, so that long names wrap.
inline Html legend_of(const std::vector<PlotLine>& lines) {
  Html items;
  for (const PlotLine& line : lines) {
    const Html key = svg_path("line", "M0,6h36") + svg_path("mark", svg_marker(line.style, "18,6"));
    items += element("li", element("svg", {{"viewBox", "0 0 36 12"}, {"aria-hidden", "true"}},
                                   svg_styled(line.style, key)) +
                               element("span", line.name));
  }
  return element("ul", {{"class", "legend"}}, items);
}

/// Lays out a chart's axes, and draws lines on them.
class SvgPlot {
 public:
  SvgPlot(const Chart& chart, const std::vector<PlotLine>& lines)
      : chart_(chart),
        lines_(lines),
        width_(chart.small ? 210 : 430),
        height_(chart.small ? 150 : 270),
        y_(y_axis()),
        left_(12 + letter * static_cast<double>(y_.longest_label())),
        x_(x_axis()),
        inset_(std::max(6.0, letter * static_cast<double>(x_.longest_label()) / 2 - 4)),
        bottom_(height_ - (chart.x_label.empty() ? 22 : 36)) {}

  [[nodiscard]] Html html() const {
    Html bands;
    Html strokes;
    for (const PlotLine& line : lines_) {
      std::vector<PlotPoint> points;
      for (const std::size_t k : spread(line.points.size(), most_points))
        points.push_back(line.points[k]);
      const Html band =
          svg_path("band", band_steps(points)) + svg_path("outer", outer_steps(points));
      if (!band.empty()) bands += svg_styled(line.style, band);
      strokes += svg_styled(line.style, stroke(points, line.style));
    }
    return element("svg",
                   {{"class", "chart"},
                    {"viewBox", concat({"0 0 ", number_text(width_), " ", number_text(height_)})},
                    {"role", "img"},
                    {"aria-label", chart_.title}},
                   axes() + bars() + bands + dashed_lines() + strokes);
  }

 private:
  static constexpr double letter = 7;  // the width of a digit in a wide font
  static constexpr double top = 9;
  static constexpr std::size_t most_points = 200;

  [[nodiscard]] PlotAxis y_axis() const {
    Chart covering = chart_;
    covering.cover(lines_);
    return PlotAxis::rounded(covering.y, chart_.small ? 4 : 7, chart_.counts ? 1 : 0);
  }

  [[nodiscard]] PlotAxis x_axis() const {
    const auto room = static_cast<std::size_t>(std::max(8.0, (width_ - left_ - 30) / letter));
    if (!chart_.x_names.empty()) return PlotAxis::named(chart_.x_names, room);
    PlotRange range;
    bool whole = true;
    for (const PlotLine& line : lines_) {
      for (const PlotPoint& point : line.points) {
        range.include(point.x);
        whole = whole && point.x == std::floor(point.x);
      }
    }
    for (const PlotBar& bar : chart_.bars) {
      range.include(bar.from);
      range.include(bar.to);
    }
    for (int most = chart_.small ? 5 : 10;; --most) {
      PlotAxis axis = PlotAxis::linear(range, most, whole ? 1 : 0);
      if (most == 1 || axis.ticks().size() * (axis.longest_label() + 1) <= room) return axis;
    }
  }

  [[nodiscard]] double across(double x) const {
    return left_ + inset_ + x_.position(x) * (width_ - 6 - left_ - 2 * inset_);
  }
  [[nodiscard]] double down(double y) const { return bottom_ - y_.position(y) * (bottom_ - top); }
  [[nodiscard]] std::string at(double x, double y) const { return svg_point(across(x), down(y)); }

  [[nodiscard]] Html axes() const {
    const auto label = [](double x, double y, const char* css_class, const std::string& text) {
      return element(
          "text", {{"x", fixed_text(x, 1)}, {"y", fixed_text(y, 1)}, {"class", css_class}}, text);
    };
    const auto rule = [&](double y) {
      return concat({"M", svg_point(left_, y), "H", number_text(width_ - 6)});
    };
    std::string grid;
    std::string frame = rule(bottom_);
    Html labels;
    for (const auto& [value, text] : y_.ticks()) {
      grid += rule(down(value));
      labels += label(left_ - 5, down(value) + 4, "end", text);
    }
    for (const auto& [value, text] : x_.ticks()) {
      frame += concat({"M", svg_point(across(value), bottom_), "v4"});
      labels += label(across(value), bottom_ + 16, "", text);
    }
    if (chart_.zero_line) frame += rule(down(0));
    if (!chart_.x_label.empty())
      labels += label((left_ + width_) / 2, height_ - 5, "", cut_label(chart_.x_label, 18));
    return svg_path("grid", grid) + svg_path("frame", frame) + labels;
  }

  [[nodiscard]] Html dashed_lines() const {
    std::string steps;
    if (!std::isnan(chart_.no_effect))
      steps = concat({"M", svg_point(left_, down(chart_.no_effect)), "H", number_text(width_ - 6)});
    for (const double x : chart_.x_marks)
      steps += concat({"M", svg_point(across(x), top), "V", number_text(bottom_)});
    return svg_path("null", steps);
  }

  /// A band breaks where an end is missing, and runs to the edge where one is infinite.
  [[nodiscard]] std::string band_steps(const std::vector<PlotPoint>& points) const {
    const auto lacks = [](const PlotPoint& p) { return std::isnan(p.low) || std::isnan(p.high); };
    std::string steps;
    for (auto first = points.begin();
         (first = std::find_if_not(first, points.end(), lacks)) != points.end();) {
      const auto end = std::find_if(first, points.end(), lacks);
      for (auto p = first; p != end; ++p) steps += (p == first ? "M" : " ") + at(p->x, p->high);
      for (auto p = end; p != first; --p) steps += " " + at(p[-1].x, p[-1].low);
      steps += "z";
      first = end;
    }
    return steps;
  }

  [[nodiscard]] std::string outer_steps(const std::vector<PlotPoint>& points) const {
    std::string steps;
    for (const auto end : {&PlotPoint::outer_low, &PlotPoint::outer_high}) {
      bool joined = false;
      for (const PlotPoint& point : points) {
        if (is_plottable(point.*end)) steps += (joined ? " " : "M") + at(point.x, point.*end);
        joined = is_plottable(point.*end);
      }
    }
    return steps;
  }

  [[nodiscard]] Html bars() const {
    constexpr double tallest = 45;
    double most = 0;
    for (const PlotBar& bar : chart_.bars) most = std::max(most, bar.height);
    std::string steps;
    for (const PlotBar& bar : chart_.bars) {
      if (bar.height <= 0) continue;
      steps += concat({"M", svg_point(across(bar.from), bottom_), "v",
                       fixed_text(-std::max(1.0, tallest * bar.height / most), 1), "H",
                       fixed_text(across(bar.to), 1), "V", number_text(bottom_), "z"});
    }
    return svg_path("bars", steps);
  }

  [[nodiscard]] Html stroke(const std::vector<PlotPoint>& points, int style) const {
    const std::size_t marked = points.size() <= 15 ? 1 : points.size() / 7;
    std::string steps;
    std::string marks;
    bool joined = false;
    for (std::size_t k = 0; k < points.size(); ++k) {
      const bool shown = is_plottable(points[k].y);
      if (shown) {
        const std::string place = at(points[k].x, points[k].y);
        steps += (joined ? " " : "M") + place;
        if (!chart_.traces && !chart_.unmarked && (k + style * marked / plot_styles) % marked == 0)
          marks += svg_marker(style, place);
      }
      joined = shown;
    }
    return svg_path(chart_.traces ? "trace" : "line", steps) + svg_path("mark", marks);
  }

  const Chart& chart_;
  const std::vector<PlotLine>& lines_;
  double width_;
  double height_;
  PlotAxis y_;
  double left_;
  PlotAxis x_;
  double inset_;  ///< keeps the first and last labels of x inside the picture
  double bottom_;
};

/// A chart under its title.
inline Html captioned(const Plot& plot) {
  return element("figcaption", plot.chart.title) + SvgPlot(plot.chart, plot.lines).html();
}

/// The same as a figure. A large one has a legend; small ones share theirs.
inline Html figure_of(const Plot& plot) {
  return element("figure", captioned(plot) + (plot.chart.small ? Html() : legend_of(plot.lines)));
}

/// Figures side by side; nothing if there are none.
inline Html figure_grid(const Html& figures, bool small) {
  if (figures.empty()) return {};
  return element("div", {{"class", small ? "figures small" : "figures"}}, figures);
}

}  // namespace gfmi::detail
