"""Makes data frames of the library's tables, with the types that the user's columns had."""

import unicodedata
from collections.abc import Mapping, Sequence
from importlib.util import find_spec
from typing import Any

import narwhals.stable.v2 as nw
import numpy as np
from numpy.typing import NDArray

from gfmi._frames_in import DAY, EPOCH, TRUTHS, Frame, Numbers, Series, cells_of, encode, label_of
from gfmi._native import Column

# These columns of the library's hold counts.
_COUNTERS = (".imp", ".id")
_SOURCE_ROW = ".row"


def _backend(library: str | None) -> Any:
    """Without a frame to go by, pandas is taken if it is installed."""
    for name in [library] if library else ["pandas", "polars"]:
        if find_spec(name) is not None:
            return nw.Implementation.from_string(name)
    raise ImportError(f"a data frame needs {library or 'pandas or polars'}; install it with pip")


def _series(name: str, values: Sequence[Any] | Numbers, kind: type, library: str | None) -> Series:
    """None and NaN become the library's own missing value."""
    backend = _backend(library)
    if kind is float:
        numbers = nw.new_series(name, np.array(values, np.float64), backend=backend)
        return numbers if backend.is_pandas() else numbers.fill_nan(None)
    if backend.is_pandas() and None in values:
        # A cast would make pandas spell a missing value, or take it for False.
        return nw.new_series(name, values, backend=backend)
    dtypes = {str: nw.String(), int: nw.Int64(), bool: nw.Boolean()}
    return nw.new_series(name, values, dtypes[kind], backend=backend)


def _frame(columns: Sequence[Series]) -> Frame:
    return nw.from_dict({column.name: column for column in columns})


def frame_of_records(
    records: Sequence[Mapping[str, Any]], types: Mapping[str, type], library: str | None
) -> Any:
    columns = [
        _series(name, [record[name] for record in records], kind, library)
        for name, kind in types.items()
    ]
    return _frame(columns).to_native()


def _with_room_for_gaps(frame: Frame) -> Frame:
    """With a gap, pandas would turn plain integers into floats, which lose a long id's digits."""
    native = frame.to_native()
    nullable = {
        name: native[name].convert_dtypes().dtype
        for name, dtype in frame.schema.items()
        if dtype.is_integer() or dtype == nw.Boolean
    }
    widened: Frame = nw.from_native(native.astype(nullable), eager_only=True)
    return widened


def _rows_at(frame: Frame, rows: NDArray[np.int64]) -> Frame:
    """The position -1 gives a row of missing values."""
    if not np.any(rows < 0):
        return frame[rows]
    if frame.implementation.is_pandas():
        frame = _with_room_for_gaps(frame)
    blank = nw.from_dict({".blank": [0]}, backend=frame.implementation)
    padded = nw.concat([frame, blank], how="diagonal").drop(".blank")
    return nw.maybe_reset_index(padded[np.where(rows < 0, len(frame), rows)])


def _as_numbers(name: str, numbers: Numbers, is_counted: bool, library: str | None) -> Series:
    series = _series(name, numbers, float, library)
    return series.cast(nw.Int64) if is_counted and np.all(numbers % 1 == 0) else series


def _as_dates(column: Column, given: Series | None, library: str | None) -> Series:
    times = EPOCH + column.values * DAY.astype("timedelta64[us]")
    series = nw.new_series(column.name, times, backend=_backend(library))
    return series.cast(given.dtype) if given is not None and given.dtype == nw.Date else series


def _row_of_each_label(given: Series) -> dict[str, int]:
    row_of_value = {cell: row for row, cell in enumerate(cells_of(given)) if cell is not None}
    return {
        unicodedata.normalize("NFC", label_of(value)): row for value, row in row_of_value.items()
    }


class ColumnConverter:
    """Gives the library's columns the types that they have in `data`, if there is such a frame."""

    def __init__(self, data: Frame | None, library: str | None) -> None:
        self._data = data
        self._library = library
        self._rows_of_labels: dict[str, dict[str, int]] = {}

    def frame_of(self, columns: Sequence[Column]) -> Any:
        return _frame([self.series_of(column) for column in columns]).to_native()

    def series_of(self, column: Column) -> Series:
        data, library = self._data, self._library
        name, levels = column.name, column.levels
        given = data.get_column(name) if data is not None and name in data.columns else None
        is_counted = name in _COUNTERS or (given is not None and given.dtype.is_integer())
        if column.is_dates:
            return _as_dates(column, given, library)
        if not levels:
            return _as_numbers(name, column.values, is_counted, library)
        codes = np.nan_to_num(column.values, nan=-1).astype(np.int64)
        series = None if given is None else self._as_given_levels(levels, given, codes)
        if series is not None:
            return series
        if levels == TRUTHS:
            return _series(name, np.array([False, True, None])[codes].tolist(), bool, library)
        if column.level_numbers:
            numbers = np.array([*column.level_numbers, np.nan])[codes]
            return _as_numbers(name, numbers, is_counted, library)
        return _series(name, np.array([*levels, None], object)[codes].tolist(), str, library)

    def _as_given_levels(
        self, levels: Sequence[str], given: Series, codes: NDArray[np.int64]
    ) -> Series | None:
        """Takes each level from a row of `given` that has it, which keeps any type as it is."""
        if given.name not in self._rows_of_labels:
            self._rows_of_labels[given.name] = _row_of_each_label(given)
        row_of_label = self._rows_of_labels[given.name]
        rows = np.array([row_of_label.get(level, -1) for level in levels] + [-1])[codes]
        if np.any((rows < 0) & (codes >= 0)):
            return None
        return _rows_at(given.to_frame(), rows).get_column(given.name)


def completed_frames(
    sets: Sequence[Sequence[Column]], prepared: Sequence[Column] | None, data: Frame, library: str
) -> list[Any]:
    """Each set, with the columns of `data` that the study does not use."""
    converter = ColumnConverter(data, library)
    sources = {column.name: column for column in prepared or ()}.get(_SOURCE_ROW)
    if prepared is not None and sources is None:
        # The rows of a grid are not those of the data.
        return [converter.frame_of(columns) for columns in sets]
    rows = np.arange(len(data)) if sources is None else sources.values.astype(np.int64) - 1
    skipped_visits = len(sets[0][0].values) - len(rows)
    kept = _rows_at(data, np.pad(rows, (0, skipped_visits), constant_values=-1))
    as_given = {
        column.name: encode(kept.get_column(column.name), "data")
        for column in sets[0]
        if not column.levels and column.name in kept.columns
    }

    def is_unchanged(column: Column) -> bool:
        given = as_given.get(column.name)
        if given is None or given.labels:
            return False
        return np.array_equal(given.values, column.values, equal_nan=True)

    return [
        kept.with_columns(
            converter.series_of(column) for column in columns if not is_unchanged(column)
        ).to_native()
        for columns in sets
    ]
