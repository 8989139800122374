"""Runs one command, and collects what it says."""

from __future__ import annotations

import atexit
import os
import time
import warnings
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any, TypeVar

from ._inputs import changes, plain
from ._native import Call, DivergedError, Page
from ._progress import Progress
from ._results import Flow, FlowWarning, Result, Shown

if TYPE_CHECKING:
    from numpy.typing import NDArray

# After Ctrl-C, a command gets so many seconds to end before the caller goes on without it.
GRACE = 0.3
POLL = 0.005
# The frames from `warnings.warn` up to the user's.
WARNING_DEPTH = 4

S = TypeVar("S", bound=Shown)

# Commands that may still be at work after Ctrl-C, each with whether it writes files.
_ending: dict[Call, bool] = {}


def wait_for_interrupted(writing_only: bool = False) -> None:
    """They hold memory, and may be writing their checkpoints."""
    for call, writes in list(_ending.items()):
        while (writes or not writing_only) and not call.has_ended():
            time.sleep(POLL)
        _ending.pop(call, None)


atexit.register(wait_for_interrupted, writing_only=True)
if hasattr(os, "register_at_fork"):
    os.register_at_fork(after_in_child=_ending.clear)


class Listener:
    """The extension module calls one of these methods for each event."""

    def __init__(self, solve: Callable[[dict[str, Any]], tuple[str, bytes]] | None = None) -> None:
        self.solve, self.bar = solve, Progress()
        self.text, self.error = "", ""
        self.json: Any = None
        self.page: Page | None = None
        self.tables: dict[str, dict[str, NDArray[Any]]] = {}
        self.flows: dict[str, Flow] = {}

    def message(self, level: str, text: str) -> None:
        self.bar.clear()
        if level == "note":
            self.bar.note(text)
        elif level == "warning":
            warnings.warn(text, FlowWarning, stacklevel=WARNING_DEPTH)
        else:
            self.error = text

    def progress(self, share: float, text: str) -> None:
        self.bar.show(share, text)

    def result(self, text: str, result: Any) -> None:
        self.text, self.json = text, result

    def report(self, page: Page) -> None:
        self.page = page

    def table(self, name: str, columns: dict[str, Any]) -> None:
        import numpy as np

        self.tables[name] = {title: np.asarray(column) for title, column in columns.items()}

    def fields(self, name: str, flow: Flow) -> None:
        self.flows[name] = flow

    def follow(self, begin: Callable[..., Call], arguments: dict[str, Any], wants: Sequence[str] = ()) -> None:
        keeps_files = arguments.get("out") is not None
        wait_for_interrupted()
        call = begin(arguments, [*wants, *["files"] * keeps_files, *["progress"] * (not arguments.get("quiet"))])
        try:
            call.follow(self)
        finally:
            call.stop()
            if not call.has_ended():
                _ending[call] = keeps_files
            deadline = time.monotonic() + GRACE
            while not call.has_ended() and time.monotonic() < deadline:
                time.sleep(POLL)
            self.bar.clear()
        if self.error:
            raise DivergedError(self.error)

    def shown(self, result: S) -> S:
        result._text, result._page = self.text, self.page
        return result

    def solved(self) -> Result:
        return self.shown(Result(self.json, self.flows[""], self.tables))


def arguments(set: Any = None, out: Any = None, replace: Any = False, **others: Any) -> dict[str, Any]:
    """The keywords that need no more than to be made plain."""
    given = {name: plain(value, name) for name, value in others.items() if value is not None}
    return {**given, "set": changes(set), "out": out, "replace": bool(replace)}
