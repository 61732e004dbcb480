import re

from hypothesis import given
from hypothesis import strategies as st

from topologies.names import link_names, node_names


def test_names_stay_near_their_labels():
    labels = ["MI-2", "São Paulo", "Tromsø", "010", "FI", "Fi", "北京", "Frankfurt am Main", "Frankfurt Oder"]
    assert node_names(labels) == [
        "MI_2",
        "Sao_Paulo",
        "Tromso",
        "r010",
        "FI",
        "Fi_2",
        "r",
        "Frankfurt",
        "Frankfur_2",
    ]


def test_a_valid_label_is_not_displaced():
    assert node_names(["a-1", "a_1"]) == ["a_1_2", "a_1"]


@given(st.lists(st.text() | st.text("aA_-2 ", max_size=12), max_size=40))
def test_any_labels_get_valid_distinct_names(labels):
    names = node_names(labels)
    assert len({name.lower() for name in names}) == len(labels)
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,9}", name) for name in names)


def test_link_names_are_distinct_whatever_the_labels():
    ends = [("A", "B"), ("A", "B"), ("A", "B#2"), ("A-", "B"), ("A", "-B")]
    assert link_names(ends) == ["A--B", "A--B#3", "A--B#2", "A---B", "A---B#2"]
