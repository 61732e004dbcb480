"""What users stored with format 1 must open, whole, in every later version. Never change the files here."""

import json
import shutil
from pathlib import Path

import pytest

from analysis.report import write_report
from controller.daemon.config import SystemInterface, read_config
from testbed import Scenario
from testbed.planning import make_plan

HERE = Path(__file__).parent


def test_the_run_folder_reports_the_figures_that_it_did(tmp_path):
    folder = shutil.copytree(HERE / "run", tmp_path / "run")
    stored, fresh = json.loads((folder / "summary.json").read_text()), write_report(folder)
    assert list(stored["runs"]) == ["ospf", "paper", "optimum"]
    for name, figures in stored["runs"].items():
        numbers = {key: value for key, value in figures.items() if isinstance(value, int | float)}
        assert {key: fresh["runs"][name][key] for key in numbers} == pytest.approx(numbers)
    assert "link-down R1--R5" in (folder / "report.html").read_text()


@pytest.mark.parametrize("path", ["scenario.yaml", "run/scenario.yaml"])
def test_the_scenario_opens(path):
    scenario = Scenario.load(HERE / path)
    assert (scenario.load_factor, scenario.green.safeguard_s, scenario.ospf.authentication) == (
        0.9,
        0.5,
        "md5",
    )
    assert (scenario.faults[0].until_h, scenario.reading.date_order) == (2.5, "dmy")
    assert [flow.transport for flow in make_plan(scenario).flows] == ["udp", "tcp"]


def test_the_configuration_opens():
    machine = [SystemInterface(f"eth{n}", ((0x0A000001 + 256 * n, 24),)) for n in (0, 1)]
    settings = read_config(HERE / "gospfd.conf").resolve(machine)
    first, second = settings.ospf.interfaces
    assert (first.cost, first.hello_s, first.authentication.keys[0].secret) == (40, 0.25, b"not-a-secret")
    assert (second.capacity_bps, second.gateway, second.neighbours[0].address) == (
        1e8,
        0x0A0001FE,
        0x0A000102,
    )
    green = settings.green
    assert (green.policy, green.cut_below, green.reset_s, green.safeguard_s) == ("adaptive", 0.15, 5, 30)
