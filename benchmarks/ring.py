"""A ring of gospfd, companions, stock FRR and stock BIRD, at their defaults. Needs root.

sudo .venv/bin/python -m benchmarks.ring [--idle 600] [--no-opaque] [--hello SECONDS] [--fail LINK ...]

    g1 ── c1 ── frr       g1 and g2 are gospfd, and c1 and c2 are FRR with a companion.
    │      │    /         Every cable has the default type, broadcast.
    bird   │   /
    │      │  /
    g2 ─── c2
"""

import argparse
import re
import sys
import time
from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import NamedTuple

from controller.green.settings import GreenSettings
from controller.waits import ResetWaits
from testbed.emulation.errors import EmulationError
from tests.handwired.lab import Lab, bird, interface, open_lab, router

ROUTERS = ("g1", "c1", "frr", "c2", "g2", "bird")
GOSPF = ("g1", "c1", "c2", "g2")
RING = ("g1-c1", "c1-frr", "frr-c2", "c2-g2", "g2-bird", "bird-g1")
CHORD = "c1-c2"
"""Lets a second link sleep."""
SLOW = ("c2-g2", CHORD)
"""Their `bandwidth` is 1 Gbit/s and the others' is 10, which leaves them out of the tree."""
OPPOSITES = (("g1", "c2"), ("c1", "g2"), ("frr", "bird"))
PING_S = 0.02


class Row(NamedTuple):
    what: str
    asleep: list[str]
    resets: int
    outage_s: float
    miss: str


class Ring:
    def __init__(self, lab: Lab, hello_s: int | None, opaque: bool) -> None:
        self._lab, self.opaque, self._hello_s = lab, opaque, hello_s
        self.links = (*RING, CHORD) if opaque else RING
        self.dead_s = 2 * hello_s if hello_s else 40
        for name in ROUTERS:
            lab.machine(name).sh(f"ip address add {_loopback(name)}/32 dev lo")
        for link in self.links:
            self._plug(link)
        for name in ROUTERS:
            self._start(name)

    def asleep(self) -> list[str]:
        marked = {name: self._lab[name].ip("link show") for name in GOSPF}
        ends = {(n, i["ifname"]) for n in GOSPF for i in marked[n] if "asleep" in i.get("ifalias", "")}
        return [link for link in self.links if ends.issuperset(_ends(link))]

    def resets(self) -> int:
        return max(self._lab[name].log().count(" reset: ") for name in GOSPF)

    def reasons(self) -> set[str]:
        """Why links are kept awake, as the logs have it."""
        return {why for name in GOSPF for why in re.findall(r" keep \S+: (.*)", self._lab[name].log())}

    def rest(self) -> None:
        """Waits until every link is back, all that can sleep do, and the routers reach each other."""
        # GOSPF counts a cable to a stock router as a network, with two attachments.
        known = sum(1 if set(link.split("-")) <= set(GOSPF) else 2 for link in self.links)

        def resting() -> bool:
            views = [self._lab[name].show("mcst") for name in GOSPF]
            states = {row["link"] for view in views for row in view["interfaces"]}
            return (
                all(view["tree_ready"] and view["links"] == known for view in views)
                and states <= {"awake", "asleep"}
                and (self.asleep() == list(SLOW) if self.opaque else self._has_said_why())
                and all(self._lab[a].ping(_loopback(b), 2, source=_loopback(a)) == 2 for a, b in OPPOSITES)
            )

        self._lab.wait(resting, "the ring to come to rest", 3 * self.dead_s + 40)

    def fail(self, link: str, asleep: bool) -> None:
        """A sleeping link has no carrier to lose, so it is taken away."""
        name, port = _ends(link)[0]
        self._lab[name].sh(f"ip link del {port}" if asleep else f"ip link set {port} down")

    def mend(self, link: str, asleep: bool) -> None:
        name, port = _ends(link)[0]
        if asleep:
            self._plug(link)
        else:
            self._lab[name].sh(f"ip link set {port} up")

    def start_pings(self, pairs: Sequence[tuple[str, str]], seconds: float) -> list[tuple[str, str]]:
        """Returns the machine and the program of each."""
        probes = [(a, f"ping-{b}-{time.monotonic_ns()}") for a, b in pairs]
        for (a, program), (_, b) in zip(probes, pairs, strict=True):
            options = f"-nD -i{PING_S} -c{round(2 * seconds / PING_S)} -I{_loopback(a)}"
            self._lab[a].spawn(program, "ping", *options.split(), _loopback(b))
        return probes

    def watch(self, probes: list[tuple[str, str]], until: float, steady_s: float) -> None:
        """Returns early once every ping has been answered for that long."""
        time.sleep(steady_s)
        while time.time() < until and self._gap_s(probes, time.time() - steady_s) > 0.5:
            time.sleep(0.2)

    def longest_gap_s(self, probes: list[tuple[str, str]], since: float) -> float:
        """Ends the pings."""
        gap_s = self._gap_s(probes, since)
        for name, program in probes:
            self._lab[name].stop(program)
        return gap_s

    def _gap_s(self, probes: list[tuple[str, str]], since: float) -> float:
        now, gaps = time.time(), []
        for name, program in probes:
            stamps = re.findall(r"^\[([\d.]+)\] \d+ bytes", self._lab[name].log(program), re.MULTILINE)
            times = [since, *(at for at in map(float, stamps) if since < at < now), now]
            gaps += [later - earlier for earlier, later in pairwise(times)]
        return max(gaps)

    def _has_said_why(self) -> bool:
        return any("may not relay" in why for why in self.reasons())

    def _plug(self, link: str) -> None:
        (a, _), (b, _), number = *_ends(link), self.links.index(link)
        length = 24 if "bird" in (a, b) else 30  # BIRD would take a /30 for point-to-point.
        self._lab.cable(self._lab[a], self._lab[b], *(f"10.0.{number}.{end}/{length}" for end in (1, 2)))

    def _start(self, name: str) -> None:
        machine, hello_s = self._lab[name], self._hello_s
        ports = [port for link in self.links for end, port in _ends(link) if end == name]
        timers = f"ip ospf hello-interval {hello_s}", f"ip ospf dead-interval {self.dead_s}"
        blocks = "".join(interface(port, *timers) for port in ports) if hello_s else ""
        slow = (port for link in SLOW for end, port in _ends(link) if end == name and port in ports)
        speeds = "".join(interface(port, "bandwidth 1000") for port in slow)
        if name == "bird":
            options = f"hello {hello_s}; dead {self.dead_s}; wait {self.dead_s};" if hello_s else ""
            machine.start_bird(bird(_loopback(name), dict.fromkeys(ports, options)))
        elif name == "frr":
            machine.start_frr(blocks + router(_loopback(name), *["capability opaque"] * self.opaque))
        elif name.startswith("c"):
            machine.start_frr(blocks + router(_loopback(name), "capability opaque"), "-a")
            machine.start_companion(speeds + "router ospf\n")
        else:
            machine.start_gospfd(blocks + speeds + router(_loopback(name)))


def _ends(link: str) -> list[tuple[str, str]]:
    a, b = link.split("-")
    return [(a, f"to-{b}"), (b, f"to-{a}")]


def _loopback(name: str) -> str:
    return f"10.255.0.{ROUTERS.index(name) + 1}"


def idle(ring: Ring, seconds: float) -> Row:
    asleep, since = ring.asleep(), time.time()
    probes, steady = ring.start_pings(OPPOSITES, seconds), True
    while (left_s := since + seconds - time.time()) > 0:
        time.sleep(min(1.0, left_s))
        steady &= ring.asleep() == asleep
    gap_s, resets = ring.longest_gap_s(probes, since), ring.resets()
    misses = {"it reset": resets, "links woke or slept": not steady, "pings stopped": gap_s > 1}
    return Row(f"idle for {seconds:g} s", asleep, resets, gap_s, ", ".join(filter(misses.get, misses)))


def outage_s(ring: Ring, link: str, limit_s: float, watch_s: float) -> float:
    """Fails the link, and leaves it so."""
    (a, _), (b, _) = _ends(link)
    probes, since = ring.start_pings([*OPPOSITES, (a, b)], limit_s + watch_s), time.time()
    ring.fail(link, link in ring.asleep())
    ring.watch(probes, since + limit_s + watch_s, watch_s)
    return ring.longest_gap_s(probes, since)


def failure(ring: Ring, link: str, limit_s: float, watch_s: float) -> Row:
    asleep, before = link in ring.asleep(), ring.resets()
    gap_s = outage_s(ring, link, limit_s, watch_s)
    ring.mend(link, asleep)
    ring.rest()
    # A router that the failure hid from the others' messages hears of their reset when it is mended.
    resets, allowed = ring.resets() - before, 0 if asleep else 1 if ring.opaque else 2
    misses = {f"out for over {limit_s:g} s": gap_s > limit_s, "it reset needlessly": resets > allowed}
    what = f"{link} fails{' asleep' * asleep}"
    return Row(what, ring.asleep(), resets, gap_s, ", ".join(filter(misses.get, misses)))


def trial(ring: Ring, args: argparse.Namespace) -> Iterator[Row]:
    ring.rest()
    yield idle(ring, args.idle)
    in_a_row, green = 0, GreenSettings()
    for link in ring.links if args.fail is None else args.fail:
        if in_a_row >= ResetWaits.PROMPT:  # or GOSPF would back off, and in the end give up
            time.sleep(ResetWaits(green.reset_s, green.safeguard_s, max(40, ring.dead_s)).calm_s)
            in_a_row = 0
        yield (row := failure(ring, link, args.limit, args.watch))
        in_a_row += row.resets


def options(argv: Sequence[str] | None) -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    add = parser.add_argument
    add("--idle", type=float, default=600, metavar="SECONDS", help="default: %(default)s")
    add("--no-opaque", action="store_true", help="frr lacks `capability opaque`, and there is no c1-c2")
    add("--hello", type=int, metavar="SECONDS", help="in place of 10, with twice that as the dead interval")
    add("--fail", nargs="*", choices=(*RING, CHORD), metavar="LINK", help="such as g1-c1; default: each")
    add("--limit", type=float, default=12, metavar="SECONDS", help="the longest outage; default: %(default)s")
    add("--watch", type=float, default=7, metavar="SECONDS", help="of answered pings that end an outage")
    args = parser.parse_args(argv)
    if args.no_opaque and CHORD in (args.fail or ()):
        parser.error(f"with --no-opaque there is no {CHORD}")
    return args


def main(argv: Sequence[str] | None = None) -> int:
    args = options(argv)
    print("| Step | Asleep afterwards | Resets | Longest gap in pings, s | Miss |")
    print("| --- | --- | ---: | ---: | --- |")
    with open_lab() as lab:
        ring, missed = Ring(lab, args.hello, not args.no_opaque), False
        try:
            for row in trial(ring, args):
                miss = row.miss or "links sleep" * bool(args.no_opaque and row.asleep)
                asleep, missed = " ".join(row.asleep) or "none", missed or bool(miss)
                print(f"| {row.what} | {asleep} | {row.resets} | {row.outage_s:.2f} | {miss} |", flush=True)
        except EmulationError as error:
            print(error, file=sys.stderr)
            return 1
        for why in sorted(ring.reasons()):
            print(f"Kept awake: {why}")
        for name in GOSPF if missed else ():
            print(f"gospfd on {name}:\n{lab[name].log()}", file=sys.stderr)
    return int(missed)


if __name__ == "__main__":
    sys.exit(main())
