"""The figures that the policies are meant to reach on GARR-G, in the simulator."""

from testbed import Scenario, run


def figures(scenario, policy, tmp_path, **changes):
    day = Scenario.load(scenario, engine="sim", **changes)
    runs = run(day, ["paper", policy], out=tmp_path / "run", report=False, quiet=True).summary["runs"]
    return runs["paper"], runs[policy]


def test_predictive_beats_the_paper_over_the_day(tmp_path):
    paper, predictive = figures("garr-g", "predictive", tmp_path)
    assert predictive["mean_links_awake"] <= 48.2
    assert predictive["loss_pct"] <= paper["loss_pct"]
    assert predictive["transitions"] <= paper["transitions"]


def test_adaptive_makes_a_third_of_the_transitions_on_the_flapping_demand(tmp_path):
    paper, adaptive = figures("flapping", "adaptive", tmp_path, hours=12)
    assert adaptive["transitions"] <= paper["transitions"] / 3
    assert adaptive["loss_pct"] <= paper["loss_pct"]
