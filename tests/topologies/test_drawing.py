from topologies import load_topology
from topologies.drawing import draw


def test_a_drawing_shows_link_states(tmp_path):
    draw(load_topology("garr-g"), path := tmp_path / "t.svg", {"AN--BO": "failed", "BA--BR#2": "asleep"})
    for label in ("awake (74)", "asleep (1)", "failed (1)"):
        assert label in path.read_text()
