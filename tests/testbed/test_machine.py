import pytest

from testbed import Scenario, machine
from testbed.planning import make_plan


@pytest.mark.parametrize(
    ("cores", "keys", "advice"),
    [
        (2, {}, []),
        (1, {}, ["try --stretch 2"]),
        (1, {"stretch": 2}, []),
        (1, {"engine": "sim"}, []),
        (2, {"forwarding": "openflow"}, ["try --stretch 5"]),
    ],
)
def test_a_network_too_large_for_the_cores_is_warned_of(monkeypatch, cores, keys, advice):
    monkeypatch.setattr(machine, "cores", lambda: cores)
    warnings = make_plan(Scenario.load("garr-g", **keys)).warnings
    assert [warning.partition(": ")[2] for warning in warnings if "keep up" in warning] == advice
