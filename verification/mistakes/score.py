"""Score the suites by the planted mistakes that they catch.

    python3 verification/mistakes/score.py [quick] [nightly] [portable]

It patches a copy of the source, so that one build holds every mistake and picks one when it starts.
docs/verification.md describes the lists of mistakes and the scores.
"""

import argparse
import json
import math
import os
import re
import subprocess
import sys
import tempfile
import time
from collections import defaultdict
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from functools import cache
from pathlib import Path
from typing import Any

import tomllib

HERE = Path(__file__).resolve().parent
ROOT = HERE.parents[1]
WORK = ROOT / "target" / "mistakes"
PROGRAM = WORK / "target" / "release" / "prc-lbm"
SOLVER = WORK / "target" / "release" / "examples" / "bgk"
# The share of the fresh mistakes that each suite must catch, and that of the named causes that must be right.
TARGETS = {"quick": 0.9, "nightly": 0.95, "portable": 0.95}
RIGHT_CAUSES = 0.95
# A study that takes so many seconds more and so many times as long as usual is stopped, and has caught nothing.
PATIENCE = (20.0, 4.0)
# Slower studies are left out, so the score of the nightly suite is a lower bound.
LONGEST_STUDY = 20.0
SWITCH = """
#[doc(hidden)]
pub static MISTAKE: std::sync::atomic::AtomicUsize = std::sync::atomic::AtomicUsize::new(0);
#[doc(hidden)]
#[inline(always)]
pub fn planted(number: usize) -> bool { MISTAKE.load(std::sync::atomic::Ordering::Relaxed) == number }
"""
CHOICE = """prc_lbm_kernel::MISTAKE.store(
    std::env::var("MISTAKE").map_or(0, |number| number.parse().unwrap()), std::sync::atomic::Ordering::Relaxed);"""
MAINS = ["report/src/main.rs", "verify/examples/bgk.rs"]


@dataclass
class Mistake:
    """The expression between « and » in `at` becomes `wrong` wherever `when` holds."""

    number: int
    is_fresh: bool
    is_portable: bool
    name: str
    file: str
    at: str
    wrong: str
    when: str = "true"
    # The diagnoses that would be true of it.
    causes: list[str] = field(default_factory=list)

    def span(self, source: str) -> tuple[int, int]:
        """Where the expression lies, however the source is laid out."""
        parts = [r"\s*".join(map(re.escape, re.findall(r"\w+|\S", part))) for part in re.split("[«»]", self.at)]
        found = list(re.finditer(r"{}\s*({})\s*{}".format(*parts), source))
        if len(found) != 1:
            sys.exit(f"`{self.name}` fits {len(found)} places in {self.file}, and must fit one")
        return found[0].span(1)


def read_mistakes() -> list[Mistake]:
    """Numbered from 1, since 0 is the right program."""
    mistakes: list[Mistake] = []
    for path in sorted(HERE.glob("*.toml")):
        for file, entries in tomllib.loads(path.read_text()).items():
            for entry in entries:
                kind = "fresh" in path.stem, "portable" in path.stem
                mistakes.append(Mistake(len(mistakes) + 1, *kind, file=file, **entry))
    return mistakes


def patched(file: str, mistakes: list[Mistake]) -> str:
    """A source file with a switch round each expression, and with what sets the switches."""
    source = (ROOT / "crates" / file).read_text()
    crate = "crate" if file.startswith("kernel/") else "prc_lbm_kernel"
    branches: dict[tuple[int, int], str] = defaultdict(str)
    for each in (mistake for mistake in mistakes if mistake.file == file):
        condition = f"{crate}::planted({each.number}) && ({each.when})"
        branches[each.span(source)] += f"if {condition} {{ {each.wrong} }} else "
    # Of expressions that begin together, the longer one opens first.
    insertions = [(start, -end, f"({text}{{") for (start, end), text in branches.items()]
    insertions += [(end, -len(source) - 1, "})") for _, end in branches]
    for place, _, text in sorted(insertions, reverse=True):
        source = source[:place] + text + source[place:]
    if file in MAINS:
        source = re.sub(r"fn main\(\)[^{]*\{", lambda start: start[0] + CHOICE, source)
    return source + (SWITCH if file == "kernel/src/lib.rs" else "")


def build(mistakes: list[Mistake], command: str = "build") -> None:
    """Copy and patch the source. Files that stay the same keep their dates, so little is built again."""
    files = {mistake.file for mistake in mistakes} | {*MAINS, "kernel/src/lib.rs"}
    patches = {f"crates/{file}": patched(file, mistakes).encode() for file in files}
    names = subprocess.check_output(["git", "ls-files", "-co", "--exclude-standard"], cwd=ROOT, text=True).splitlines()
    wanted = {WORK / "source" / name: name for name in names if (ROOT / name).is_file()}
    for path in (WORK / "source").rglob("*"):
        if path.is_file() and path not in wanted:
            path.unlink()
    for path, name in wanted.items():
        content = patches.get(name) or (ROOT / name).read_bytes()
        if not path.exists() or path.read_bytes() != content:
            path.parent.mkdir(parents=True, exist_ok=True)
            path.write_bytes(content)
    targets = ["--bin", "prc-lbm", "--example", "bgk", "--target-dir", str(WORK / "target")]
    quiet = ["--config", "profile.release.debug=false", "--message-format", "short"]
    done = subprocess.run(["cargo", command, "--release", *targets, *quiet], cwd=WORK / "source", capture_output=True)
    if done.returncode:
        sys.exit("\n".join(line for line in done.stderr.decode().splitlines() if "error" in line))


@cache
def verify(arguments: tuple[str, ...], number: int, seconds: float | None = None) -> dict[str, Any] | None:
    """The result with a mistake; none if it was stopped or refused its input, which is no failed check."""
    with tempfile.TemporaryDirectory() as folder:
        command = [str(PROGRAM), "verify", *arguments, "--json", "--quiet", "--threads", "1", "--out", f"{folder}/out"]
        try:
            done = subprocess.run(
                command, env=os.environ | {"MISTAKE": str(number)}, capture_output=True, timeout=seconds
            )
        except subprocess.TimeoutExpired:
            return None
    return json.loads(done.stdout) if done.returncode in (0, 1) else None


def failing_study(result: dict[str, Any] | None) -> str:
    """Empty if none fails."""
    return next((check["study"] for check in (result["checks"] if result else []) if check["status"] == "fail"), "")


def studies_of(suite: str) -> list[str]:
    """Those that hold something against a limit."""
    studies = {path.stem: tomllib.loads(path.read_text()) for path in (HERE.parent / "studies").glob("*.toml")}
    return sorted(
        name
        for name, study in studies.items()
        if suite in study.get("suites", [])
        and any("claim" not in check and check.keys() & {"max", "min", "expect"} for check in study.get("check", []))
    )


@cache
def usual_seconds(arguments: tuple[str, ...], limit: float | None = None) -> float:
    """The time that the right program takes, which must pass; infinite beyond the limit."""
    started = time.monotonic()
    result = verify(arguments, 0, limit)
    seconds = time.monotonic() - started
    if limit and seconds >= limit:
        return math.inf
    if not result or failing_study(result):
        sys.exit(f"`verify {' '.join(arguments)}` does not pass without a mistake")
    return seconds


def try_ours(pool: ThreadPoolExecutor, studies: list[str], mistakes: list[Mistake]) -> dict[int, dict[str, str]]:
    """The study that catches each mistake. The quickest are tried first, and a trial ends at its first failure."""
    timed = pool.map(lambda study: (study, usual_seconds((study,), LONGEST_STUDY)), studies if mistakes else [])
    seconds = {study: usual for study, usual in timed if usual < math.inf}
    found: dict[int, dict[str, str]] = {}
    for study in sorted(seconds, key=seconds.__getitem__):
        left = [mistake.number for mistake in mistakes if mistake.number not in found]
        trials = [pool.submit(verify, (study,), number, PATIENCE[0] + PATIENCE[1] * seconds[study]) for number in left]
        caught = [number for number, trial in zip(left, trials, strict=True) if failing_study(trial.result())]
        found |= {number: {"caught_by": study} for number in caught}
        print(f"{study}: {seconds[study]:.1f} s, catches {len(caught)} more of {len(left)}", flush=True)
    return found


def try_portable(pool: ThreadPoolExecutor, mistakes: list[Mistake]) -> dict[int, dict[str, str]]:
    """The same for wrong solvers. These take the whole suite, since a diagnosis needs it."""
    arguments = ("portable", "--solver", str(SOLVER), "--time-limit", str(PATIENCE[0]))
    usual_seconds(arguments)

    def trial(mistake: Mistake) -> dict[str, str]:
        result = verify(arguments, mistake.number)
        causes = [diagnosis["cause"] for diagnosis in (result["diagnoses"] if result else [])]
        verdict = "right_cause" if set(causes) <= set(mistake.causes) else "wrong_cause"
        return {"caught_by": failing_study(result)} | ({verdict: ", ".join(causes)} if causes else {})

    return dict(zip((mistake.number for mistake in mistakes), pool.map(trial, mistakes), strict=True))


def record(suite: str, mistakes: list[Mistake], found: dict[int, dict[str, str]], folder: Path) -> bool:
    """Store and print a suite's score, and tell whether it meets its targets."""
    commit = subprocess.check_output(["git", "describe", "--always", "--dirty=-modified"], cwd=ROOT, text=True).strip()
    rows: list[dict[str, Any]] = [
        {"name": each.name, "fresh": each.is_fresh, "caught_by": ""} | found.get(each.number, {}) for each in mistakes
    ]
    cells = (
        ", ".join(f"{key} = {json.dumps(value, ensure_ascii=False)}" for key, value in row.items()) for row in rows
    )
    lines = [f'commit = "{commit}"', "mistakes = [", *(f"    {{ {text} }}," for text in cells), "]"]
    (folder / f"{suite}.toml").write_text("\n".join(lines) + "\n")
    for row in rows:
        if not row["caught_by"] or "wrong_cause" in row:
            print(f"{suite}: {row['name']}: {row.get('wrong_cause', 'missed')}")
    fresh = [row for row in rows if row["fresh"]]
    caught, right, wrong = (
        sum(bool(row.get(key)) for row in fresh) for key in ("caught_by", "right_cause", "wrong_cause")
    )
    all_caught = sum(bool(row["caught_by"]) for row in rows)
    print(f"{suite} catches {all_caught} of {len(rows)}, and {caught} of the {len(fresh)} fresh ones", flush=True)
    if right + wrong:
        print(f"it names a cause for {right + wrong} of the fresh ones, and is right for {right}")
    return caught >= TARGETS[suite] * len(fresh) and right >= RIGHT_CAUSES * (right + wrong)


def main() -> int:
    """Exit with 1 if a score misses its target."""
    parser = argparse.ArgumentParser(description="Score the suites by the planted mistakes that they catch.")
    parser.add_argument("suites", nargs="*", metavar="SUITE", help="quick, nightly or portable; by default all")
    parser.add_argument("--out", type=Path, default=HERE.parent / "scores", help="the folder for the scores")
    parser.add_argument("--check", action="store_true", help="only see that every mistake still fits the source")
    parser.add_argument("--compile", action="store_true", help="only see that the patched source compiles")
    arguments = parser.parse_args()
    suites, mistakes = arguments.suites or list(TARGETS), read_mistakes()
    if not set(suites) <= set(TARGETS):
        parser.error("the suites are quick, nightly and portable")
    for mistake in mistakes:
        mistake.span((ROOT / "crates" / mistake.file).read_text())
    if not arguments.check:
        build(mistakes, "check" if arguments.compile else "build")
    if arguments.check or arguments.compile:
        return 0
    arguments.out.mkdir(parents=True, exist_ok=True)
    ours, theirs = ([each for each in mistakes if each.is_portable == kind] for kind in (False, True))
    met = []
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        if "portable" in suites:
            met.append(record("portable", theirs, try_portable(pool, theirs), arguments.out))
        if {"quick", "nightly"} & set(suites):
            found = try_ours(pool, studies_of("quick"), ours)
            met.append(record("quick", ours, found, arguments.out))
        if "nightly" in suites:
            nightly = studies_of("nightly")
            found = {number: entry for number, entry in found.items() if entry["caught_by"] in nightly}
            missed = [mistake for mistake in ours if mistake.number not in found]
            met.append(record("nightly", ours, found | try_ours(pool, nightly, missed), arguments.out))
    return int(not all(met))


if __name__ == "__main__":
    sys.exit(main())
