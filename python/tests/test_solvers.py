"""Functions as solvers, and files as the VTK library writes them."""

import itertools
import json
import shutil
import sys
import time
from pathlib import Path

import numpy as np
import pytest
import vtkmodules.vtkCommonDataModel as model
from vtkmodules.util.numpy_support import numpy_to_vtk
from vtkmodules.vtkIOXML import vtkXMLImageDataWriter

import prc_lbm

# One run of a plane wave, whose error is that of the file's reading alone.
WAVE = {
    "case": "wave-3d",
    "reference": "shear-wave",
    "set": {"domain.cells": [18, 16, 14], "domain.size": [1.125, 1, 0.875], "initial.amplitude": 1, "run": ""},
    "check": [{"quantity": "linf", "max": 1e-6}],
}


def wave(points):
    k = 2 * np.pi / np.array(WAVE["set"]["domain.size"])
    return np.sin(points @ k)[..., None] * np.array([-k[1], k[0], 0]) / np.hypot(*k[:2])


def couette(run, places=None):
    nx, ny = run["lattice"]["cells"]
    y = (np.arange(ny) + 0.5) / ny if places is None else places
    return np.tile(y[:, None], nx + len(y) - ny)


def on_other_points(run):
    (nx, ny), dx = run["lattice"]["cells"], run["lattice"]["spacing"][0]
    x, y = np.arange(nx) * dx, np.linspace(0, 1, ny)
    return {"x": x, "y": y, "ux": couette(run, y), "uy": np.zeros((ny, nx))}


@pytest.mark.parametrize(
    "solver",
    [
        lambda run: np.stack([couette(run), 0 * couette(run)], axis=-1).astype(np.float32),
        lambda run: (couette(run), 0 * couette(run)),
        lambda run: prc_lbm.run(run["case"]),
        on_other_points,
    ],
)
def test_a_function_may_return_any_form(solver):
    report = prc_lbm.verify("portable-couette", solver=solver, time_limit=None)
    assert (report["status"], report["diagnoses"]) == ("pass", [])
    assert len(report.tables["portable-couette"]["Runs"]["l2"]) == 3


@pytest.mark.parametrize(
    ("trouble", "words"),
    [
        (lambda u: 1 / 0, "ZeroDivisionError"),
        (lambda u: sys.exit(1), "SystemExit"),
        (lambda u: None, "returned nothing"),
        (lambda u: (u.T, u.T), "shape (4, 8, 2)"),
        (lambda u: (u, u[1:]), "one shape"),
        (lambda u: (u * np.nan, u), "NaN"),
        (lambda u: time.sleep(3600), "time limit"),
    ],
)
def test_a_run_that_fails_says_why_and_the_others_go_on(trouble, words):
    def solver(run):
        u = couette(run)
        return trouble(u) if len(u) == 8 else (u, 0 * u)

    report = prc_lbm.verify("portable-couette", solver=solver, time_limit=1)
    assert report["status"] == "fail" and report["checks"][0]["value"] == 1 and words in report["checks"][0]["detail"]


def test_ctrl_c_in_a_function_ends_the_suite():
    def solver(run):
        raise KeyboardInterrupt

    with pytest.raises(KeyboardInterrupt):
        prc_lbm.verify(solver=solver)


def test_a_mistake_is_named():
    report = prc_lbm.verify("portable-couette", solver=lambda run: (on_other_points(run)["ux"], 0 * couette(run)))
    assert [diagnosis["cause"] for diagnosis in report["diagnoses"]] == ["wall out of place"]
    assert "What is probably wrong" in report.html()


ENCODINGS = [("Ascii", "None", True)] + [
    (mode, compressor, encodes)
    for (mode, encodes), compressor in itertools.product(
        [("Binary", True), ("Appended", True), ("Appended", False)], ["None", "ZLib", "LZ4", "LZMA"]
    )
]


@pytest.mark.skipif(not shutil.which("sh"), reason="the solver is a line of sh")
@pytest.mark.parametrize(("mode", "compressor", "encodes"), ENCODINGS)
@pytest.mark.parametrize("is_unusual", [False, True])
def test_every_file_of_the_vtk_library_is_read(mode, compressor, encodes, is_unusual):
    image, h = model.vtkImageData(), 1 / 16
    image.SetExtent(3, 21, -2, 14, 0, 14)
    image.SetOrigin(-3 * h, 2 * h, 0)
    image.SetSpacing(h, h, h)
    counts = np.array([14, 16, 18]) + (not is_unusual)
    velocity = wave((np.stack(np.indices(counts)[::-1], axis=-1) + 0.5 * is_unusual) * h).reshape(-1, 3)
    arrays = (
        dict(zip(["ux", "uy", "uz"], velocity.T.astype("f4"), strict=True)) if is_unusual else {"velocity": velocity}
    )
    for name, values in {"pressure": velocity[:, 0], **arrays}.items():
        array = numpy_to_vtk(np.ascontiguousarray(values), deep=True)
        array.SetName(name)
        (image.GetCellData() if is_unusual else image.GetPointData()).AddArray(array)
    writer = vtkXMLImageDataWriter()
    writer.SetInputData(image)
    writer.SetFileName("fields.vti")
    getattr(writer, f"SetDataModeTo{mode}")()
    getattr(writer, f"SetCompressorTypeTo{compressor}")()
    writer.SetEncodeAppendedData(encodes)
    if is_unusual:
        writer.SetByteOrderToBigEndian()
        writer.SetHeaderTypeToUInt64()
        writer.SetBlockSize(4032)
        writer.SetNumberOfPieces(2)
    assert writer.Write()
    copy = ["sh", "-c", 'cp fields.vti "$1"']
    report = prc_lbm.verify(WAVE, solver=copy)
    assert report["status"] == "pass", json.dumps(report["checks"])

    content = Path("fields.vti").read_bytes()
    Path("fields.vti").write_bytes(content[: len(content) * 3 // 4])
    assert prc_lbm.verify(WAVE, solver=copy)["checks"][0]["detail"].startswith("fields.vti: ")
