"""Draws panels with matplotlib."""

import math
from collections.abc import Sequence

import matplotlib.pyplot as plt
import numpy as np
from matplotlib import colormaps, ticker
from matplotlib.axes import Axes
from matplotlib.axis import Axis
from matplotlib.colors import ListedColormap, to_hex

from gfmi._errors import bad_argument
from gfmi._panels import Line, Panel

# Okabe and Ito's palette, which readers with any common colour blindness can tell apart.
_COLOURS = ("#0072b2", "#d55e00", "#009e73", "#cc79a7", "#e69f00", "#56b4e9", "#222222")
_MARKERS = "os^Dv"
_GREY = "0.5"
# The intervals of more lines than this would hide the lines themselves.
_MOST_INTERVALS = 12


def draw_panels(panels: list[Panel], given: Axes | Sequence[Axes] | None) -> list[Axes]:
    all_axes = _new_axes(panels) if given is None else list(np.ravel(np.array(given, object)))
    if not all(isinstance(axes, Axes) for axes in all_axes):
        raise bad_argument("ax", "must be matplotlib's axes, or a list of them")
    if len(all_axes) != len(panels):
        raise bad_argument(
            "ax",
            f"has {len(all_axes)} axes, but the plot has {len(panels)} panels; see `variables`",
        )
    drawers = {"curves": _draw_curves, "rows": _draw_rows, "map": _draw_map}
    for panel, axes in zip(panels, all_axes, strict=True):
        axes.set_title(_plain(panel["title"]), fontsize="medium", wrap=True)
        axes.spines[["top", "right"]].set_visible(False)
        drawers[panel["shape"]](panel, axes)
    return all_axes


def _plain(text: str) -> str:
    """matplotlib would read what stands between two dollar signs as mathematics."""
    return text.replace("$", r"\$")


def _new_axes(panels: list[Panel]) -> list[Axes]:
    across = len(panels) if len(panels) <= 2 else 2 if len(panels) == 4 else 3
    down = math.ceil(len(panels) / across)
    width = 6.4 if across == 1 else 4.8
    height = max(
        1.5 + 0.3 * len(panel["x_names"]) if panel["shape"] == "rows" else 0.68 * width
        for panel in panels
    )
    figure = plt.figure(figsize=(across * width, down * height), layout="constrained")
    return [figure.add_subplot(down, across, k + 1) for k in range(len(panels))]


def _has_log_scale(panel: Panel) -> bool:
    """A ratio of 0 has no place on a logarithmic axis, so the axis is then linear."""
    values = [x for line in panel["lines"] for x in line["y"] + line["low"] + line["band_low"]]
    return panel["contrast"] in ("ratio", "odds_ratio") and not any(x <= 0 for x in values)


def _label_ratios(axis: Axis) -> None:
    """Ratios seldom span a power of ten, and read best as plain numbers."""
    low, high = axis.get_view_interval()
    if high / low < 5:
        axis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5]))
    else:
        axis.set_major_locator(ticker.LogLocator(subs=(1, 2, 5) if high / low < 500 else (1,)))
    axis.set_major_formatter(ticker.StrMethodFormatter("{x:g}"))
    axis.set_minor_locator(ticker.NullLocator())


def _colour_of(line: Line, panel: Panel) -> str:
    last = max(other["style"] for other in panel["lines"])
    if last < len(_COLOURS):
        return _COLOURS[line["style"]]
    return to_hex(colormaps["viridis"](0.9 * line["style"] / last))


def _draw_line(line: Line, panel: Panel, axes: Axes) -> None:
    colour = _colour_of(line, panel)
    is_marked = panel["has_markers"] and len(line["x"]) <= 15
    marker = _MARKERS[line["style"] % len(_MARKERS)] if is_marked else ""
    if len(panel["lines"]) <= _MOST_INTERVALS:
        axes.fill_between(line["x"], line["low"], line["high"], color=colour, alpha=0.14, lw=0)
        for limit in (line["band_low"], line["band_high"]):
            axes.plot(line["x"], limit, color=colour, linestyle=":", linewidth=0.8)
    axes.plot(
        line["x"], line["y"], color=colour, marker=marker, markersize=4, label=_plain(line["name"])
    )


def _draw_bars(panel: Panel, axes: Axes) -> None:
    """A histogram along the foot of the panel, on a scale of its own."""
    tallest = max((height for _, _, height in panel["bars"]), default=0)
    for start, end, height in panel["bars"]:
        if height > 0:
            axes.axvspan(
                start, end, ymax=0.18 * height / tallest, facecolor="0.8", edgecolor="w", zorder=0
            )


def _draw_curves(panel: Panel, axes: Axes) -> None:
    _draw_bars(panel, axes)
    for line in panel["lines"]:
        _draw_line(line, panel, axes)
    if panel["shows_zero"]:
        axes.update_datalim([(panel["lines"][0]["x"][0], 0)])
        axes.autoscale_view()
    if not math.isnan(panel["no_effect"]):
        axes.axhline(panel["no_effect"], color=_GREY, linestyle="--", linewidth=0.8)
    for x in panel["x_marks"]:
        axes.axvline(x, color=_GREY, linestyle=":")
    if panel["x_names"]:
        step = math.ceil(len(panel["x_names"]) / 6)
        names = [_plain(name) for name in panel["x_names"][::step]]
        axes.set_xticks(range(0, len(panel["x_names"]), step), names)
    elif all(x.is_integer() for line in panel["lines"] for x in line["x"]):
        axes.xaxis.set_major_locator(ticker.MaxNLocator(7, integer=True, steps=[1, 2, 5]))
    if _has_log_scale(panel):
        axes.set_yscale("log")
        _label_ratios(axes.yaxis)
    axes.set(xlabel=_plain(panel["x_label"]), ylabel=panel["value_label"])
    if len(panel["lines"]) > _MOST_INTERVALS:
        axes.set_ylabel(panel["value_label"].partition(",")[0])
        columns = math.ceil(len(panel["lines"]) / 20)
        axes.legend(frameon=False, fontsize="x-small", ncols=columns, loc=(1.01, 0))
    elif len(panel["lines"]) > 1 or panel["kind"] in ("regimes", "contrasts"):
        axes.legend(frameon=False, fontsize="small")


def _draw_rows(panel: Panel, axes: Axes) -> None:
    (line,) = panel["lines"]
    rows = range(len(line["y"]))
    axes.hlines(rows, line["low"], line["high"], color=_COLOURS[0], linewidth=2)
    axes.plot(line["y"], rows, "o", color=_COLOURS[0])
    if not math.isnan(panel["no_effect"]):
        axes.axvline(panel["no_effect"], color=_GREY, linestyle="--", linewidth=0.8)
    if _has_log_scale(panel):
        axes.set_xscale("log")
        _label_ratios(axes.xaxis)
    axes.set_yticks(rows, [_plain(name) for name in panel["x_names"]])
    axes.set(xlabel=panel["value_label"], ylim=(len(rows) - 0.5, -0.5))
    axes.tick_params(axis="y", length=0)


def _draw_map(panel: Panel, axes: Axes) -> None:
    """Each cell is coloured by the side of no effect that its interval is on."""
    lines = panel["lines"]
    is_above = np.array([line["low"] for line in lines]) > panel["no_effect"]
    is_below = np.array([line["high"] for line in lines]) < panel["no_effect"]
    sides = is_above.astype(int) - is_below
    colours = ListedColormap(["#b5dcf3", "#f1f1f1", "#f8d0a8"])
    axes.pcolormesh(sides, cmap=colours, vmin=-1, vmax=1, edgecolors="w")
    for (row, column), side in np.ndenumerate(sides):
        text = f"{lines[row]['y'][column]:.3g}{'*' if side else ''}"
        axes.text(column + 0.5, row + 0.5, text, ha="center", va="center", fontsize="small")
    axes.set_xticks(np.arange(sides.shape[1]) + 0.5, [f"{x:g}" for x in lines[0]["x"]])
    axes.set_yticks(np.arange(len(lines)) + 0.5, [line["name"] for line in lines])
    axes.set_xlabel(panel["x_label"] + "\n* The interval excludes no effect")
    axes.set_ylabel(_plain(panel["value_label"]))
