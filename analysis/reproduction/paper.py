"""What the paper reports, and how its tables are laid out.

From the Performance Evaluation of D'Arienzo and Romano, "GOSPF: an Energy Efficient Implementation of the
OSPF Routing Protocol". These figures are shown beside ours, and nothing is computed from them.
"""

from typing import NamedTuple

from analysis.layout import BASELINE

GOSPF = "paper"
"""The run under the paper's policy."""

TITLES = {
    "daily_udp": "A day of UDP",
    "daily_tcp": "A day of TCP",
    "daily_mixed": "A day of UDP and TCP",
    "sampling_udp": "A day of UDP, sampled every 0.02 s",
    "sampling_mixed": "A day of UDP and TCP, sampled every 0.02 s",
    "weekly_udp": "A week of UDP",
}

_ENERGY, _SAVING, _LINKS, _LOSS = "energy_j", "saving_pct", "mean_links_awake", "loss_pct"
_OVERHEADS = ("overhead_pct", "message_overhead_pct")
"""The paper has one overhead, which stands beside both of ours."""


def _reported(overhead: float | None = None, **figures: float) -> dict[str, float]:
    return figures if overhead is None else figures | dict.fromkeys(_OVERHEADS, overhead)


REPORTED: dict[str, dict[str, dict[str, float]]] = {
    "daily_udp": {
        GOSPF: _reported(0.810, energy_j=2035.94, saving_pct=34.8, mean_links_awake=48.517, loss_pct=0),
        BASELINE: _reported(0, energy_j=3121.38, mean_links_awake=78, loss_pct=0),
    },
    "daily_tcp": {
        GOSPF: _reported(0.844, energy_j=2063.86, saving_pct=34.2, mean_links_awake=49.250, loss_pct=0.026),
        BASELINE: _reported(0, energy_j=3138.44, mean_links_awake=78, loss_pct=0.020),
    },
    "daily_mixed": {
        GOSPF: _reported(0.442, energy_j=2054.05, saving_pct=34.5, mean_links_awake=48.650, loss_pct=0.015),
        BASELINE: _reported(0, energy_j=3135.7, mean_links_awake=78, loss_pct=0.010),
    },
    "sampling_udp": {GOSPF: _reported(saving_pct=35.06, mean_links_awake=48.236)},
    "sampling_mixed": {GOSPF: _reported(2.012, loss_pct=0.096)},
    "weekly_udp": {GOSPF: _reported(saving_pct=35.5)},
}

CAVEATS = (
    "The paper's network has 78 links and its closest public record 76, so the most that can be saved is "
    "about 37.4% there and 36.4% here.",
    "The paper publishes neither its flows nor its traffic series. Ours were picked from random sets to "
    "overload the tree and to come near its count of links, so agreement is no independent evidence.",
    "The paper's overhead counts cut and graft messages. It stands beside both our overhead, which is all "
    "OSPF bytes beyond the baseline's, and our cuts and grafts alone.",
)


class Column(NamedTuple):
    heading: str
    experiment: str
    run: str = GOSPF


class PaperTable(NamedTuple):
    title: str
    metrics: tuple[str, ...]
    columns: tuple[Column, ...]


_COMPARED = (_SAVING, _LINKS, _LOSS, *_OVERHEADS)

TABLES = (
    *(
        PaperTable(
            TITLES[name], (_ENERGY, *_COMPARED), (Column("GOSPF", name), Column("OSPF", name, BASELINE))
        )
        for name in ("daily_udp", "daily_tcp", "daily_mixed")
    ),
    PaperTable(
        "GOSPF by transport",
        _COMPARED,
        (Column("UDP", "daily_udp"), Column("TCP", "daily_tcp"), Column("Mixed", "daily_mixed")),
    ),
    PaperTable(
        "UDP and TCP by sampling period",
        _COMPARED,
        (Column("0.2 s", "daily_mixed"), Column("0.02 s", "sampling_mixed")),
    ),
    PaperTable(
        "UDP by sampling period", _COMPARED, (Column("0.2 s", "daily_udp"), Column("0.02 s", "sampling_udp"))
    ),
    PaperTable(
        "UDP for a day and a week", _COMPARED, (Column("Day", "daily_udp"), Column("Week", "weekly_udp"))
    ),
)
