"""Draws the pictures of docs/protocol.md. Usage: python docs/figures/draw.py

The states come from the table that the routers obey, and the messages from a simulated run. Each PNG keeps
a digest of what it shows, by which a test tells that it is out of date.
"""

import hashlib
import json
from collections.abc import Callable, Iterator
from itertools import groupby
from pathlib import Path
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import FancyArrowPatch, FancyBboxPatch

from controller.green.port import TRANSITIONS, Event, Phase
from controller.wire import green, numbers, order, packets
from controller.wire.lsa import Lsa
from testbed import Scenario
from testbed.planning import make_plan
from testbed.simulation import Simulation
from topologies import Link, Router, Topology

FOLDER = Path(__file__).parent
DIGEST_KEY, DPI = "Drawn from", 100
BLUE, GREY = "#0072b2", "#555555"
PALE_BLUE, PALE_ORANGE, PALE_GREY = "#dcecf7", "#fdebd0", "#e8e8e8"

# Each state's place, its name in `show ip ospf mcst`, a hint and a colour.
STATES = {
    Phase.DOWN: ((0, 7), "failed", "or not yet up", PALE_GREY),
    Phase.AWAKE: ((4, 4.2), "awake", "carries traffic", PALE_BLUE),
    Phase.OFFERED: ((8.4, 7), "offered", "awaits the other end", PALE_ORANGE),
    Phase.DRAINING: ((12.8, 4.2), "draining", "traffic is leaving", PALE_ORANGE),
    Phase.RECALLED: ((8.4, 1.6), "recalled", "the cut is called off", PALE_ORANGE),
    Phase.ASLEEP: ((12.8, -0.8), "asleep", "powered down", PALE_GREY),
    Phase.WAKING: ((0, -0.8), "waking", "powering up", PALE_GREY),
}
EVENTS = {
    Event.UP: "link is up",
    Event.LOST: "link is lost",
    Event.OFFER: "we ask to cut",
    Event.AGREE: "cut is agreed",
    Event.DRAINED: "traffic has left",
    Event.WAKE: "link is needed",
    Event.CONFIRM: "other end confirms",
    Event.TIMEOUT: "timeout",
    Event.DARKENED: "found to be\na cable",
}
# How far along its arrow a label stands, where the middle is taken by a crossing.
LABEL_AT = {("awake", "draining"): 0.31, ("offered", "recalled"): 0.3, ("awake", "waking"): 0.3}

ROUTERS = "ABC"
CUT_S, GRAFT_S = (0.1, 0.5), (2.1, 2.5)


class Arrow(NamedTuple):
    source: str
    target: str
    label: str


class Step(NamedTuple):
    time_s: float
    router: str
    text: str
    receivers: str = ""
    """Empty for something that the router does by itself."""
    both_ways: bool = False


def arrows() -> list[Arrow]:
    causes: dict[tuple[str, str], list[str]] = {}
    for (old, event), new in TRANSITIONS.items():
        causes.setdefault((STATES[old][1], STATES[new][1]), []).append(EVENTS[event])
    return [Arrow(*ends, ",\nor ".join(words)) for ends, words in sorted(causes.items())]


class Triangle:
    """The example of docs/protocol.md, with a note of all that its routers do."""

    def __init__(self) -> None:
        links = (Link("A-B", "A", "B", 10e6), Link("B-C", "B", "C", 10e6), Link("A-C", "A", "C", 8e6))
        demands = [
            {"source": "A", "target": target, "peak_mbps": mbps, "from_h": from_h}
            for target, mbps, from_h in (("C", 1, 0), ("C", 2, 2), ("B", 6, 2))
        ]
        scenario = Scenario.load(engine="sim", profile="flat", demands=demands, scale=1)
        plan = make_plan(scenario, Topology("triangle", tuple(map(Router, ROUTERS)), links))
        self._simulation = Simulation(plan, "paper")
        self._simulation.converge()
        self._nodes = dict(zip(ROUTERS, self._simulation.network.nodes, strict=True))
        self._ids = {name: int(router.router_id) for name, router in zip(ROUTERS, plan.routers, strict=True)}
        self._names = {
            i.address: name for name, node in self._nodes.items() for i in node.interfaces.values()
        }
        self._names |= {router_id: name for name, router_id in self._ids.items()}
        self._sent: list[Step] = []

    def play(self, until_s: float) -> list[Step]:
        for name in ROUTERS:
            self._tap(name)
        routes, moves = self._routes(), []
        for ms in range(1, round(until_s * 1000)):
            self._simulation.run_until(ms / 1000)
            before, routes = routes, self._routes()
            moves += [Step(ms / 1000, name, text) for name, text in routes.items() if text != before[name]]
        decisions = [
            Step(event.time_s, ROUTERS[event.router], f"{event.kind}: {event.reason}")
            for event in self._simulation.events()
        ]
        return sorted([*decisions, *moves, *_merged(self._sent)], key=lambda step: step.time_s)

    def _routes(self) -> dict[str, str]:
        texts = {}
        for name, far in ("AC", "CA"):
            via = self._names[self._nodes[name].table[self._ids[far], 32][0].gateway]
            texts[name] = f"routes to {far} " + ("directly" if via == far else f"through {via}")
        return texts

    def _tap(self, name: str) -> None:
        router = self._nodes[name].router
        receive = router.receive

        def tapped(now: float, interface: str, source: int, destination: int, data: bytes) -> None:
            sent_s = round(self._simulation.time_s - 0.001, 3)  # Every link takes 1 ms.
            self._note(sent_s, self._names[source], name, packets.decode(data).body)
            receive(now, interface, source, destination, data)

        router.receive = tapped

    def _note(self, time_s: float, sender: str, receiver: str, body: packets.Body) -> None:
        """Leaves out acknowledgements and relayed LSAs, and makes one step of forming an adjacency."""
        if isinstance(body, packets.Update):
            own = [self._describe(lsa) for _, lsa in body.lsas if self._names[lsa.router] == sender]
            if own:
                self._sent.append(Step(time_s, sender, "\n".join(sorted(own, reverse=True)), receiver))
        elif isinstance(body, packets.Description) and not any(step.both_ways for step in self._sent):
            self._sent.append(Step(time_s, sender, "Database exchange, after Hellos", receiver, True))

    def _describe(self, lsa: Lsa) -> str:
        if lsa.kind == numbers.ROUTER_LSA:
            links = [link for link in lsa.body.links if link.kind == numbers.POINT_TO_POINT_LINK]
            costs = [link.cost for link in links if self._names[link.link_id] != "B"]
            return "Router LSA: A–C " + (f"costs {costs[0]}" if costs else "is gone")
        if lsa.kind == numbers.LINK_OPAQUE_LSA:
            (about,), asks = order.decode_destinations(lsa.payload), lsa.ls_id == order.QUESTION
            if about == order.THIS_LINK:
                return "Question: have you left A–C?" if asks else "Answer: I have left A–C"
            name = self._names[about]
            return f"Question: ready for {name}?" if asks else f"Answer: ready for {name}"
        state = green.decode_message(lsa.ls_id, lsa.payload)
        said = ["congested" if state.congested else "not congested"] + ["wake A–C"] * len(state.grafts)
        said += [f"round {one.number}" for one in state.rounds.values()]
        return "State: " + ", ".join(said)


def _merged(sent: list[Step]) -> Iterator[Step]:
    """A message that goes to both neighbours at once is one step."""
    for _, group in groupby(sorted(sent), key=lambda step: step[:3]):
        steps = list(group)
        yield steps[0]._replace(receivers="".join(step.receivers for step in steps))


def draw_states(shown: list[Arrow]) -> Figure:
    figure, axes = _canvas((-1.6, 14.4), (-1.6, 7.8), inches=0.62)
    places, boxes = {}, {}
    for (x, y), name, hint, colour in STATES.values():
        box = FancyBboxPatch((x - 1.15, y - 0.35), 2.3, 0.7, "round,pad=0.2", fc=colour, ec=GREY)
        places[name], boxes[name] = (x, y), axes.add_patch(box)
        axes.text(x, y + 0.18, name, ha="center", va="center", size=13, weight="bold")
        axes.text(x, y - 0.27, hint, ha="center", va="center", size=9.5)
    usual = {("awake", "offered"), ("offered", "draining"), ("draining", "asleep")}
    usual |= {("asleep", "waking"), ("waking", "awake")}
    pairs = {arrow[:2] for arrow in shown}
    for source, target, label in shown:
        (x0, y0), (x1, y1) = places[source], places[target]
        bend, along = 0.22 * ((target, source) in pairs), LABEL_AT.get((source, target), 0.5)
        colour, width = (BLUE, 2.6) if (source, target) in usual else (GREY, 1.1)
        ends = {"patchA": boxes[source], "patchB": boxes[target], "connectionstyle": f"arc3,rad={bend}"}
        axes.add_patch(
            FancyArrowPatch(
                (x0, y0), (x1, y1), arrowstyle="-|>", mutation_scale=18, color=colour, lw=width, **ends
            )
        )
        x = x0 + along * (x1 - x0) + bend / 2 * (y1 - y0)
        y = y0 + along * (y1 - y0) - bend / 2 * (x1 - x0)
        axes.text(x, y, label, ha="center", va="center", size=10, color=colour, bbox=_backing("white"))
    return figure


def draw_sequence(steps: list[Step]) -> Figure:
    places = {name: 7.0 * index for index, name in enumerate(ROUTERS)}
    rows, y = [], 0.0
    for before, step in zip([None, *steps], steps, strict=False):
        beside = before and before.time_s == step.time_s and not (before.receivers or step.receivers)
        if not beside or any(y == row and other.router == step.router for row, other in rows):
            y -= 1.0 + 0.42 * step.text.count("\n")
        rows.append((y, step))
    figure, axes = _canvas((-5.6, 17.4), (y - 0.7, 0.9), inches=0.44)
    for name, x in places.items():
        axes.plot([x, x], [-0.2, y - 0.5], color="#bbbbbb", lw=1.5, zorder=0)
        axes.text(x, 0.25, f"Router {name}", ha="center", va="center", size=13, weight="bold")
    last_s = None
    for y, step in rows:
        x = places[step.router]
        if step.time_s != last_s:
            axes.text(-5.4, y, f"{step.time_s:.3f} s", va="center", size=10, color=GREY)
        last_s = step.time_s
        if not step.receivers:
            text = step.text.replace(": waking", ",\nwaking") if len(step.text) > 32 else step.text
            axes.text(x, y, text, ha="center", va="center", size=9.5, bbox=_backing(PALE_ORANGE))
            continue
        colour = GREY if step.both_ways else BLUE
        style = {"arrowstyle": "<|-|>" if step.both_ways else "-|>", "shrinkA": 0, "shrinkB": 0}
        for receiver in step.receivers:
            axes.add_patch(
                FancyArrowPatch((x, y), (places[receiver], y), mutation_scale=15, color=colour, **style)
            )
        if not step.both_ways:
            axes.plot(x, y, "o", color=colour, ms=5)
        leftwards = places[step.receivers[-1]] < x
        where = {"ha": "right" if leftwards else "left", "va": "bottom"}
        axes.text(x + (-0.25 if leftwards else 0.25), y + 0.08, step.text, size=10, **where)
    return figure


def _canvas(xs: tuple[float, float], ys: tuple[float, float], inches: float) -> tuple[Figure, Axes]:
    figure = Figure(figsize=((xs[1] - xs[0]) * inches, (ys[1] - ys[0]) * inches))
    axes = figure.add_axes((0, 0, 1, 1), xlim=xs, ylim=ys)
    axes.set_axis_off()
    return figure, axes


def _backing(colour: str) -> dict[str, str]:
    return {"boxstyle": "round,pad=0.25", "fc": colour, "ec": "none"}


def pictures() -> dict[str, tuple[Callable[[list], Figure], list]]:
    """For each file, how to draw it, and what it shows."""
    steps = Triangle().play(GRAFT_S[1])
    cut, graft = ([step for step in steps if start < step.time_s < end] for start, end in (CUT_S, GRAFT_S))
    return {
        "states.png": (draw_states, arrows()),
        "cut.png": (draw_sequence, cut),
        "graft.png": (draw_sequence, graft),
    }


def digest(shown: list) -> str:
    return hashlib.sha256(json.dumps(shown).encode()).hexdigest()


if __name__ == "__main__":
    for file, (draw, shown) in pictures().items():
        draw(shown).savefig(FOLDER / file, dpi=DPI, metadata={DIGEST_KEY: digest(shown), "Software": None})
