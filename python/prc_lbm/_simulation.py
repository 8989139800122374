"""A flow that Python steps, reads and changes as it goes."""

from __future__ import annotations

import math
import numbers
import warnings
from copy import deepcopy
from typing import TYPE_CHECKING, Any

from . import _inputs, _native
from ._call import Listener, arguments
from ._native import InputError
from ._results import VELOCITY, Flow, FlowWarning, Result, fields_of, flow_of

if TYPE_CHECKING:
    from collections.abc import Mapping
    from os import PathLike

    from numpy.typing import ArrayLike, NDArray

MOST_STEPS = 10**15


class Simulation:
    """A case in time, without an end. Its lattice is the one that `run` would choose for the case with `run.time`.

    The arguments are those of `run`.
    """

    def __init__(
        self,
        case: str | PathLike[str] | Mapping[str, Any],
        *,
        set: Mapping[str, Any] | None = None,
        start: Result | Simulation | None = None,
        kernel: str | None = None,
        threads: int | None = None,
    ) -> None:
        self._compute: dict[str, Any] = {"kernel": kernel, "threads": threads}
        given = arguments(set, **self._compute) | {"case": _inputs.document(case, "case")}
        self._lattice = _native.Simulation(given)
        if (flow := flow_of(start)) is not None:
            self._lattice.take_over(flow)
        # The steady flow, until the next step takes it over. The lattice for time steps may not suit it.
        self._steady: Flow | None = None
        for text in self._lattice.warnings():
            warnings.warn(text, FlowWarning, stacklevel=2)

    @property
    def steps(self) -> int:
        """The steps that `advance` has taken."""
        return self._lattice.state()[1]

    @property
    def time(self) -> float:
        """The time that they stand for."""
        return self._lattice.state()[2]

    @property
    def fields(self) -> dict[str, NDArray[Any]]:
        """A copy of the present flow, with the arrays of a result's `fields`."""
        return fields_of(self._flow)

    @property
    def _flow(self) -> Flow:
        return self._lattice.flow() if self._steady is None else deepcopy(self._steady)

    def advance(self, steps: int | None = None, *, time: float | None = None) -> None:
        """Take so many steps, or those that are nearest to so much more time.

        Raises:
            DivergedError: The flow diverged.
        """
        if (steps is None) == (time is None):
            raise InputError("give `steps` or `time`, and not both")
        name, amount = ("time", time) if steps is None else ("steps", steps)
        if not isinstance(amount, numbers.Real) or not 0 <= float(amount) < math.inf:
            raise InputError(f"`{name}` must be a finite number, and not negative")
        count = self._lattice.steps_for(float(amount)) if steps is None else steps
        if count != int(count) or count > MOST_STEPS:
            raise InputError(f"`{name}` must come to a whole number of at most 10¹⁵ steps")
        self._leave_steady_flow()
        self._lattice.advance(int(count))

    def set_fields(
        self,
        *,
        ux: ArrayLike | None = None,
        uy: ArrayLike | None = None,
        uz: ArrayLike | None = None,
        pressure: ArrayLike | None = None,
    ) -> None:
        """Replace some fields, in the case's units. The others stay as they are.

        Each is a number, or an array that is indexed like `fields`. Its values inside obstacles are not used.
        """
        import numpy as np

        shape = tuple(self._lattice.state()[0][::-1])
        if uz is not None and len(shape) == 2:
            raise InputError("the case is a plane, and has no `uz`")

        def flat(name: str, values: ArrayLike | None) -> NDArray[Any] | None:
            if values is None:
                return None
            array = _inputs.real_array(values, f"`{name}`")
            fits = array.ndim == len(shape) and all(n in (1, m) for n, m in zip(array.shape, shape, strict=True))
            if array.ndim > 0 and not fits:
                order = ", ".join("zyx"[-len(shape) :])
                raise InputError(f"`{name}` has the shape {array.shape}, but fields are indexed [{order}]: {shape}")
            return np.broadcast_to(array, shape).astype(float).ravel()

        arrays = list(map(flat, (*VELOCITY, "pressure"), (ux, uy, uz, pressure)))
        self._leave_steady_flow()
        self._lattice.set_fields(arrays)

    def _leave_steady_flow(self) -> None:
        if self._steady is not None:
            self._lattice.take_over(self._steady)
            self._steady = None

    def solve(self, *, out: str | PathLike[str] | None = None, quiet: bool = False) -> Result:
        """Go on from the present flow to the steady state, on the lattice that suits that best.

        The arguments and the exceptions are those of `run`. Afterwards `fields` has the result's flow.
        """
        heard = Listener()
        given = arguments(None, out, quiet=bool(quiet), **self._compute) | {"start": self._steady}
        heard.follow(self._lattice.solve, given, ["fields", "tables"])
        self._steady = deepcopy(heard.flows[""])
        return heard.solved()

    def __repr__(self) -> str:
        return f"<prc_lbm.Simulation at step {self.steps}>"
