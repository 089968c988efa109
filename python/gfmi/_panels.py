"""Chooses among the panels that the library has made of a result."""

from collections.abc import Sequence
from typing import Literal, TypeAlias, TypedDict, get_args

from gfmi._errors import bad_argument, bad_choice

PlotKind: TypeAlias = Literal["regimes", "contrasts", "natural_course", "shift", "dose", "overlap"]
ContrastName: TypeAlias = Literal["difference", "ratio", "odds_ratio", "named"]


class Line(TypedDict):
    """A series of values with their intervals. NaN stands for what does not apply."""

    name: str
    style: int
    x: list[float]
    y: list[float]
    low: list[float]
    high: list[float]
    band_low: list[float]
    band_high: list[float]


class Panel(TypedDict):
    """One chart. See python/src/panels.hpp."""

    kind: PlotKind
    shape: Literal["curves", "rows", "map"]
    quantity: str
    contrast: str
    variables: list[str]
    title: str
    x_label: str
    x_names: list[str]
    value_label: str
    no_effect: float
    shows_zero: bool
    x_marks: list[float]
    has_markers: bool
    bars: list[tuple[float, float, float]]
    lines: list[Line]


# These are drawn only on request, since each has a scale of its own.
_SIDE_QUANTITIES = (
    "log_rate",
    "restricted_mean",
    "hazard",
    "msm",
    "proportion_mediated",
    "lost",
    "quantile",
)

_NEEDS: dict[PlotKind, str] = {
    "regimes": "estimates under each regime",
    "contrasts": "two or more regimes",
    "natural_course": 'the method "synthetic", and diagnostics=True',
    "shift": 'missing={"shift": ...}',
    "dose": "a family of regimes, with `values`",
    "overlap": "a treatment, and diagnostics=True",
}


def chosen_panels(
    panels: list[Panel],
    kind: PlotKind | None,
    contrast: ContrastName | None,
    quantity: str | None,
    variables: str | Sequence[str] | None,
) -> list[Panel]:
    if kind is None:
        has_own_values = any(p["kind"] == "regimes" for p in _of_quantity(panels, quantity))
        kind = "regimes" if has_own_values and contrast is None else "contrasts"
    if kind not in get_args(PlotKind):
        raise bad_choice("kind", kind, get_args(PlotKind))
    panels = [panel for panel in panels if panel["kind"] == kind]
    if not panels:
        raise bad_argument("kind", f"is {kind!r}, which needs {_NEEDS[kind]}")
    return _of_variables(_of_contrast(_of_quantity(panels, quantity), contrast), variables)


def _of_quantity(panels: list[Panel], quantity: str | None) -> list[Panel]:
    if quantity is None:
        return [panel for panel in panels if panel["quantity"] not in _SIDE_QUANTITIES] or panels
    chosen = [panel for panel in panels if panel["quantity"] == quantity]
    if not chosen:
        raise bad_choice("quantity", quantity, (panel["quantity"] for panel in panels))
    return chosen


def _of_contrast(panels: list[Panel], contrast: ContrastName | None) -> list[Panel]:
    chosen = [p for p in panels if p["contrast"] == (contrast or panels[0]["contrast"])]
    if chosen:
        return chosen
    choices = [panel["contrast"] for panel in panels if panel["contrast"]]
    if not choices:
        raise bad_argument("contrast", f"has no effect on the kind {panels[0]['kind']!r}")
    raise bad_choice("contrast", contrast, choices)


def _of_variables(panels: list[Panel], variables: str | Sequence[str] | None) -> list[Panel]:
    if variables is None:
        return panels
    wanted = [variables] if isinstance(variables, str) else list(variables)
    known = [name for panel in panels for name in panel["variables"]]
    if not wanted or not set(wanted) <= set(known):
        raise bad_choice("variables", variables, known)
    return [panel for panel in panels if set(wanted) & set(panel["variables"])]
