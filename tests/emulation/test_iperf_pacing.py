import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from traffic.demands import Demands, Flow
from traffic.iperf_pacing import LONGEST_WAIT_S, Pacing

FRAME = 1000


def pacing(rates_bps, stepped=False, hour_s=1.0, divisor=1.0):
    rates = np.array(rates_bps, dtype=float)[:, None]
    return Pacing(Demands((Flow("a", "b"),), np.arange(float(len(rates))), rates, stepped), hour_s, divisor)


def rate_bps(paced, time_s):
    return paced.rates_bps(time_s, 0.05, [FRAME])[0]


def test_requested_bytes_are_the_area_under_the_demand():
    assert pacing([0, 16e3, 16e3]).requested_bytes(1.5) == pytest.approx([1000 + 1000])
    assert pacing([8e3, 16e3, 0], stepped=True).requested_bytes(1.5) == pytest.approx([1000 + 1000])


def test_a_stretch_leaves_the_bytes_as_they_are():
    assert pacing([8e6, 8e6], hour_s=4, divisor=4).requested_bytes(4) == pytest.approx([1e6])


def test_the_first_rate_holds_before_the_day_and_none_after_it():
    paced = pacing([1e6, 5e6])
    assert rate_bps(paced, -0.4) == pytest.approx(1e6)
    assert rate_bps(paced, 1.0) == FRAME * 8 / LONGEST_WAIT_S


def test_an_idle_flow_waits_until_its_next_frame_is_due():
    paced = pacing([0, 0, 0, 8e6, 0], stepped=True)
    assert FRAME * 8 / rate_bps(paced, 0.5) == pytest.approx(3.001 - 0.525)
    assert FRAME * 8 / rate_bps(paced, -0.5) == pytest.approx(3.001 + 0.475)


@given(st.lists(st.sampled_from([0, 3e3, 1e5, 2e6]), min_size=3, max_size=7), st.booleans())
def test_a_queue_that_cannot_be_woken_early_still_follows_the_demand(rates_bps, stepped):
    paced, end_s = pacing(rates_bps, stepped), len(rates_bps) - 1
    steps = [rate_bps(paced, step * 0.05) for step in range(end_s * 20 + 1)]
    time_s, sent = 0.0, 0
    while time_s < end_s:
        sent += FRAME
        time_s += FRAME * 8 / steps[int(time_s * 20)]
    # Each rise from idle can come up to one step late.
    slack = len(rates_bps) * (FRAME + max(rates_bps) / 8 * 0.05 / 2)
    assert sent == pytest.approx(paced.requested_bytes(end_s)[0], abs=slack)
