"""Runs the library's work in a way that shows its progress, and that Ctrl-C stops."""

import sys
from collections.abc import Callable
from concurrent.futures import CancelledError, ThreadPoolExecutor, wait
from importlib import import_module
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")


class _TerminalLine:
    def __init__(self) -> None:
        self._width = 0

    def show(self, text: str) -> None:
        self._width = max(self._width, len(text))
        print("\r" + text.ljust(self._width), end="", file=sys.stderr, flush=True)

    def erase(self) -> None:
        if self._width > 0:
            print("\r" + " " * self._width + "\r", end="", file=sys.stderr, flush=True)


class _NotebookLine:
    """A notebook would keep every line that is printed, so this is a display that changes."""

    def __init__(self) -> None:
        self._handle: Any = None

    def show(self, text: str) -> None:
        if self._handle is None:
            display = import_module("IPython.display").display
            self._handle = display({"text/plain": text}, raw=True, display_id=True)
        else:
            self._handle.update({"text/plain": text}, raw=True)

    def erase(self) -> None:
        if self._handle is not None:
            self.show("")


def run_watched(work: Callable[[Callable[[str], None]], Outcome], shown: bool | None) -> Outcome:
    """What `work` returns. It is given a function to call with each line of progress.

    The work has a thread of its own, so that Ctrl-C returns at once however large the data are.
    That thread then stops at its next line. By default lines are shown where someone can see them.
    """
    in_notebook = type(sys.stderr).__module__.startswith("ipykernel")
    if shown is None:
        shown = in_notebook or (sys.stderr is not None and sys.stderr.isatty())
    line = _NotebookLine() if in_notebook else _TerminalLine()
    latest = ""
    is_abandoned = False

    def note(text: str) -> None:
        nonlocal latest
        if is_abandoned:
            raise CancelledError
        latest = text

    worker = ThreadPoolExecutor(1, "gfmi")
    try:
        outcome = worker.submit(work, note)
        while not wait([outcome], timeout=0.1).done:
            if shown and latest:
                line.show(latest)
        return outcome.result()
    finally:
        is_abandoned = True
        worker.shutdown(wait=False)
        line.erase()
