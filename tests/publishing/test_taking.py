import json
import shutil
from dataclasses import replace

import pytest

from publishing import __main__ as command
from publishing import machine
from publishing.measurement import ROOT, Kind, PublishError
from publishing.measurements import MEASUREMENTS
from publishing.measurements.data import COGENTCO
from publishing.records import FOLDER, Records
from publishing.taking import Taking

TRIANGLE = """graph [
  node [ id 0 label "A" ] node [ id 1 label "B" ] node [ id 2 label "C" ]
  edge [ source 0 target 1 ] edge [ source 1 target 2 ] edge [ source 0 target 2 ]
]"""


@pytest.fixture
def records(tmp_path):
    shutil.copytree(ROOT / FOLDER, tmp_path / FOLDER)
    return Records(tmp_path)


def take(folder, network, measurement, resume=False):
    """With that network in Cogentco's place."""
    (folder / COGENTCO).parent.mkdir(exist_ok=True)
    (folder / COGENTCO).write_text(network)
    taking = Taking(folder / "work", folder, Records(folder), lambda _: None)
    taking.take([measurement], resume=resume)
    return taking.failures


def test_a_result_is_recorded_with_its_machine_and_can_be_resumed(tmp_path, records):
    assert take(tmp_path, TRIANGLE, MEASUREMENTS["cogentco"]) == []
    record = records.read("cogentco")
    assert 2 <= record.parts["day"]["mean_links_awake"] < 3
    assert (record.hardware, record.witness) == (machine.hardware(), records.witness())

    assert take(tmp_path, "graph [", MEASUREMENTS["cogentco"], resume=True) == []
    (tmp_path / "work/cogentco/fingerprint").write_text("of other code")
    (failure,) = take(tmp_path, "graph [", MEASUREMENTS["cogentco"], resume=True)
    assert "Cogentco.gml" in failure
    assert "Traceback" in (tmp_path / "work/cogentco/day.log").read_text()
    assert records.read("cogentco").parts == record.parts


def test_a_timed_part_waits_for_a_quiet_machine_and_its_failure_keeps_the_record(
    tmp_path, records, monkeypatch
):
    loads, before = [0.0, 0.9, 1.7], records.read("cogentco")
    monkeypatch.setattr(machine, "busy_cores", loads.pop)
    (failure,) = take(tmp_path, "graph [", replace(MEASUREMENTS["cogentco"], kind=Kind.TIMED))
    assert ("Cogentco.gml" in failure, loads, records.read("cogentco")) == (True, [], before)


def test_a_machine_that_stays_busy_is_refused(monkeypatch):
    monkeypatch.setattr(machine, "busy_cores", lambda: 1.5)
    with pytest.raises(PublishError, match=r"other work has been using 1\.5 cores"):
        machine.wait_until_quiet(0)


@pytest.mark.parametrize(
    ("content", "cause"),
    [("{", "Invalid JSON"), ("[]", "Input should be an object"), (json.dumps({}), "date: Field required")],
)
def test_a_damaged_record_is_named(tmp_path, records, content, cause):
    (tmp_path / FOLDER / "ring.json").write_text(content)
    with pytest.raises(PublishError, match=f"docs/measured/ring.json: {cause}.*scripts/publish ring"):
        records.read("ring")


def test_missing_data_and_missing_root_are_named(tmp_path, monkeypatch):
    monkeypatch.setattr("os.geteuid", lambda: 1000)
    wanted = [MEASUREMENTS[name] for name in ("policies", "cogentco")]
    reason = f"cogentco was not measured: there is no {tmp_path / COGENTCO} (--data)"
    assert command.possible(wanted, tmp_path) == (wanted[:1], [reason])
    with pytest.raises(PublishError, match="ring needs root"):
        command.possible([MEASUREMENTS["ring"]], tmp_path)


def test_a_misspelt_name_is_refused(capsys):
    with pytest.raises(SystemExit):
        command.main(["ruoters"])
    assert "'routers'" in capsys.readouterr().err.splitlines()[-1]
