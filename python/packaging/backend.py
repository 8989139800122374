"""Maturin as pip's build backend. Left to itself, it tags a wheel as fit for any Linux, whatever glibc it needs."""

import os
import sys

from maturin import *  # noqa: F403

if sys.platform == "linux":
    os.environ.setdefault("MATURIN_PEP517_ARGS", "--compatibility pypi")
