"""Hands the columns of a data frame to the library."""

import datetime as dt
from collections.abc import Sequence
from decimal import Decimal
from numbers import Integral, Real
from os import PathLike
from typing import Any, NamedTuple, TypeAlias

import narwhals.stable.v2 as nw
import numpy as np
from narwhals.exceptions import DuplicateError
from numpy.typing import NDArray

from gfmi import _native
from gfmi._errors import InputError, bad_argument
from gfmi._native import Kind

Frame: TypeAlias = nw.DataFrame[Any]
Series: TypeAlias = nw.Series[Any]
Numbers: TypeAlias = NDArray[np.float64]

EPOCH = np.datetime64(0, "us")
DAY = np.timedelta64(1, "D")
TRUTHS = ["False", "True"]


class Encoded(NamedTuple):
    """A column as the library takes it. Its fields are those of `FrameColumn` in the front end."""

    kind: Kind
    values: Numbers
    labels: Sequence[str] = ()
    digits: Sequence[str] = ()
    time_zone: str = ""


def as_frame(given: object, argument: str) -> Frame:
    """Wraps a frame of any library, or says why `given` is not one."""
    try:
        frame = nw.from_native(given, pass_through=True)
    except DuplicateError as error:
        raise bad_argument(argument, f"has columns of one name; rename one. {error}") from None
    if isinstance(frame, nw.LazyFrame):
        raise bad_argument(argument, "is a lazy frame; collect it first")
    if not isinstance(frame, nw.DataFrame):
        problem = f"must be a pandas or polars data frame, not {type(given).__name__}"
        if isinstance(given, str | PathLike):
            problem += "; read a data file first, or give an analysis file as `file`"
        raise bad_argument(argument, problem)
    for name in frame.columns:
        if not isinstance(name, str):
            raise bad_argument(argument, f"has the column {name!r}, whose name is not text")
    return frame


def native_frame(frame: Frame, argument: str) -> _native.Frame:
    """The library asks for each column that it needs, and no other is looked at."""
    names = frame.columns

    def column(position: int) -> _native.FrameColumn:
        return _native.FrameColumn(*encode(frame.get_column(names[position]), argument))

    return _native.Frame(names, column)


def encode(series: Series, argument: str) -> Encoded:
    dtype = series.dtype
    if dtype.is_numeric():
        return _numbers(series)
    if dtype == nw.Date or dtype == nw.Datetime:
        return _dates(series)
    if dtype == nw.Duration:
        return Encoded(Kind.numbers, np.asarray(series.to_numpy(), "timedelta64[us]") / DAY)
    # Only pandas gives its unordered categories an order of listing. Others are read as text.
    if dtype == nw.Enum or str(getattr(series.to_native(), "dtype", "")) == "category":
        return _categories(series)
    return _objects(cells_of(series), series.name, argument)


def cells_of(series: Series) -> list[Any]:
    """The values as Python's objects, with None for every kind of missing value."""
    cells = series.to_list()
    for row in np.flatnonzero(series.is_null().to_numpy()):
        cells[row] = None
    return cells


def label_of(value: object) -> str:
    return str(int(value)) if isinstance(value, float) and value.is_integer() else str(value)


def _numbers(series: Series) -> Encoded:
    is_known = ~series.is_null().to_numpy().astype(bool)
    values = np.full(len(series), np.nan)
    values[is_known] = series.drop_nulls().cast(nw.Float64).to_numpy()
    if series.dtype == nw.Float32:
        # The shortest decimal is what was typed: 6.1, and not 6.0999999, which `>= 6.1` would miss.
        distinct, places = np.unique(values.astype(np.float32), return_inverse=True)
        values = distinct.astype(str).astype(np.float64)[places]
    if series.dtype.is_integer() and _has_lost_digits(values):
        return Encoded(Kind.numbers, values, digits=_digits(cells_of(series)))
    return Encoded(Kind.numbers, values)


def _has_lost_digits(values: Numbers) -> bool:
    return bool(np.any(np.abs(values) >= 2.0**53))


def _digits(cells: list[Any]) -> list[str]:
    return ["" if cell is None else str(cell) for cell in cells]


def _dates(series: Series) -> Encoded:
    """Times are read on the clock of their own zone, so midnight is a whole day in any season."""
    zone = getattr(series.dtype, "time_zone", None)
    times = series.cast(nw.Datetime("us")) if series.dtype == nw.Date else series
    times = times.dt.replace_time_zone(None)
    is_known = ~times.is_null().to_numpy().astype(bool)
    days = np.full(len(times), np.nan)
    days[is_known] = (np.asarray(times.drop_nulls().to_numpy(), EPOCH.dtype) - EPOCH) / DAY
    return Encoded(Kind.dates, days, time_zone=zone or "")


def _positions(cells: list[Any], levels: Sequence[Any]) -> Numbers:
    places: dict[Any, float] = {level: float(k) for k, level in enumerate(levels)}
    places[None] = np.nan
    return np.fromiter((places[cell] for cell in cells), np.float64, len(cells))


def _categories(series: Series) -> Encoded:
    dtype = series.dtype
    levels = list(dtype.categories if isinstance(dtype, nw.Enum) else series.cat.get_categories())
    is_ordered = nw.is_ordered_categorical(series)
    # These pairs say which is the event, however they were listed.
    if {label_of(level).lower() for level in levels} in (
        {"no", "yes"},
        {"false", "true"},
        {"0", "1"},
    ):
        levels.sort(key=lambda level: label_of(level).lower())
        is_ordered = False
    return Encoded(
        Kind.ordered_factor if is_ordered else Kind.factor,
        _positions(cells_of(series), levels),
        [label_of(level) for level in levels],
    )


def _objects(cells: list[Any], name: str, argument: str) -> Encoded:
    """Text and truth values, and whatever pandas keeps as objects, as it often does with gaps."""
    types = set(map(type, cells)) - {type(None)}

    def holds_only(*allowed: type) -> bool:
        return all(issubclass(found, allowed) for found in types)

    if types and holds_only(str):
        labels = [label for label in dict.fromkeys(cells) if label is not None]
        return Encoded(Kind.text, _positions(cells, labels), labels)
    if types and holds_only(bool, np.bool_):
        return Encoded(Kind.factor, _positions(cells, [False, True]), TRUTHS)
    if holds_only(Real, Decimal):
        values = np.array(cells, np.float64)
        is_long = holds_only(Integral) and _has_lost_digits(values)
        return Encoded(Kind.numbers, values, digits=_digits(cells) if is_long else ())
    if holds_only(dt.date) and not any(getattr(cell, "tzinfo", None) for cell in cells):
        return Encoded(Kind.dates, (np.array(cells, EPOCH.dtype) - EPOCH) / DAY)
    examples = {type(cell): (row, cell) for row, cell in reversed(list(enumerate(cells)))}
    shown = sorted(examples[found] for found in types)[:3]
    holds = " and ".join(f"{cell!r:.40} in row {row + 1}" for row, cell in shown)
    raise InputError(
        f"column '{name}' of {argument} has {holds}; give it only numbers, only text, only truth "
        "values or only dates, or list the columns to use in `order`",
        variable=name,
    )
