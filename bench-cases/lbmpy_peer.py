#!/usr/bin/env python3
"""Measure lbmpy beside prc-lbm. Needs `pip install lbmpy py-cpuinfo` and a C++ compiler.

compare   alternate lbmpy's bare kernel with `prc-lbm bench`, and write the speeds as CSV
table     turn that CSV into the table of docs/performance.md
"""

import argparse
import csv
import importlib.util
import json
import math
import statistics
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Callable
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any

Cells = tuple[int, ...]
# The cells along each axis, and the threads.
GRIDS: list[tuple[Cells, int]] = [
    ((100, 125), 1),
    ((200, 400), 1),
    ((4096, 4096), 1),
    ((4096, 4096), 2),
    ((32, 32, 32), 1),
    ((192, 192, 192), 1),
]
PATTERNS = ["aa", "esotwist", "esopull", "pull"]
# Each column of ours: the family of its benchmarks, and the sides of its cells.
COLUMNS = {
    "plain": ("plain", [1.0, 1.0, 1.0]),
    "corrected": ("corrected", [1.0, 1.0, 1.0]),
    "full": ("prc", [1.0, 0.5, 0.75]),
    "single": ("single", [1.0, 1.0, 1.0]),
}


class Lattice:
    """lbmpy's vectorised central-moment step on one grid without walls."""

    def __init__(self, cells: Cells, pattern: str, threads: int, omega: float) -> None:
        import lbmpy
        import pystencils
        from lbmpy.advanced_streaming.utility import get_timesteps, is_inplace

        self.data: Any = pystencils.create_data_handling(cells, default_layout="fzyx")
        self.in_place = is_inplace(pattern)
        names = ["f"] if self.in_place else ["f", "g"]
        self.stencil = lbmpy.LBStencil(lbmpy.Stencil.D2Q9 if len(cells) == 2 else lbmpy.Stencil.D3Q27)
        fields = [self.data.add_array(name, values_per_cell=self.stencil.Q, alignment=64) for name in names]
        options = lbmpy.LBMOptimisation(cse_global=True, symbolic_field=fields[0], symbolic_temporary_field=fields[-1])
        target = pystencils.CreateKernelConfig(target=pystencils.Target.auto_cpu(), ghost_layers=1)
        target.cpu.vectorize.enable = target.cpu.vectorize.assume_inner_stride_one = True
        if threads > 1:
            target.cpu.openmp.enable, target.cpu.openmp.num_threads = True, threads

        self.kernels = []
        for timestep in get_timesteps(pattern):
            config = lbmpy.LBMConfig(
                stencil=self.stencil,
                method=lbmpy.Method.CENTRAL_MOMENT,
                relaxation_rate=omega,
                compressible=True,
                zero_centered=False,
                streaming_pattern=pattern,
                timestep=timestep,
            )
            rule = lbmpy.create_lb_update_rule(lbm_config=config, lbm_optimisation=options)
            self.kernels.append(pystencils.create_kernel(rule, config=target).compile())
        for name in names:
            for q, weight in enumerate(rule.method.weights):
                self.data.fill(name, float(weight), value_idx=q, ghost_layers=True)
        self.nodes = math.prod(cells)

    def stepper(self) -> Callable[[int], None]:
        """A function that takes an even number of steps, with every argument looked up beforehand."""
        arrays = dict(self.data.cpu_arrays)
        swapped = arrays if self.in_place else {"f": arrays["g"], "g": arrays["f"]}
        calls = [partial(self.kernels[0], **arrays), partial(self.kernels[-1], **swapped)]

        def advance(steps: int) -> None:
            for _ in range(steps // 2):
                for call in calls:
                    call()

        return advance

    def mlups(self, seconds: float) -> float:
        """The median of three or more samples."""
        advance, steps = self.stepper(), 2 * max(1, 200_000 // self.nodes)
        rates: list[float] = []
        end = time.perf_counter() + seconds
        while len(rates) < 3 or time.perf_counter() < end:
            start = time.perf_counter()
            advance(steps)
            rates.append(self.nodes * steps / (time.perf_counter() - start) / 1e6)
        return statistics.median(rates)


def our_speeds(args: argparse.Namespace, cells: Cells, threads: int, out: str) -> list[dict[str, Any]]:
    """A row for each of our columns, on a cavity of this size."""
    rows = []
    for family, spacing in COLUMNS.values():
        case = f"{family}-2048" if len(cells) == 2 else f"{family}3d-32"
        size = [count * side for count, side in zip(cells, spacing, strict=False)]
        command = [args.program, "bench", case, "--kernel=auto", f"--threads={threads}", f"--seconds={args.seconds}"]
        command += [f"--set=domain.cells={list(cells)}", f"--set=domain.size={size}", f"--out={out}"]
        rows += json.loads(subprocess.run([*command, "--json", "--quiet"], check=True, stdout=subprocess.PIPE).stdout)
    return rows


def label(cells: Cells) -> str:
    return " × ".join(map(str, cells))


def compare(args: argparse.Namespace) -> None:
    rows = []
    with tempfile.TemporaryDirectory() as scratch:
        for cells, threads in GRIDS:
            trials = {pattern: Lattice(cells, pattern, threads, 1.6).mlups(args.seconds) for pattern in PATTERNS}
            pattern = max(trials, key=lambda name: trials[name])
            peer = Lattice(cells, pattern, threads, 1.6)
            for turn in range(args.turns):
                theirs = peer.mlups(args.seconds)
                ours = dict(zip(COLUMNS, our_speeds(args, cells, threads, scratch), strict=True))
                speeds = {"lbmpy": round(theirs, 1)} | {name: row["mlups"] for name, row in ours.items()}
                about = {key: ours["full"][key] for key in ["instruction_set", "commit", "compiler", "cpu"]}
                peer_about = {"pattern": pattern, "lbmpy_version": version("lbmpy")}
                rows.append({"grid": label(cells), "threads": threads, "turn": turn, **speeds, **peer_about, **about})
    writer = csv.DictWriter(sys.stdout, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)


def table(args: argparse.Namespace) -> None:
    rows = list(csv.DictReader(Path(args.csv).read_text(encoding="utf-8").splitlines()))
    titles = ["Grid", "Threads", "lbmpy's MLUPS", "Plain", "All corrections", "Full PRC", "Single over double"]
    print("| " + " | ".join(titles) + " |\n" + "|---" * len(titles) + "|")
    for grid, threads in dict.fromkeys((row["grid"], row["threads"]) for row in rows):
        own = [row for row in rows if (row["grid"], row["threads"]) == (grid, threads)]
        peer, *double, single = (statistics.median(float(row[name]) for row in own) for name in ["lbmpy", *COLUMNS])
        ratios = [speed / peer for speed in double] + [single / double[0]]
        print(f"| {grid} | {threads} | {peer:.0f} | " + " | ".join(f"{ratio:.2f}" for ratio in ratios) + " |")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    commands = parser.add_subparsers(required=True)
    parsers = {action: commands.add_parser(action.__name__) for action in [compare, table]}
    for action, own in parsers.items():
        own.set_defaults(action=action)
    parsers[compare].add_argument("--program", default="target/release/prc-lbm")
    parsers[compare].add_argument("--turns", type=int, default=9)
    parsers[compare].add_argument("--seconds", type=float, default=0.4, help="per side and turn")
    parsers[table].add_argument("csv")
    args = parser.parse_args()
    # Without py-cpuinfo, lbmpy would run unvectorised and look slower than it is.
    if args.action is not table and not all(importlib.util.find_spec(name) for name in ["lbmpy", "cpuinfo"]):
        sys.exit("lbmpy is not installed: pip install lbmpy py-cpuinfo")
    warnings.filterwarnings("ignore", message=".*cpu_openmp")  # lbmpy's own use of pystencils
    args.action(args)


if __name__ == "__main__":
    main()
