"""The commands as functions."""

from __future__ import annotations

import os
import shlex
import sys
from collections.abc import Mapping, Sequence
from functools import partial
from typing import TYPE_CHECKING, Any

from . import _inputs
from ._call import Listener, arguments
from ._native import Call, DivergedError, InputError
from ._results import Report, Result, fields_of, flow_of
from ._solver import Solver, attempt

if TYPE_CHECKING:
    from numpy.typing import ArrayLike

    from ._simulation import Simulation

Path = str | os.PathLike[str]
Document = Path | Mapping[str, Any]
Changes = Mapping[str, Any]


def run(
    case: Document,
    *,
    set: Changes | None = None,
    start: Result | Simulation | None = None,
    out: Path | None = None,
    resume: bool = False,
    replace: bool = False,
    kernel: str | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Result:
    """Solve one case.

    Args:
        case: A bundled name, a file, or a dict with a case file's keys. A mask's `file` and an inlet's
            `profile` may be arrays.
        set: Keys to change, as in `{"fluid.reynolds": 400}`. None removes a key.
        start: An earlier flow to start from, on any grid.
        out: The folder for the result's files. Without it none are written.
        resume: Go on from the checkpoint in `out`.
        replace: Give up what `out` holds: another input's results, or an unfinished run.
        kernel: `auto`, `scalar`, `wide`, `avx2` or `avx512`.
        threads: By default, as many as pay.
        quiet: Show no progress and no notes.

    Raises:
        InputError: The case cannot be used.
        DivergedError: The flow diverged. One that does not converge gives a `FlowWarning` and its last state.
    """
    heard = Listener()
    given = arguments(set, out, replace, resume=bool(resume), kernel=kernel, threads=threads, quiet=bool(quiet))
    given |= {"case": _inputs.document(case, "case"), "start": flow_of(start)}
    heard.follow(partial(Call, "run"), given, ["fields", "tables"])
    return heard.solved()


def check(case: Document, *, set: Changes | None = None) -> Report:
    """Give a case's lattice parameters, memory need and stability advice, without running it.

    The arguments are those of `run`.
    """
    heard = Listener()
    heard.follow(partial(Call, "check"), arguments(set) | {"case": _inputs.document(case, "case")})
    return heard.shown(Report(heard.json))


def permeability(
    image: Path | ArrayLike,
    voxel: float | Sequence[float] | None = None,
    *,
    solid: float | str | Sequence[float] | None = None,
    outside: float | str | Sequence[float] | None = None,
    axis: str = "x",
    periodic: bool = False,
    sides: str | None = None,
    refine: int | None = None,
    shape: Sequence[int] | None = None,
    array: str | None = None,
    fields: bool = False,
    set: Changes | None = None,
    out: Path | None = None,
    resume: bool = False,
    replace: bool = False,
    kernel: str | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Find the porosity, permeability and tortuosity of a segmented image.

    Args:
        image: An array that is indexed [y, x] or [z, y, x], a file, or a folder of slices.
        voxel: The size of a voxel in metres, or its sizes along x, y and z. By default it is what the file states.
        solid: The value of the solid voxels, several values, or a range as in "128..255". Without it, the
            error lists the choices.
        outside: The value of the voxels that are no part of the sample, as round a core.
        axis: The direction of the flow: `x`, `y`, `z` or `all`.
        periodic: The image repeats along every axis. Otherwise its ends are at uniform pressures.
        sides: The sides along the flow: `slip` for planes of symmetry, the default, or `wall` for a sleeve.
        refine: Split each voxel into so many cells a side.
        shape: The voxels along x, y and z of a file without a header.
        array: The array to take from an `.npz` file.
        fields: Keep each axis's flow in the result's `fields`.

    The other arguments and the exceptions are those of `run`.
    """
    heard = Listener()
    given = arguments(set, out, replace, resume=bool(resume), kernel=kernel, threads=threads, quiet=bool(quiet))
    given = arguments(voxel=voxel, solid=solid, outside=outside, shape=shape, array=array) | given
    given = arguments(axis=axis, sides=sides, refine=refine) | given
    given |= {"image": _inputs.array(image), "periodic": bool(periodic)}
    heard.follow(partial(Call, "permeability"), given, ["fields"] if fields else [])
    if heard.json["status"] == "diverged":
        raise DivergedError("; ".join(heard.json["notes"]))
    report = heard.shown(Report(heard.json))
    report.fields = {name: fields_of(flow) for name, flow in heard.flows.items()}
    return report


def stability(
    case: Document | None = None,
    *,
    collisions: Sequence[str] | None = None,
    time: float | None = None,
    steps: int | None = None,
    max_speed: float | None = None,
    min_re: float | None = None,
    max_re: float | None = None,
    no_longer: bool = False,
    set: Changes | None = None,
    out: Path | None = None,
    replace: bool = False,
    kernel: str | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Find the highest stable Reynolds number of PRC and of PRNR, or of other collisions.

    Args:
        case: As for `run`. Without one, the paper's comparison is repeated.
        collisions: Their names, as `scheme.collision` has them.
        time: The time that a stable run survives, in L/U; 20 by default.
        steps: A number of steps in the place of that time, as in the paper.
        max_speed: The speed, over the reference one, that a stable run stays below; 3 by default.
        min_re: The lowest Reynolds number to try.
        max_re: The highest one.
        no_longer: Repeat each limit with runs of half the length, instead of four times.

    The other arguments are those of `run`.
    """
    heard = Listener()
    search = {
        "collisions": collisions if collisions is None or isinstance(collisions, str) else list(collisions),
        "time": time,
        "steps": steps,
        "max_speed": max_speed,
        "min_re": min_re,
        "max_re": max_re,
        "no_longer": no_longer or None,
    }
    for name in (name for name, value in search.items() if case is None and value is not None):
        raise InputError(f"`{name}` needs a `case`")
    given = arguments(set, out, replace, kernel=kernel, threads=threads, quiet=bool(quiet), **search)
    heard.follow(partial(Call, "stability"), given | {"case": None if case is None else _inputs.document(case, "case")})
    return heard.shown(Report(heard.json))


def modes(
    case: Document,
    *,
    critical: bool = False,
    set: Changes | None = None,
    out: Path | None = None,
    replace: bool = False,
    kernel: str | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Find the disturbances that grow, or decay most slowly, in a case's steady flow.

    Args:
        case: As for `run`.
        critical: Also find the Reynolds number from which the steady flow would not last.

    The other arguments are those of `run`.
    """
    heard = Listener()
    given = arguments(set, out, replace, kernel=kernel, threads=threads, quiet=bool(quiet), critical=critical)
    heard.follow(partial(Call, "modes"), given | {"case": _inputs.document(case, "case")})
    return heard.shown(Report(heard.json))


def order(
    table: Any, *, formal_order: float = 2.0, errors: bool = False, dimensions: int | None = None
) -> list[dict[str, Any]]:
    """Find the order of accuracy and an error bar from results on three or more grids.

    Args:
        table: A file, a dict of columns, a data frame or a list of dicts. It has a column `spacing`, or
            `cells` along one side, and one for each quantity.
        formal_order: The order that the method should have.
        errors: The quantities are errors, whose limit is zero. Those with "error" in their title always are.
        dimensions: The cells are the totals of grids in so many dimensions.

    Returns:
        For each quantity its `behaviour`, `order`, `extrapolated` value and `uncertainty`.
    """
    heard = Listener()
    options = arguments(formal_order=formal_order, errors=errors, dimensions=dimensions)
    heard.follow(partial(Call, "order"), options | {"table": _inputs.table(table)})
    return list(heard.json)


def verify(
    *studies: Document | Sequence[Document],
    suite: str | None = None,
    solver: Solver | Path | Sequence[Path] | None = None,
    time_limit: float | None = 600.0,
    compare: Path | None = None,
    set: Changes | None = None,
    out: Path | None = None,
    replace: bool = False,
    kernel: str | None = None,
    threads: int | None = None,
    quiet: bool = False,
) -> Report:
    """Run studies and judge them. A check that fails is no error: the result's `status` is then `fail`.

    Args:
        studies: Bundled names, files or dicts. By default the quick suite, and with `solver` the portable one.
        suite: `quick`, `nightly` or `portable`.
        solver: A function or a command to verify in the place of our solver. A function gets each run as a
            dict, and returns the velocities, or raises `NotImplementedError` to decline it.
        time_limit: The seconds after which a run of `solver` is stopped, and fails. None sets no limit.
        compare: The folder of an earlier report, whose differences are shown.

    The other arguments are those of `run`.
    """
    time_limit = sys.float_info.max if time_limit is None else time_limit
    command: Any = solver
    if callable(solver):
        command = getattr(solver, "__name__", type(solver).__name__)
    elif _inputs.is_list(solver):
        command = shlex.join(map(os.fsdecode, command))
    heard = Listener(partial(attempt, solver, seconds=time_limit) if callable(solver) else None)
    listed = [study for entry in studies for study in (entry if isinstance(entry, list | tuple) else [entry])]
    given = arguments(
        set, out, replace, suite=suite, solver=command, time_limit=time_limit, kernel=kernel, threads=threads
    )
    given |= {"studies": [_inputs.document(study, "study") for study in listed], "compare": compare, "quiet": quiet}
    heard.follow(partial(Call, "verify"), given, ["runs"] if callable(solver) else [])
    return heard.shown(Report(heard.json))
