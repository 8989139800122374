"""The functions, beside the command that they mirror."""

import json
import multiprocessing
import pickle
import re
import subprocess
import sys
import warnings
from pathlib import Path
from xml.etree import ElementTree

import numpy as np
import pytest

import prc_lbm

SMALL = {"domain.cells": [16, 24], "fluid.reynolds": 20, "scheme.gamma": "auto", "scheme.mach": "auto"}
TINY = {"domain.cells": [12, 12]}
CHANNEL = {
    "domain": {"size": [2, 1], "cells": [24, 12]},
    "boundary": {"left": {"type": "inlet", "velocity": [1, 0], "profile": "parabolic"}, "right": {"type": "outlet"}},
    "fluid": {"viscosity": 0.1},
}
CENTRES = (np.arange(12) + 0.5) / 12


def command(*words):
    return subprocess.run([sys.executable, "-m", "prc_lbm", *map(str, words)], capture_output=True, text=True)


def flags(changes):
    return [f"--set={key}={value}" for key, value in changes.items()]


def layouts(array):
    wide = np.zeros([2 * count for count in array.shape], array.dtype)
    strided = wide[(slice(None, None, -2),) * array.ndim]
    strided[...] = array
    return [np.asfortranarray(array), strided, array.astype(array.dtype.newbyteorder(">")), array.tolist()]


def test_a_run_gives_the_commands_fields_and_writes_nothing(folder):
    result = prc_lbm.run("square-cavity", set=SMALL)
    assert not list(folder.iterdir())
    done = command("run", "square-cavity", *flags(SMALL), '--set=output.fields=["npy"]', "--out=o", "--json")
    names = ["x", "y", "density", "ux", "uy", "pressure"]
    np.testing.assert_array_equal(np.stack([result.fields[name] for name in names], -1), np.load("o/fields.npy"))
    assert result.summary.keys() == json.loads(done.stdout).keys() and result.summary["status"] == "converged"
    lines = np.loadtxt("o/centrelines.csv", delimiter=",", skiprows=1, usecols=2)
    np.testing.assert_array_equal(result.tables["centrelines"]["value"], lines)


def test_fields_in_space_are_indexed_z_y_x():
    fields = prc_lbm.run("duct", set={"domain.cells": np.array([2, 6, 8])}).fields
    assert {array.shape for array in fields.values()} == {(8, 6, 2)}
    assert fields["z"][3, 0, 0] == 3.5 / 8 and fields["ux"][4, 3, 0] > 0.9 and abs(fields["uz"]).max() < 1e-6


def test_a_mask_of_any_layout_is_the_same_mask_as_its_file():
    mask = np.zeros((12, 24), dtype=np.uint16)
    mask[2:5, 8:12] = 300
    np.save("mask.npy", mask)

    def solved(file, **options):
        return prc_lbm.run({**CHANNEL, "obstacle": [{"shape": "mask", "file": file, "solid": 300}]}, **options).fields

    expected = solved("mask.npy")
    np.testing.assert_array_equal(expected["solid"], mask > 0)
    for array in [*layouts(mask), mask.astype(np.float16)]:
        np.testing.assert_array_equal(solved(array)["ux"], expected["ux"])
    with pytest.raises(prc_lbm.InputError, match="looks transposed"):
        solved(mask.T)
    solved(mask, out="o")
    # Repeating it in its own folder must leave the array there.
    for out in ["o", None]:
        np.testing.assert_array_equal(prc_lbm.run("o/resolved-case.toml", out=out).fields["ux"], expected["ux"])


def test_every_form_of_a_profile_gives_the_same_flow():
    speed = CENTRES**2 * (1 - CENTRES)
    rows = np.stack([CENTRES, speed, 0 * speed], axis=1)
    forms = [rows, *layouts(rows), speed, rows[:, 1:], {"position": CENTRES, "ux": speed, "uy": 0 * speed}]
    flows = [prc_lbm.run(CHANNEL, set={"boundary.left": {"type": "inlet", "profile": form}}) for form in forms]
    for flow in flows:
        assert flow.summary["sides"]["left"]["flow_rate"] == pytest.approx(-1 / 12, rel=0.02)
        np.testing.assert_allclose(flow.fields["ux"], flows[0].fields["ux"], atol=1e-12)
    assert flows[0].fields["ux"][:, 0].argmax() == speed.argmax()
    for wrong, words in [(rows[:, :2], "looks like positions"), (speed[:5], r"as \(12,\)"), (speed * np.nan, "NaN")]:
        with pytest.raises(prc_lbm.InputError, match=words):
            prc_lbm.check(CHANNEL, set={"boundary.left": {"type": "inlet", "profile": wrong}})


def test_a_resolved_case_repeats_a_run_whose_profile_was_a_table():
    table = {"position": CENTRES, "ux": CENTRES * (1 - CENTRES), "uy": 0 * CENTRES}
    flow = prc_lbm.run(CHANNEL, set={"boundary.left": {"type": "inlet", "profile": table}}, out="o")
    np.testing.assert_array_equal(prc_lbm.run("o/resolved-case.toml").fields["ux"], flow.fields["ux"])


def test_a_duel_imports_nothing_from_the_working_directory():
    Path("numpy.py").write_text("raise SystemExit('imported from the working directory')")
    program = str(Path(sys.executable).with_name("prc-lbm"))
    duel = [program, "bench", "plain-100x125", "--against", program, "--seconds", "0.1", "--json"]
    ended = subprocess.run(duel, capture_output=True, text=True, check=False)
    assert json.loads(ended.stdout)[0]["pairs"] >= 2, ended.stderr


def test_a_profile_in_space_is_indexed_like_the_fields():
    speed = np.zeros((6, 8))
    speed[1:3, 4:7] = 1
    sides = {"right": {"type": "inlet", "profile": speed}, "left": {"type": "outlet"}}
    case = {"domain": {"size": [1, 1, 0.75], "cells": [8, 8, 6]}, "boundary": sides, "fluid": {"viscosity": 0.5}}
    ux = prc_lbm.run(case).fields["ux"][..., -1]
    assert speed.flat[ux.argmin()] == 1 and ux.min() < -0.5


def test_the_permeability_of_a_slit():
    image = np.ones((22, 6), dtype=bool)
    image[[0, -1]] = False
    found = prc_lbm.permeability(image, voxel=1e-6, solid=False, fields=True)
    assert found["permeability"]["x"] == pytest.approx(20**3 / 12 / 22 * 1e-12, rel=0.005)
    assert found.fields["x"]["ux"].shape == (22, 6)
    framed = np.pad(image.T.astype(int), 2, constant_values=2)
    turned = prc_lbm.permeability(framed, [1e-6, 1e-6], solid=0, outside=2, axis="y")
    assert turned["permeability"]["y"] == pytest.approx(found["permeability"]["x"], rel=1e-3, abs=0)
    with pytest.raises(prc_lbm.InputError, match=r"solid = 0 for a porosity of 0\.9091"):
        prc_lbm.permeability(image, 1e-6)


@pytest.mark.filterwarnings("ignore::prc_lbm.FlowWarning")
def test_a_folder_keeps_its_saved_mask_and_another_input_s_results(folder):
    image = np.eye(6, dtype=bool) & (np.arange(6) < 2)
    prc_lbm.permeability(image, 1e-6, solid=True, out="o")
    prc_lbm.run("o/resolved-case.toml", out="o", resume=True)
    assert len(list((folder / "o").glob("array-*.npy"))) == 1
    with pytest.raises(prc_lbm.InputError, match="replace=True"):
        prc_lbm.permeability(image[::-1], 1e-6, solid=True, out="o")
    prc_lbm.permeability(image[::-1], 1e-6, solid=True, out="o", replace=True)
    with pytest.raises(prc_lbm.InputError, match="must be a path"):
        prc_lbm.run("couette", out=b"x")


def test_check_stability_order_and_verify_mirror_their_commands(folder):
    checked = prc_lbm.check("square-cavity", set=SMALL)
    assert (
        checked["lattice"] == json.loads(command("check", "square-cavity", *flags(SMALL), "--json").stdout)["lattice"]
    )
    limits = prc_lbm.stability("stability-cavity", set=TINY, steps=200, no_longer=True)
    table = {"cells": np.array([10, 20, 40]), "drag": 1 + 1 / np.array([10, 20, 40]) ** 2}
    [drag] = prc_lbm.order(table)
    assert drag["order"] == pytest.approx(2) and drag["extrapolated"] == pytest.approx(1)
    study = {"case": CHANNEL, "reference": "poiseuille", "check": [{"quantity": "l2", "max": 1e-9}]}
    study["set"] = {"fluid.viscosity": None, "fluid.reynolds": 10}
    assert [prc_lbm.verify(name)["status"] for name in ["portable-couette", study]] == ["pass", "fail"]
    assert not list(folder.iterdir())
    assert limits == json.loads(
        command("stability", "stability-cavity", *flags(TINY), "--steps=200", "--no-longer", "--json").stdout
    )


def test_modes_and_the_collisions_of_stability_mirror_their_commands(folder):
    found = prc_lbm.modes("couette")
    limits = prc_lbm.stability("cavity", set=TINY, collisions=("bgk", "trt"), time=1, no_longer=True)
    assert not list(folder.iterdir()) and "Mode 1" in found.html()
    assert found["modes"][0]["growth_rate"] == pytest.approx(-0.2 * np.pi**2, rel=0.005)
    assert found == json.loads(command("modes", "couette", "--json").stdout)
    more = ["--collisions=bgk,trt", "--time=1", "--no-longer", "--json"]
    assert limits == json.loads(command("stability", "cavity", *flags(TINY), *more).stdout)


def test_errors_and_warnings_name_arguments_and_keys():
    with pytest.raises(ValueError) as raised:
        prc_lbm.run("cavity", set={"fluid.reynolds": -1})
    assert str(raised.value) == "`fluid.reynolds` must be a positive, finite number"
    for call, words in [
        (lambda: prc_lbm.run({**CHANNEL, "fluids": {}}), "did you mean `fluid`.$"),
        (lambda: prc_lbm.run(CHANNEL, set={"obstacle.1.radius": 1}), "the case has no `obstacle`"),
        (lambda: prc_lbm.run("cavity", threads=0), "`threads` must be a whole number"),
        (lambda: prc_lbm.run(CHANNEL, set={"fluid.reynolds": 5}), "not both"),
        (lambda: prc_lbm.run(CHANNEL, start="o"), "`start` must be"),
        (lambda: prc_lbm.stability("cavity", min_re=9, max_re=3), "`min_re` must lie below `max_re`"),
        (lambda: prc_lbm.permeability(np.ones((4, 4)), 1e-6, solid=0), 'sides="wall" makes it a duct'),
        (lambda: prc_lbm.permeability(np.arange(16).reshape(4, 4), 1e-6), 'as in solid = "8.."'),
        (lambda: prc_lbm.permeability(np.eye(4), [1, 1, 1], solid=1), "`voxel` takes one size"),
        (lambda: prc_lbm.run(3), "a name, a path or a dict"),
        (lambda: prc_lbm.permeability(np.zeros(5), 1e-6), "two or three indices"),
        (lambda: prc_lbm.permeability(np.zeros((4, 4), complex), 1e-6), "real numbers"),
        (lambda: prc_lbm.order({"cells": [1, 2, 3], "a": [1]}), "one length"),
    ]:
        with pytest.raises(prc_lbm.InputError, match=words) as raised:
            call()
        assert not re.search(r"--\w|\.toml|\.npy", str(raised.value))
    with pytest.warns(prc_lbm.FlowWarning, match="not converged") as caught:
        assert prc_lbm.run("square-cavity", set={**SMALL, "run.max_steps": 8}).summary["status"] == "not-converged"
    assert caught[0].filename == __file__
    with warnings.catch_warnings(), pytest.raises(prc_lbm.DivergedError, match="diverged"):
        warnings.simplefilter("ignore")
        prc_lbm.run(
            "square-cavity",
            set={**SMALL, "fluid.reynolds": 1e7, "scheme.mach": 0.9, "scheme.gamma": 1, "run.steps": 5000},
        )


def test_a_notebook_gets_the_picture_and_text_stays_text():
    result = prc_lbm.run({**CHANNEL, "name": '<b>\x7f"&'})
    for shown in [result, pickle.loads(pickle.dumps(result))]:
        page = shown._repr_html_()
        assert page.count("data:image/svg+xml") == 2 and "<b>" not in page + shown.html()
    assert ElementTree.fromstring(result._page.pictures(1)[0][1]).tag.endswith("svg")


def smallest_u(reynolds):
    return prc_lbm.run("square-cavity", set={**SMALL, "fluid.reynolds": reynolds}).fields["ux"].min()


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_forked_process_can_solve_after_its_parent_has():
    own = smallest_u(20)
    with multiprocessing.get_context("fork").Pool(1) as pool:
        assert pool.apply_async(smallest_u, [20]).get(timeout=60) == own


def test_the_command_is_built_for_any_cpu_and_exits_as_the_program_does():
    kernels = json.loads(command("list", "--json").stdout)["kernels"]
    assert next(kernel for kernel in kernels if kernel["name"] == "scalar")["instruction_set"] == "scalar"
    assert [command(*words).returncode for words in [["--version"], ["run", "nothing"], ["nothing"]]] == [0, 2, 2]
