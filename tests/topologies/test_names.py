import re

import pytest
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
        "BeiJing",
        "Fra_amMain",
        "Frank_Oder",
    ]


@pytest.mark.parametrize(
    "names",
    [
        {"Москва": "Moskva", "Минск": "Minsk", "Αθήνα": "Athina", "서울": "SeoUl"},
        {"7": "r7", "65001": "r65001", "420000000017": "r420000_17", "420000000028": "r420000_28"},
        {"Amsterdam-Zuid-pe-102": "Amster_102", "Amsterdam-Zuid-pe-101": "Amster_101"},
        {
            "Copenhagen-core-router-1": "Cope_core1",
            "Copenhagen-core-router-2": "Cope_core2",
            "Copenhagen-edge-router-1": "Cope_edge1",
        },
        {"Birmingham": "Birmingham", "Birmingham North": "Birm_North"},
        {"Johannesburg": "Johannesbu", "Kuala Lumpur": "Kuala_Lump"},
    ],
)
def test_names_keep_what_tells_their_labels_apart(names):
    assert node_names(list(names)) == list(names.values())


def test_a_reserved_word_is_no_name():
    assert node_names(["quit", "Time", "(sh)"], {"quit", "time", "sh"}) == ["quit_", "Time", "sh_"]


def test_a_valid_label_is_not_displaced():
    assert node_names(["a-1", "a_1"]) == ["a_1_2", "a_1"]


@given(
    st.lists(
        st.text() | st.text("aA_-2 ", max_size=12) | st.text("ab-12").map("longprefix".__add__), max_size=40
    )
)
def test_any_labels_get_valid_distinct_names(labels):
    names = node_names(labels, {"a"})
    assert "a" not in names
    assert len({name.lower() for name in names}) == len(labels)
    assert all(re.fullmatch("[A-Za-z][A-Za-z0-9_]{0,9}", name) for name in names)


def test_link_names_are_distinct_whatever_the_labels():
    ends = [("A", "B"), ("A", "B"), ("A", "B#2"), ("A-", "B"), ("A", "-B")]
    assert link_names(ends) == ["A--B", "A--B#3", "A--B#2", "A---B", "A---B#2"]
