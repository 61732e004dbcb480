import json

import pytest
from pytest import approx

from analysis import layout
from analysis.layout import Event, FlowOutcome, Outcome, Volume
from analysis.measures.delivery import shares
from analysis.summary import summarise
from tests.analysis.folders import AC, BYTES_PER_S, outcome, record, start
from topologies import InputError


def ended(sent_s, unsent_s, lost_s, transport="udp"):
    """Ten seconds of demand, and what became of them."""
    seconds = (10, sent_s, unsent_s, sent_s + unsent_s - lost_s, lost_s)
    volume = Volume(*(round(each * BYTES_PER_S) for each in seconds))
    return Outcome(1.0, [FlowOutcome(transport, 0, 0, volume=volume)])


def figures(folder, engine="mininet", **run):
    record(start(folder, ["ospf"], engine=engine), "ospf", **run)
    return summarise(folder)["runs"]["ospf"]


@pytest.mark.parametrize("transport", ["udp", "tcp"])
def test_what_a_sender_could_not_send_is_loss_and_an_outage_and_not_its_fault(tmp_path, transport):
    run = figures(
        tmp_path,
        held=[(3, 4.5)],
        black_hole=[(6, 6.5)],
        events=[Event(3, "fault", None, AC, "link-down A-C")],
        ending=ended(8.5, 1.5, 2, transport),
    )
    assert (run["loss_pct"], run["delivered_pct"], run["unsent_bytes"]) == (20, 80, 1.5 * BYTES_PER_S)
    assert run["faults"][0]["worst_outage_s"] == 2
    assert run["warnings"] == []


def test_a_sender_that_is_only_slow_shows_in_the_share_delivered(tmp_path):
    run = figures(tmp_path, held=[], sending=0.6, ending=ended(6, 0, 0, "tcp"))
    assert (run["loss_pct"], run["delivered_pct"]) == (0, 60)


def test_one_flows_surplus_hides_no_others_lack():
    assert shares([Volume(100, 150, 0, 150, 0), Volume(100, 50, 0, 50, 0)]) == (0, 75)


def test_a_router_that_arrives_answers_for_its_absence(tmp_path):
    events = [Event(1, "fault", None, AC, "link-down A-C"), Event(2, "fault", 2, None, "new-router C")]
    run = figures(tmp_path, held=[(0, 1), (2, 2.25)], events=events, ending=ended(8.75, 1.25, 1.25))
    assert [fault["worst_outage_s"] for fault in run["faults"]] == [0, 1.25]


def test_an_early_mininet_folder_is_rid_of_its_lead_in(tmp_path):
    # Its packets cover 11 s, and its samples the 10 s that count.
    events = [Event(6, "fault", None, AC, "link-down A-C")]
    run = figures(tmp_path, black_hole=[(6, 10)], events=events, ending=outcome(received=1000 * 7 / 11))
    assert (run["loss_pct"], run["delivered_pct"], run["unsent_bytes"]) == (40, 60, None)
    assert run["faults"][0]["worst_outage_s"] == approx(4)


def test_an_early_folder_whose_sender_fell_short_gives_no_loss(tmp_path):
    run = figures(tmp_path, sending=0.55)
    assert (run["loss_pct"], run["delivered_pct"]) == (None, 55)
    assert "Loss is unknown" in run["warnings"][0]


def test_damaged_accounts_are_named(tmp_path):
    run = record(start(tmp_path, ["ospf"]), "ospf", held=[], ending=ended(10, 0, 0))
    unsent, whole = run / layout.UNSENT, (run / layout.UNSENT).read_text()
    unsent.write_text(whole.replace("2,0,0", "2,0,x"))
    with pytest.raises(InputError, match=r"unsent\.csv.*line 4.*expected 3 numbers"):
        summarise(tmp_path)
    unsent.write_text(whole.removesuffix("10,0,0\n"))
    with pytest.raises(InputError, match=r"unsent\.csv has lost samples"):
        summarise(tmp_path)
    unsent.unlink()
    with pytest.raises(InputError, match=r"unsent\.csv.*cannot be read"):
        summarise(tmp_path)
    totals = json.loads((run / layout.OUTCOME).read_text())
    totals["flows"][0]["volume"]["lost_bytes"] = 11 * BYTES_PER_S
    (run / layout.OUTCOME).write_text(json.dumps(totals))
    with pytest.raises(InputError, match=r"outcome\.json.*flows\.0\.volume.*do not add up"):
        summarise(tmp_path)
