from collections.abc import Callable, Sequence
from enum import Enum
from os import PathLike
from typing import Any, TypedDict

import numpy as np
from numpy.typing import NDArray

version: str
notice_codes: list[str]

class Kind(Enum):
    numbers = 0
    dates = 1
    text = 2
    factor = 3
    ordered_factor = 4

class FrameColumn:
    def __init__(
        self,
        kind: Kind,
        values: NDArray[np.float64],
        labels: Sequence[str],
        digits: Sequence[str],
        time_zone: str,
        /,
    ) -> None: ...

class Frame:
    def __init__(self, names: Sequence[str], column: Callable[[int], FrameColumn], /) -> None: ...

class Column:
    @property
    def name(self) -> str: ...
    @property
    def levels(self) -> list[str]: ...
    @property
    def level_numbers(self) -> list[float]: ...
    @property
    def is_dates(self) -> bool: ...
    @property
    def values(self) -> NDArray[np.float64]: ...

class _Simulated(TypedDict):
    rows: list[Column]
    notices: list[dict[str, Any]]

class _Completed(TypedDict):
    sets: list[list[Column]]
    prepared: list[Column] | None
    notices: list[dict[str, Any]]

class Call:
    def estimate(self, call_text: str, /) -> dict[str, Any]: ...
    def check(self) -> dict[str, Any]: ...
    def simulate(self, paired: bool, /) -> _Simulated: ...
    def impute(self, imputations: int, /) -> _Completed: ...

def check_argument_name(name: str, /) -> None: ...
def open_call(
    arguments: dict[str, Any],
    file: str | PathLike[str] | None,
    frames: Sequence[Frame],
    target: Frame | None,
    seed: int | None,
    threads: int,
    show: Callable[[str], None],
) -> Call: ...
