"""A Python function as the solver of a study."""

import io
import signal
import threading
import time
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

Solver = Callable[[dict[str, Any]], Any]

SHORT_NAMES = {"u": "ux", "v": "uy", "w": "uz"}


class Late(BaseException):
    """Not an `Exception`, so that the solver's own handlers let it pass."""


class Unusable(Exception):
    """What the solver returned is no flow."""


@contextmanager
def limited(seconds: float) -> Iterator[None]:
    """Raises `Late` at the limit. Only on Unix's main thread can that happen before the function returns."""

    def ring(*_: object) -> None:
        raise Late

    started, thread = time.monotonic(), threading.current_thread()
    if hasattr(signal, "pthread_kill") and thread is threading.main_thread() and seconds < threading.TIMEOUT_MAX:
        timer = threading.Timer(seconds, signal.pthread_kill, [thread.ident, signal.SIGALRM])
        earlier = signal.signal(signal.SIGALRM, ring)
        try:
            timer.start()
            yield
        finally:
            try:
                timer.cancel()
                timer.join()
            finally:
                signal.signal(signal.SIGALRM, signal.SIG_DFL if earlier is None else earlier)
    else:
        yield
    if time.monotonic() - started > seconds:
        raise Late


def as_npy(found: Any, dimensions: int) -> bytes:
    """The content of a `fields.npy`, from an array, a tuple of components or a dict of them."""
    import numpy as np

    axes = "xyz"[:dimensions]
    found = getattr(found, "fields", found)
    if found is None:
        raise Unusable("the function returned nothing; to decline a run, raise NotImplementedError")
    if hasattr(found, "keys"):
        found = {SHORT_NAMES.get(name, name): found[name] for name in found.keys()}
        if not all(f"u{axis}" in found for axis in axes):
            raise Unusable(
                f"the function returned {list(found.keys())}, and {', '.join('u' + axis for axis in axes)} are needed"
            )
        components = [np.asarray(found[f"u{axis}"]) for axis in axes]
        places = [np.asarray(found[axis]) for axis in axes if axis in found]
        if 0 < len(places) < dimensions:
            raise Unusable(f"give all of the coordinates {', '.join(axes)}, or none")
        if components[0].ndim == dimensions and all(place.ndim == 1 for place in places):
            places = list(np.meshgrid(*places[::-1], indexing="ij"))[::-1]
        found = (*places, *components)
    if isinstance(found, tuple) or (isinstance(found, list) and all(hasattr(part, "ndim") for part in found)):
        shapes = [np.shape(part) for part in found]
        if len(set(shapes)) != 1:
            raise Unusable(f"the arrays must have one shape, indexed [{', '.join(axes[::-1])}], but they have {shapes}")
        found = np.stack(found, axis=-1)
    array = np.asarray(found)
    if array.dtype.kind not in "iuf":
        raise Unusable(f"the velocities must be real numbers, not {array.dtype}")
    content = io.BytesIO()
    np.save(content, array.astype(float))
    return content.getvalue()


def attempt(solver: Solver, run: dict[str, Any], seconds: float) -> tuple[str, bytes]:
    """`solved` with the velocities, or `declined` or `failed` with the reason."""
    dimensions = len(run["lattice"]["cells"])
    try:
        with limited(seconds):
            found = solver(run)
        return "solved", as_npy(found, dimensions)
    except NotImplementedError as error:
        outcome, reason = "declined", str(error) or "it gave no reason"
    except Unusable as error:
        outcome, reason = "failed", str(error)
    except Late:
        outcome, reason = "failed", f"the solver was stopped at the time limit of {seconds:g} s"
    except (Exception, SystemExit) as error:
        place = traceback.extract_tb(error.__traceback__)[-1]
        outcome = "failed"
        reason = f"the solver raised {type(error).__name__}: {error} (in {place.name}, line {place.lineno})"
    return outcome, reason.encode(errors="replace")
