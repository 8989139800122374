"""A live simulation, and starts from earlier flows."""

import pickle

import numpy as np
import pytest

import prc_lbm

CAVITY = {"domain": {"size": [1, 1], "cells": [32, 24]}, "boundary.top.velocity": [1, 0], "fluid": {"reynolds": 100}}
SIDES = ["left", "right", "bottom", "top", "back", "front"]


def test_steps_are_those_of_a_timed_run_and_solving_is_a_steady_one():
    simulation = prc_lbm.Simulation(CAVITY, set={"run.time": 0.7})
    for _ in range(7):
        simulation.advance(time=0.1)
    case = prc_lbm.run(CAVITY, set={"run.time": 0.7}).summary["case"]
    assert abs(simulation.time - 0.7) <= 0.5 * simulation.time / simulation.steps
    timed = prc_lbm.run(case | {"run": {"time": simulation.time}})
    assert (simulation.steps, simulation.time) == (timed.summary["steps"], timed.summary["time"])
    assert simulation.fields.keys() == timed.fields.keys()
    for name, array in timed.fields.items():
        np.testing.assert_array_equal(simulation.fields[name], array)

    cold = prc_lbm.run(CAVITY)
    np.testing.assert_array_equal(prc_lbm.Simulation(CAVITY).solve().fields["ux"], cold.fields["ux"])
    solved = simulation.solve()
    np.testing.assert_allclose(solved.fields["ux"], cold.fields["ux"], atol=1e-5)
    np.testing.assert_array_equal(simulation.fields["ux"], solved.fields["ux"])
    simulation.advance(50)
    assert 0 < abs(simulation.fields["ux"] - solved.fields["ux"]).mean() < 0.01


def test_a_shear_wave_in_space_decays_at_its_exact_rate():
    case = {
        "domain": {"size": [0.25, 0.125, 1], "cells": [8, 4, 32]},
        "boundary": {side: {"type": "periodic"} for side in SIDES},
        "fluid": {"viscosity": 0.02},
        "reference": {"velocity": 1},
    }
    simulation = prc_lbm.Simulation(case)
    wave = np.sin(2 * np.pi * simulation.fields["z"])
    simulation.set_fields(uy=np.asfortranarray(wave), pressure=0)
    np.testing.assert_allclose(simulation.fields["uy"], wave, atol=1e-12)
    simulation.advance(time=1)
    exact = wave * np.exp(-0.02 * (2 * np.pi) ** 2 * simulation.time)
    np.testing.assert_allclose(simulation.fields["uy"], exact, atol=3e-3)


def test_wrong_arguments_are_named_and_change_nothing():
    simulation = prc_lbm.Simulation(CAVITY)
    simulation.advance(10)
    before = simulation.fields["ux"]
    for call, words in [
        (lambda: simulation.advance(), "`steps` or `time`"),
        (lambda: simulation.advance(-1), "`steps` must be"),
        (lambda: simulation.advance(1.5), "whole number"),
        (lambda: simulation.advance(time=np.nan), "`time` must be"),
        (lambda: simulation.set_fields(ux=before.T), r"`ux` has the shape \(32, 24\)"),
        (lambda: simulation.set_fields(ux=before[0]), "`ux` has the shape"),
        (lambda: simulation.set_fields(ux=0, uy=np.nan), "not finite"),
        (lambda: simulation.set_fields(ux=100), "Mach"),
        (lambda: simulation.set_fields(uz=0), "no `uz`"),
        (lambda: prc_lbm.run("duct", start=simulation), "2 dimensions"),
    ]:
        with pytest.raises(prc_lbm.InputError, match=words):
            call()
    np.testing.assert_array_equal(simulation.fields["ux"], before)
    with pytest.raises(prc_lbm.DivergedError, match="diverged"):
        prc_lbm.Simulation(CAVITY, set={"fluid.reynolds": 1e7, "scheme.mach": 0.9}).advance(10_000)


def test_a_result_from_another_grid_starts_a_run_and_a_simulation():
    coarse = pickle.loads(pickle.dumps(prc_lbm.run(CAVITY)))
    finer = {"domain.cells": [50, 50]}
    cold, warm = (prc_lbm.run(CAVITY, set=finer, start=start) for start in [None, coarse])
    np.testing.assert_allclose(warm.fields["ux"], cold.fields["ux"], atol=1e-5)
    assert abs(prc_lbm.Simulation(CAVITY, set=finer, start=coarse).fields["ux"] - cold.fields["ux"]).mean() < 0.01
