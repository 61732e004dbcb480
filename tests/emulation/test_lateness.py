"""A real network whose routers are kept from running."""

import os
import signal
import time

import pytest

from testbed import run
from testbed.emulation.replay import Replay
from tests.emulation.scenarios import flow, scenario

pytestmark = pytest.mark.emulation


@pytest.fixture
def paused_once(monkeypatch):
    """Stops every router and the engine for 0.35 s, halfway through the first replay under `paper`."""
    begin, left = Replay.__init__, [True]

    def begin_with_a_pause(replay, emulation, recorder, progress):
        def pause(share):
            if emulation.policy == "paper" and share > 0.5 and left and left.pop():
                agents = [router.processes["gospfd"].pid for router in emulation.routers]
                for number, wait_s in ((signal.SIGSTOP, 0.35), (signal.SIGCONT, 0)):
                    for pid in agents:
                        os.kill(pid, number)
                    time.sleep(wait_s)
            progress(share)

        begin(replay, emulation, recorder, pause)

    monkeypatch.setattr(Replay, "__init__", begin_with_a_pause)


def test_a_paused_run_grafts_nothing_and_is_repeated_more_slowly(tmp_path, paused_once):
    """A--C sleeps, and the tree carries 70% throughout."""
    demands = [flow("ha", "hb", 7)]
    result = run(
        scenario(tmp_path, demands=demands, hours=2.4), out=tmp_path / "run", report=False, quiet=True
    )
    late = min((result.folder / "late").glob("paper-*"))
    events = (late / "events.csv").read_text()
    assert ",sleep," in events
    assert ",graft," not in events
    assert result.summary["runs"]["paper"]["stretch"] >= 2
    assert any("paper ran late" in warning for warning in result.summary["warnings"])
