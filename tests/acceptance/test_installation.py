"""The wheel, in a new virtual environment outside the checkout."""

import json
import os
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]
NOBODY = 65534


@pytest.fixture(scope="module")
def installed():
    """Not under pytest's own folders, which an ordinary user cannot enter."""
    with tempfile.TemporaryDirectory() as name:
        home = Path(name)
        home.chmod(0o755)
        ignore = shutil.ignore_patterns(".*", "runs", "build", "*.egg-info", "__pycache__")
        shutil.copytree(ROOT, home / "source", ignore=ignore)
        for command in (
            [sys.executable, "-m", "build", "--outdir", home / "dist", home / "source"],
            [sys.executable, "-m", "venv", home / "venv"],
        ):
            subprocess.run(command, check=True, capture_output=True)
        shutil.rmtree(home / "source")
        install = ["install", "--no-compile", "-c", ROOT / "constraints.txt", *(home / "dist").glob("*.whl")]
        subprocess.run([home / "venv/bin/pip", *install], check=True, capture_output=True)
        yield home


def gospf_in_a_cluttered_folder(home, name, *arguments, **how):
    folder = home / name
    folder.mkdir()
    folder.chmod(0o777)
    for module in ("controller", "traffic", "analysis"):
        (folder / f"{module}.py").write_text("raise SystemExit('the wrong module')")
    command = [home / "venv/bin/gospf", "run", *arguments, "--out", "out"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, **how)
    assert done.returncode == 0, done.stderr
    assert (folder / "out/report.html").stat().st_size > 10_000
    return json.loads((folder / "out/summary.json").read_text())["runs"]["paper"]


def test_the_simulator_runs_as_an_ordinary_user_with_no_system_programs(installed):
    who = {"user": NOBODY, "group": NOBODY, "extra_groups": []} if os.geteuid() == 0 else {}
    bare = {"PATH": "/nonexistent", "HOME": str(installed / "sim")}
    paper = gospf_in_a_cluttered_folder(
        installed, "sim", "--engine", "sim", "--power", "measured", env=bare, **who
    )
    assert paper["mean_links_awake"] < 52


@pytest.mark.emulation
def test_mininet_runs_from_the_wheel(installed):
    assert gospf_in_a_cluttered_folder(installed, "mininet", "lab-cut")["transitions"] == 4
