"""Every command, example and link of the README and the manual, and the example scripts."""

import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import prc_lbm

ROOT = Path(__file__).resolve().parents[2]


PAGES = ["README.md", *sorted(f"docs/{page.name}" for page in (ROOT / "docs").glob("*.md"))]
BLOCK = re.compile(r'^```(\w*)(?: title="(.+)")?\n((?s:.*?))^```$', re.MULTILINE)

# A command runs as it stands, unless it starts with one of these patterns. Each has its replacement.
DONE_BY_CI = r"cargo (test|install|doc)\b.*|pip (install|wheel) .*"
SHORTENED = {
    DONE_BY_CI: "true",
    # The same program, from the wheel.
    r"cargo run --release --(?= )": "prc-lbm",
    r"mpirun( -n 2)? ": "",
    r"exec mpirun (.*)": r"\1 --set 'domain.cells=[16, 16, 16]'",
    # `cargo test` has built these.
    r"cargo run --release --example": "in_clone run --example",
    r"cargo bench\b.*": "in_clone test --bench kernels plain-100x125; prc-lbm bench plain-100x125 --seconds 0.1",
    r"cargo build .*|bench-cases/lbmpy_peer.py compare .*": "true",
    r"bench-cases/(lbmpy_peer.py table) (.*)": rf"python3 '{ROOT}'/bench-cases/\1 '{ROOT}'/\2",
    # These take many minutes. The quick suite is run from the README.
    r"prc-lbm verify$": "prc-lbm verify quick --shard 100/100",
    r"prc-lbm verify --suite nightly$": r"\g<0> --shard 2000/2000",
    r"(prc-lbm verify --suite nightly --shard \S+)/8": r"\1/2000",
    r"python3 (verification/mistakes/score.py)": rf"python3 '{ROOT}'/\1 --check",
    r"prc-lbm verify --solver .*": r"\g<0> portable-couette",
    r"prc-lbm stability$": "prc-lbm verify stability --shard 500/500",
    r"(prc-lbm stability shear-layers[^#]*?)( --time 4)?$": r"\1 --time 0.2",
    r"prc-lbm modes expansion": r"\g<0> --set 'domain.cells=[144, 18]'",
    r"prc-lbm bench( --out \S+)?$": r"(ulimit -v 700000; \g<0> --kernel auto --threads 1 --seconds 0.001)",
    # Exit status 1 is a verdict here, which depends on the machine's noise or on the shards that were left out.
    r"prc-lbm bench .* --against .*": r"\g<0> --seconds 0.2 || [ $? = 1 ]",
    r"(prc-lbm compare [^-]*)(--instructions)?": r"\1 || [ $? = 1 ]",
    r"sbatch --dep.*": r"\g<0> || [ $? = 1 ]",
}
PRELUDE = f"""
set -euo pipefail
export SCRATCH=$PWD SLURM_ARRAY_TASK_ID=2000
in_clone() {{ cargo --config '{ROOT}/.cargo/config.toml' "$1" --quiet --manifest-path '{ROOT}/Cargo.toml' "${{@:2}}"; }}
sbatch() {{ local job=${{!#}}; if [ -f "$job" ]; then bash -e "$job"; else bash -ec "${{job#--wrap=}}"; fi; }}
"""


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def examples(page):
    return [code for language, _, code in BLOCK.findall(text_of(f"docs/{page}")) if language == "python"]


def shortened(line):
    command = re.sub(r"\s+#.*", "", line)
    for pattern, replacement in SHORTENED.items():
        command = re.sub(f"^(?:{pattern})", replacement, command)
    return command


@pytest.mark.parametrize("page", PAGES)
def test_the_commands_of_a_page_run_in_their_order(page):
    script, text = PRELUDE, text_of(page)
    assert not re.search(r"\n\n    \S", BLOCK.sub("", text)), "an indented block would go untested"
    for language, title, code in BLOCK.findall(text):
        lines = "\n".join(map(shortened, code.splitlines())) if language in ("sh", "bash") else code
        if title:
            assert title in "".join(code for kind, _, code in BLOCK.findall(text) if kind != "text"), "it is never used"
            script += f"cat > {title} <<'END'\n{lines}\nEND\n"
        elif language == "sh":
            script += lines + "\n"
        else:
            assert language == "text" or (language, page) == ("python", "docs/python.md"), f"nothing runs {code}"
    environment = {key: value for key, value in os.environ.items() if key != "CARGO_TARGET_DIR"}
    ended = subprocess.run(["bash", "-xc", script], env=environment, capture_output=True, text=True, check=False)
    assert ended.returncode == 0, ended.stdout[-2000:] + ended.stderr[-2000:]
    assert page != "README.md" or "warning" not in ended.stderr


def anchors(file):
    text = BLOCK.sub("", file.read_text(encoding="utf-8"))
    headings = re.findall(r"^#+ (.*)", text, re.MULTILINE)
    slugs = (re.sub(r"[^\w -]", "", title).lower().replace(" ", "-") for title in headings)
    return {*slugs, *re.findall(r'<a (?:id|name)="(.*?)"', text)}


@pytest.mark.parametrize("page", PAGES)
def test_the_links_of_a_page_lead_somewhere(page):
    for link in re.findall(r'(?:\]\(|src=")(?!https:)(.*?)[)"]', BLOCK.sub("", text_of(page))):
        path, _, anchor = link.partition("#")
        file = (ROOT / page).parent / path if path else ROOT / page
        assert file.exists() and (not anchor or anchor in anchors(file)), link


def test_the_files_to_touch_exist():
    paths = re.findall(r"`(\S+/\S*)`", text_of("docs/architecture.md").split("## To add")[1].split("## Checks")[0])
    assert len(paths) > 20 and [path for path in paths[1:] if not (ROOT / "crates" / path).exists()] == []


def output(*arguments):
    return subprocess.run([sys.executable, *arguments], check=True, stdout=subprocess.PIPE, text=True).stdout


def test_the_python_page_says_what_its_examples_print():
    first, arrays, live, solver = (output("-c", example) for example in examples("python.md"))
    assert "(41, 220)" in first and "converged" in arrays and solver == "pass 6 []\n"
    assert live == "2.0 (64, 64)\n"


@pytest.mark.parametrize(
    ("half_force", "studies", "causes"),
    [
        ("force / 2", ["portable-hydrostatic", "portable-couette", "portable-taylor-green"], []),
        ("0", ["portable-hydrostatic", "portable-poiseuille"], ["missing half force"]),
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
