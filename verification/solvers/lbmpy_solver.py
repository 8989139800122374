#!/usr/bin/env python3
"""lbmpy as a solver for `prc-lbm verify --solver`. Needs `pip install lbmpy py-cpuinfo` and a C++ compiler.

It marches D2Q9 or D3Q27, with walls that may move, periodic sides and a force. It takes its own BGK, TRT or
cumulants if the case names those, and otherwise central moments.
"""

import importlib.util
import json
import math
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any, NoReturn

DECLINED = 77
SIDES = [("left", "right"), ("bottom", "top"), ("back", "front")]
METHODS = {"bgk": "SRT", "trt": "TRT", "cumulant": "CUMULANT"}
# The steps between two looks at a steady flow.
WINDOW = 1000


def decline(reason: str) -> NoReturn:
    print(reason, file=sys.stderr)
    sys.exit(DECLINED)


class Lattice:
    """One array of populations that streams in place, in lattice units. lbmpy indexes it [x, y, z, direction]."""

    def __init__(self, run: dict[str, Any]) -> None:
        import lbmpy
        import pystencils
        from lbmpy.advanced_streaming.utility import get_timesteps

        self.run, lattice = run, run["lattice"]
        self.dimensions = len(lattice["cells"])
        self.stencil = lbmpy.LBStencil(lbmpy.Stencil.D2Q9 if self.dimensions == 2 else lbmpy.Stencil.D3Q27)
        periodic = [run["case"]["boundary"][low]["type"] == "periodic" for low, _ in SIDES[: self.dimensions]]
        self.data: Any = pystencils.create_data_handling(
            tuple(lattice["cells"]), tuple(periodic), default_layout="fzyx"
        )
        field = self.data.add_array("f", values_per_cell=self.stencil.Q, alignment=64)
        target = pystencils.CreateKernelConfig(target=pystencils.Target.auto_cpu(), ghost_layers=1)
        target.cpu.vectorize.enable = target.cpu.vectorize.assume_inner_stride_one = True
        force = {"force": tuple(lattice["force"]), "force_model": lbmpy.ForceModel.GUO} if any(lattice["force"]) else {}
        self.kernels = []
        for timestep in get_timesteps("aa"):
            config = lbmpy.LBMConfig(
                stencil=self.stencil,
                method=lbmpy.Method[METHODS.get(run["case"]["scheme"]["collision"], "CENTRAL_MOMENT")],
                relaxation_rate=1 / (3 * lattice["viscosity"] + 0.5),
                compressible=True,
                zero_centered=False,
                streaming_pattern="aa",
                timestep=timestep,
                **force,
            )
            options = lbmpy.LBMOptimisation(cse_global=True, symbolic_field=field, symbolic_temporary_field=field)
            rule = lbmpy.create_lb_update_rule(lbm_config=config, lbm_optimisation=options)
            self.kernels.append(pystencils.create_kernel(rule, config=target).compile())
        self.method = rule.method
        self.stages = self.steps_in_turn(any(periodic))
        self.steps = 0

    def steps_in_turn(self, is_periodic: bool) -> list[list[Callable[[], None]]]:
        """The calls of an even and an odd step: the collision, and then the sides."""
        from lbmpy.advanced_streaming import LBMPeriodicityHandling, Timestep
        from lbmpy.boundaries import UBB, LatticeBoltzmannBoundaryHandling, NoSlip

        walls = LatticeBoltzmannBoundaryHandling(self.method, self.data, "f", streaming_pattern="aa")
        sides = [
            (self.run["case"]["boundary"][name], (slice(None),) * axis + (layer,))
            for axis, names in enumerate(SIDES[: self.dimensions])
            for name, layer in zip(names, [slice(0, 1), slice(-1, None)], strict=True)
        ]
        sides = [(side, layer) for side, layer in sides if side["type"] == "wall"]
        resting = NoSlip()
        # Moving walls come first, so that their edges are at rest.
        for side, layer in sorted(sides, key=lambda entry: not any(entry[0]["velocity"])):
            velocity = tuple(u / self.run["units"]["velocity"] for u in side["velocity"])
            layer += (slice(None),) * (self.dimensions - len(layer))
            walls.set_boundary(UBB(velocity, density=1.0) if any(velocity) else resting, layer)
        borders: list[Any] = [LBMPeriodicityHandling(self.stencil, self.data, "f", "aa")] if is_periodic else []
        borders += [walls] if sides else []
        return [
            [partial(kernel, f=self.data.cpu_arrays["f"]), *(partial(call, prev_timestep=step) for call in borders)]
            for kernel, step in zip(self.kernels, [Timestep.EVEN, Timestep.ODD], strict=True)
        ]

    def populations(self) -> list[Any]:
        """Views of those that have just reached each node."""
        f, cells = self.data.cpu_arrays["f"], self.run["lattice"]["cells"]
        if self.steps % 2 == 0:
            return [f[(slice(1, -1),) * self.dimensions + (q,)] for q in range(self.stencil.Q)]
        # After an odd number of steps they wait at the neighbour, in the opposite slot.
        return [
            f[(*(slice(1 - k, 1 - k + n) for k, n in zip(c, cells, strict=True)), self.stencil.inverse_index(c))]
            for c in self.stencil
        ]

    def start(self) -> None:
        import numpy as np

        start, units = self.run["start"], self.run["units"]
        density = np.transpose(start["density"]) / units["density"] if start else 1.0
        names = ["ux", "uy", "uz"][: self.dimensions]
        u = [np.transpose(start[name]) / units["velocity"] if start else 0.0 for name in names]
        for f, c, weight in zip(self.populations(), self.stencil, self.method.weights, strict=True):
            along = sum(k * component for k, component in zip(c, u, strict=True))
            f[...] = float(weight) * density * (1 + 3 * along + 4.5 * along**2 - 1.5 * sum(v * v for v in u))

    def advance(self, steps: int) -> None:
        for step in range(self.steps, self.steps + steps):
            for call in self.stages[step % 2]:
                call()
        self.steps += steps

    def velocity(self) -> Any:
        """In the case's units, indexed [z, y, x, component]."""
        import numpy as np

        f = np.stack([values.T for values in self.populations()], axis=-1)
        momentum = f @ np.array(list(self.stencil), dtype=float) + np.array(self.run["lattice"]["force"]) / 2
        return momentum / f.sum(axis=-1, keepdims=True) * self.run["units"]["velocity"]


def centrelines(velocity: Any) -> Any:
    """The velocity across the line through the middle along each axis, as prc-lbm's own time to solution watches it."""
    import numpy as np

    u, axes, lines = velocity.T, range(velocity.ndim - 1), []
    for along in axes:
        middle = [slice(None) if a == along else slice((n - 1) // 2, n // 2 + 1) for a, n in enumerate(u.shape[1:])]
        across = tuple(a for a in axes if a != along)
        lines += [u[a][tuple(middle)].mean(axis=across) for a in across]
    return np.concatenate(lines)


def settle(lattice: Lattice, case: dict[str, Any]) -> dict[str, Any]:
    """Marches to the steady state. Returns the time spent stepping, and the distance from that state over it."""
    import numpy as np

    seconds, tolerance = 0.0, case["run"]["tolerance"]
    snapshots: list[tuple[float, Any]] = []
    while lattice.steps < case["run"]["max_steps"]:
        began = time.perf_counter()
        lattice.advance(WINDOW)
        seconds += time.perf_counter() - began
        snapshots.append((seconds, centrelines(lattice.velocity()) / case["reference"]["velocity"]))
        # Over the last tenth of the run the error falls severalfold, so that change bounds it.
        change = np.abs(snapshots[-1][1] - snapshots[len(snapshots) * 9 // 10 - 1][1]).max()
        if not math.isfinite(change):
            sys.exit("the flow diverged")
        if len(snapshots) > 10 and change < 3 * tolerance:
            errors = [(at, float(np.abs(earlier - snapshots[-1][1]).max())) for at, earlier in snapshots]
            return {"seconds": seconds, "error": [point for point in errors if point[1] > tolerance]}
    sys.exit("the flow did not settle")


def main(request: Path, folder: Path) -> None:
    run = json.loads(request.read_text(encoding="utf-8"))
    case, parameters = run["case"], run["lattice"]
    # Without py-cpuinfo, lbmpy would run unvectorised and look slower than it is.
    for module, package in [("lbmpy", "lbmpy"), ("cpuinfo", "py-cpuinfo")]:
        if not importlib.util.find_spec(module):
            decline(f"{package} is not installed")
    if any(parameters.get(name, 1) != 1 for name in ["r", "s", "gamma"]):
        decline("lbmpy has neither stretched cells nor a preconditioner")
    if "obstacle" in case or any(side["type"] not in ["wall", "periodic"] for side in case["boundary"].values()):
        decline("this script knows only walls and periodic sides")
    speeds = [part for side in case["boundary"].values() for part in side.get("velocity", [])]
    if run["force"] or "opening" in case or "origin" in case["domain"] or any(isinstance(u, str) for u in speeds):
        decline("this script knows neither formulas nor openings, and has its origin at zero")
    import numpy as np

    lattice, effort = Lattice(run), {}
    lattice.start()
    if run["steps"] is None:
        effort = settle(lattice, case)
    else:
        lattice.advance(run["steps"])
    np.save(folder / "fields.npy", lattice.velocity())
    (folder / "summary.json").write_text(json.dumps({"steps": lattice.steps, **effort}), encoding="utf-8")


if __name__ == "__main__":
    main(Path(sys.argv[1]), Path(sys.argv[2]))
