"""Checks the arguments that all the functions share, and hands them to the library."""

from collections.abc import Callable, Mapping
from os import PathLike
from typing import Any

import narwhals.stable.v2 as nw

from gfmi import _native
from gfmi._errors import bad_argument, whole_number
from gfmi._frames_in import Frame, as_frame, native_frame
from gfmi._progress import Outcome, run_watched


class Request:
    """An analysis as a user asks for it. A setting that is None counts as not given."""

    def __init__(
        self, data: object, file: str | PathLike[str] | None, settings: Mapping[str, Any]
    ) -> None:
        self.settings = {name: value for name, value in settings.items() if value is not None}
        for name in settings:
            _native.check_argument_name(name)
        if data is None and file is None:
            raise bad_argument("data", "is needed, unless `file` is an analysis file that names it")
        if file is not None and not isinstance(file, str | PathLike):
            raise bad_argument("file", "must be the path of an analysis file")
        if file is not None and self.settings:
            name = next(iter(self.settings))
            raise bad_argument(name, "cannot be given with `file`; set it in the file")
        self.file = file
        self.frames = _frames_in(data)
        if len(self.frames) > 1 and "imputations" in self.settings:
            raise bad_argument("imputations", "cannot be given with completed sets; leave it out")
        for frame in self.frames:
            _check_index(frame, self.settings)
        self.target = _target_in(self.settings.get("target"))
        if self.target is not None:
            self.settings["target"] = {"data": "target"}

    @property
    def library(self) -> str | None:
        """The name of the library that the data came from."""
        return str(self.frames[0].implementation.value) if self.frames else None

    def text(self, seed: int | None) -> str:
        """The call, for the report to quote."""
        settings = self.settings if seed is None else {**self.settings, "seed": seed}
        lines = [
            "target=target" if name == "target" else f"{name}={value!r}"
            for name, value in settings.items()
        ]
        return "gfmi.estimate(\n" + "".join(f"    {line},\n" for line in ["data", *lines]) + ")"

    def run(
        self,
        task: Callable[[_native.Call], Outcome],
        seed: int | None,
        threads: int,
        progress: bool | None,
    ) -> Outcome:
        """Has the library read the settings and the data, and then do `task` with them."""
        seed = None if seed is None else whole_number("seed", seed, 0, 2**63 - 1)
        threads = whole_number("threads", threads, 0, 4096)
        frames = [native_frame(frame, "data") for frame in self.frames]
        target = None if self.target is None else native_frame(self.target, "target")

        def work(show: Callable[[str], None]) -> Outcome:
            call = _native.open_call(self.settings, self.file, frames, target, seed, threads, show)
            return task(call)

        return run_watched(work, progress)


def _frames_in(data: object) -> list[Frame]:
    if data is None:
        return []
    if not isinstance(data, list | tuple):
        return [as_frame(data, "data")]
    frames = [as_frame(one, f"data[{k}]") for k, one in enumerate(data)]
    if len(frames) < 2:
        raise bad_argument("data", "is a list, and so must hold two or more completed data sets")
    return frames


def _check_index(frame: Frame, settings: Mapping[str, Any]) -> None:
    in_index = getattr(nw.maybe_get_index(frame), "names", [])
    for key in ("id", "time"):
        name = settings.get(key)
        if isinstance(name, str) and name in in_index and name not in frame.columns:
            raise bad_argument(key, f"is {name!r}, which is in the index; give data.reset_index()")


def _target_in(target: object) -> Frame | None:
    if isinstance(target, Mapping) and list(target) == ["data"]:
        target = target["data"]
    return None if target is None else as_frame(target, "target")
