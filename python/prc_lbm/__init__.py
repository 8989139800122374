"""Steady flows, verification and stability limits with the PRC lattice Boltzmann method.

Each function mirrors the `prc-lbm` command of its name, and writes files only if it is given `out`.

>>> import prc_lbm
>>> result = prc_lbm.run("couette", set={"domain.cells": [4, 8]})
>>> result.summary["status"], result.fields["ux"].shape
('converged', (8, 4))
"""

import sys
from pathlib import Path

from . import _native
from ._commands import check, modes, order, permeability, run, stability, verify
from ._native import DivergedError, InputError
from ._results import FlowWarning, Report, Result
from ._simulation import Simulation

__all__ = [
    "DivergedError",
    "FlowWarning",
    "InputError",
    "Report",
    "Result",
    "Simulation",
    "check",
    "modes",
    "order",
    "permeability",
    "run",
    "stability",
    "verify",
]
__version__: str = _native.VERSION

_native.loaded_from(Path(_native.__file__), sys.executable or "python3")
