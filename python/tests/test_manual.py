"""The manual's Python, and the example scripts."""

import re
import subprocess
import sys
from pathlib import Path

import pytest

import prc_lbm

ROOT = Path(__file__).resolve().parents[2]


def examples(page):
    return re.findall(r"```python\n(.*?)```", (ROOT / "docs" / page).read_text(encoding="utf-8"), re.DOTALL)


def output(*arguments):
    return subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def test_the_python_page_says_what_its_examples_print():
    first, arrays, solver = (output("-c", example) for example in examples("python.md"))
    assert "(41, 220)" in first and "converged" in arrays and solver == "pass 6 []\n"


@pytest.mark.parametrize(
    ("half_force", "studies", "causes"),
    [
        ("force / 2", ["portable-hydrostatic", "portable-couette", "portable-taylor-green"], []),
        ("0", ["portable-hydrostatic"], ["missing half force"]),
    ],
)
def test_the_manuals_solver(half_force, studies, causes):
    Path("bgk.py").write_text(examples("your-solver.md")[0].replace("force / 2", half_force))
    report = prc_lbm.verify(studies, solver=[sys.executable, "bgk.py"])
    assert [diagnosis["cause"] for diagnosis in report["diagnoses"]] == causes
    assert report["status"] == ("fail" if causes else "pass")


def test_the_sweep_draws_a_drag_that_falls():
    drag = [float(line.split()[-1]) for line in output(ROOT / "python/examples/sweep.py").splitlines()]
    # Schäfer and Turek give 5.58 at Re 20.
    assert drag == sorted(drag, reverse=True) and drag[2] == pytest.approx(5.58, rel=0.02)
    assert Path("sweep.png").read_bytes().startswith(b"\x89PNG")


def test_the_packing_is_near_kozeny_and_carman():
    found, estimate = map(float, re.findall(r"(\S+) m²", output(ROOT / "python/examples/packing.py").splitlines()[-1]))
    assert 0.5 < found / estimate < 2
