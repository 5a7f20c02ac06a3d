"""The wheel, installed away from the checkout; and the demo as a new user sees it."""

import json
import os
import subprocess
import sys
import zipfile

import pytest
from kit import ROOT, cli_process

from rmareport.commands.demo import write_demo
from rmareport.errors import ConfigError


@pytest.mark.install
def test_the_wheel_holds_one_package_and_runs_the_demo(tmp_path):
    # Built from the source distribution, as pip does, so that a file left out of either shows.
    subprocess.run(
        [sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path, ROOT], check=True, capture_output=True
    )
    (wheel,) = tmp_path.glob("*.whl")
    names = zipfile.ZipFile(wheel).namelist()
    assert {name.split("/")[0] for name in names if ".dist-info" not in name} == {"rmareport"}
    assert "rmareport/pipelines/nightly.py" in names
    site = tmp_path / "site"
    subprocess.run(
        [sys.executable, "-m", "pip", "install", "--quiet", "--no-deps", "--no-index", "--target", site, wheel],
        check=True,
    )
    away = {"cwd": tmp_path, "env": os.environ | {"PYTHONPATH": str(site)}}
    where = "from rmareport.foundation import resources; print(resources.folder('sql'))"
    assert subprocess.check_output([sys.executable, "-c", where], text=True, **away).startswith(str(site))
    done = cli_process("demo", "d", "--assets", 10, **away)
    assert done.returncode == 0, done.stderr
    assert (tmp_path / done.stdout.splitlines()[-1] / "report.pdf").read_bytes().startswith(b"%PDF")


def test_the_demo_shows_every_kind_of_life_and_recovers_its_own_truth(demo_run):
    results = json.loads((demo_run / "results.json").read_bytes())
    groups = {group["component"]: group for group in results["groups"]}
    assert results["simulated"] and "Simulated data" in (demo_run / "report.html").read_text(encoding="utf-8")
    assert all(results["rows"].values())
    assert {group["basis"] for group in results["groups"]} == {"fit", "assumed_shape", "zero_failure", "given"}
    assert all(any(group["lives"][kind] for group in groups.values()) for kind in groups[None]["lives"])
    assert (groups["mechanical seal"]["pm"]["verdict"], groups[None]["basis"]) == ("replace", "zero_failure")
    assert (groups["control board"]["pattern"], groups["control board"]["pm"]["current_does_harm"]) == (
        "early_failures",
        True,
    )
    for component, true_shape in {"control board": 0.55, "spring": 1.5, "air end": 2.3, "drive belt": 2.6}.items():
        assert groups[component]["fits"]["weibull"]["shape"]["value"] == pytest.approx(true_shape, rel=0.25)


def test_the_demo_is_seeded_and_overwrites_nobodys_files(tmp_path):
    for name, seed in (("a", 1), ("b", 1), ("c", 2)):
        write_demo(tmp_path / name, 20, seed)
    a, b, c = ((tmp_path / name / "work_orders.csv").read_bytes() for name in "abc")
    assert a == b != c
    with pytest.raises(ConfigError, match="not empty"):
        write_demo(tmp_path, 20, 1)
