"""The interpreter's lock, Ctrl-C and progress."""

import io
import json
import os
import signal
import sys
import threading
import time
from pathlib import Path

import pytest
from IPython.core.interactiveshell import InteractiveShell

import prc_lbm

# Without Ctrl-C, these would take days.
ENDLESS = {"domain.cells": [64, 64], "fluid.reynolds": 10, "scheme.gamma": 1, "run.steps": 10**12}
pytestmark = pytest.mark.skipif(sys.platform == "win32", reason="sends SIGINT")


@pytest.fixture(autouse=True)
def usual_handler():
    """A job that a shell put in the background ignores SIGINT, and these tests would never end."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, earlier)


def interrupt(call, is_ready):
    """Only a thread that gets the lock can send the signal."""

    def send():
        while not is_ready():
            time.sleep(0.01)
        os.kill(os.getpid(), signal.SIGINT)

    threading.Thread(target=send, daemon=True).start()
    with pytest.raises(KeyboardInterrupt):
        call()


def after_some_work():
    start = time.process_time()
    return lambda: time.process_time() > start + 0.3


@pytest.mark.parametrize(
    "call",
    [
        lambda: prc_lbm.run("square-cavity", set=ENDLESS),
        lambda: prc_lbm.stability("stability-cavity", steps=10**9),
        lambda: prc_lbm.verify({"case": "square-cavity", "set": ENDLESS, "show": ["u_min"]}),
    ],
)
@pytest.mark.skipif(sys.platform != "linux", reason="counts threads in /proc")
def test_ctrl_c_raises_and_the_work_ends(call):
    prc_lbm.run("couette")
    threads = len(os.listdir("/proc/self/task"))
    interrupt(call, after_some_work())
    deadline = time.monotonic() + 60
    while len(os.listdir("/proc/self/task")) > threads:
        assert time.monotonic() < deadline
        time.sleep(0.01)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler


def test_an_interrupted_run_with_a_folder_can_be_resumed():
    interrupt(lambda: prc_lbm.run("square-cavity", set=ENDLESS, out="o"), after_some_work())
    prc_lbm._call.wait_for_interrupted()
    stopped = json.loads(Path("o/summary.json").read_text())
    assert stopped["status"] == "interrupted"
    resumed = prc_lbm.run("square-cavity", set={**ENDLESS, "run.steps": stopped["steps"] + 2}, out="o", resume=True)
    assert resumed.summary["status"] == "completed"


def test_a_terminal_gets_a_bar(monkeypatch):
    terminal = io.StringIO()
    terminal.isatty = lambda: True
    monkeypatch.setattr(sys, "stderr", terminal)
    interrupt(lambda: prc_lbm.run("square-cavity", set=ENDLESS), lambda: "MLUPS" in terminal.getvalue())
    assert terminal.getvalue().startswith("\r[") and terminal.getvalue().endswith(" \r")


def test_a_notebook_gets_a_bar(monkeypatch):
    shell, shown = InteractiveShell.instance(), []
    monkeypatch.setattr(shell, "kernel", object(), raising=False)
    monkeypatch.setattr(shell.display_pub, "publish", lambda data, **_: shown.append(data["text/html"]))
    interrupt(lambda: prc_lbm.run("square-cavity", set=ENDLESS), lambda: len(shown) > 1)
    assert "<progress" in shown[0] and shown[-1] == ""
