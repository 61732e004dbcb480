"""Mininet's prompt, with GOSPF's verbs. Each verb's docstring is its help."""

import inspect
import math
import shlex
import shutil
import subprocess
from collections import Counter
from collections.abc import Iterable, Sequence
from contextlib import closing, suppress
from pathlib import Path
from typing import get_args

from mininet.cli import CLI

from testbed.emulation.engine import Emulation
from testbed.emulation.errors import ProcessDiedError
from testbed.emulation.live_traffic import LiveTraffic
from testbed.emulation.meter import Meter
from testbed.errors import RunError
from testbed.folder import give_to_caller
from testbed.plan import Plan
from topologies.errors import InputError
from topologies.model import LinkState

_SUBJECTS = ("mcst", "neighbor", "interface", "database", "route", "decisions", "trust", "counters")
_LINK_STATES = get_args(LinkState)
# The first two end with `killall iperf`. The others drive OpenFlow switches.
_WITHHELD = ("do_iperf", "do_iperfudp", "do_dpctl", "do_switch")


def open_prompt(plan: Plan, policy: str, logs: Path | None) -> None:
    """Build the network, start GOSPF, and take commands until the user leaves."""
    print(f"Starting {len(plan.routers)} routers and {len(plan.links)} links under policy {policy}...")
    with Emulation(plan, policy, logs, breakable=[link.name for link in plan.topology.links]) as emulation:
        emulation.start()
        print(f"Converged in {emulation.converged_s:.1f} s. Try `help`, `nodes` or `links`.")
        with closing(LiveTraffic(emulation)) as traffic:
            Prompt(emulation, traffic)


class _UsageError(Exception):
    pass


class Prompt(CLI):  # type: ignore[misc]
    """Runs until the user leaves."""

    prompt = "gospf> "

    def __init__(self, emulation: Emulation, traffic: LiveTraffic) -> None:
        self._emulation, self._plan, self._traffic = emulation, emulation.plan, traffic
        self._meter = Meter(emulation)
        emulation.start_green()
        super().__init__(emulation.network.mininet)

    def do_show(self, line: str) -> None:
        """Ask a router's console. `ROUTER show ip ospf mcst` does the same.
        Usage: show ROUTER mcst|neighbor|interface|database|route|decisions|trust|counters [json]"""
        router, *words = _split(line, 2, 9)
        short = words[0] in _SUBJECTS
        print(self._emulation.ask(router, " ".join(["show ip ospf" if short else "show", *words])).rstrip())

    def do_links(self, line: str) -> None:
        """List the links as awake, asleep or failed, with the load of each one's busier direction.
        Usage: links [awake|asleep|failed]"""
        wanted = _split(line, 0, 1) or _LINK_STATES
        if not set(wanted) <= set(_LINK_STATES):
            raise _UsageError
        loads_bps, states = self._meter.measure().load_bps, self._emulation.link_states()
        rows = [["link", "between", "state", "Mbit/s", "of", "load"]]
        for (name, state), ports, link, load_bps in zip(
            states.items(), self._plan.links, self._plan.topology.links, loads_bps, strict=True
        ):
            if state in wanted:
                ends = " ".join(self._emulation.node(end).name for end in (link.source, link.target))
                capacity_bps = ports[0].capacity_bps
                load = [f"{load_bps / 1e6:.2f}", f"{capacity_bps / 1e6:g}", f"{load_bps / capacity_bps:.0%}"]
                rows.append([name, ends, state, *load])
        _print_table(rows)
        counts = Counter(states.values())
        print(f"{counts['awake']} awake, {counts['asleep']} asleep, {counts['failed']} failed")

    def do_link(self, line: str) -> None:
        """Take the links between two nodes down, or bring them back.
        Usage: link NODE NODE up|down"""
        first, second, status = _split(line, 3, 3)
        if status not in ("up", "down"):
            raise _UsageError
        self._emulation.set_link_status(first, second, up=status == "up")

    def do_router(self, line: str) -> None:
        """End a router's daemon with SIGTERM or SIGKILL, or start it again.
        Usage: router ROUTER stop|crash|start"""
        name, verb = _split(line, 2, 2)
        router = self._emulation.router(name)
        actions = {"stop": router.stop, "crash": router.crash, "start": router.restart}
        if verb not in actions:
            raise _UsageError
        actions[verb]()

    def do_flow(self, line: str) -> None:
        """Start, stop or list steady iperf3 flows. The rate is on the emulated links, after scaling.
        Usage: flow [start HOST HOST MBIT/S [udp|tcp] | stop NUMBER|all]"""
        match _split(line, 0, 5):
            case []:
                print(self._traffic.list_flows())
            case ["start", source, target, rate, *rest] if rest in ([], ["udp"], ["tcp"]):
                print(self._traffic.start_flow(source, target, _positive(rate) * 1e6, *rest))
            case ["stop", which]:
                print(self._traffic.stop_flow(which))
            case _:
                raise _UsageError

    def do_replay(self, line: str) -> None:
        """Play the scenario's traffic and faults in the background, or see how far it has come.
        Usage: replay [start|stop]"""
        traffic = self._traffic
        actions = {"": traffic.replay_status, "start": traffic.start_replay, "stop": traffic.stop_replay}
        if line not in actions:
            raise _UsageError
        print(actions[line]())

    def do_power(self, line: str) -> None:
        """The backbone's power now and its energy so far, beside those with every link awake.
        Usage: power"""
        _split(line, 0, 0)
        _, power, energy, elapsed_s = self._meter.measure()
        for when, unit, reading in (("Now", "W", power), (f"In {elapsed_s:.0f} s", "J", energy)):
            print(
                f"{when}: {reading.used:.1f} {unit}, against {reading.all_awake:.1f} {unit} with every link "
                f"awake: {reading.saving_pct:.1f}% saved"
            )

    def do_capture(self, line: str) -> None:
        """Write what crosses a link to a new pcap file, for 5 seconds unless told. Ctrl-C ends it early.
        Usage: capture LINK FILE [SECONDS]"""
        name, file, *rest = _split(line, 2, 3)
        seconds = _positive(rest[0]) if rest else 5.0
        if not shutil.which("tcpdump"):
            raise RunError("capturing needs tcpdump: sudo apt-get install tcpdump")
        end = self._emulation.network.cables[self._emulation.link(name)].ends[0]
        if (state := self._emulation.link_states()[name]) != "awake":
            raise RunError(f"link {name} carries nothing: it is {state}")
        command = ["tcpdump", "--immediate-mode", "-n", "-i", end.name, "-w", "-"]
        with Path(file).open("xb") as output, end.node.popen(command, stdout=output) as tcpdump:
            with suppress(subprocess.TimeoutExpired, KeyboardInterrupt):
                tcpdump.wait(seconds)
            tcpdump.terminate()
            report = tcpdump.communicate()[1].decode(errors="replace").splitlines()
        give_to_caller(Path(file))
        print(f"{file}: {next((line for line in report if line.endswith('captured')), ' '.join(report))}")

    def do_draw(self, line: str) -> None:
        """Draw the network with its links as they are now.
        Usage: draw FILE.png|FILE.svg|FILE.pdf"""
        from topologies.drawing import draw  # matplotlib takes a second to load

        (file,) = _split(line, 1, 1)
        draw(self._plan.topology, file, self._emulation.link_states())
        give_to_caller(Path(file))
        print(f"Wrote {file}")

    # The rest adapts the prompt itself: completion, help, nodes' commands and errors.

    def completedefault(self, text: str, line: str, start: int, _end: int) -> list[str]:
        verb, *given = line[:start].split()
        routers, hosts = ([part.node for part in parts] for parts in (self._plan.routers, self._plan.hosts))
        choices: dict[str, Sequence[Iterable[str]]] = {
            "show": [routers, _SUBJECTS, ["json"]],
            "links": [_LINK_STATES],
            "link": [self.mn, self.mn, ["up", "down"]],
            "router": [routers, ["stop", "crash", "start"]],
            "flow": [["start", "stop"], hosts, hosts, [], ["udp", "tcp"]],
            "replay": [["start", "stop"]],
            "capture": [[link.name for link in self._plan.topology.links]],
        }
        if [verb, *given] == ["flow", "stop"]:
            words: Iterable[str] = [*self._traffic.flows, "all"]
        elif verb in choices:
            words = choices[verb][len(given)] if len(given) < len(choices[verb]) else []
        else:
            words = self.mn if given else []
        return [word + " " for word in words if word.startswith(text)]

    def completenames(self, text: str, *ignored: object) -> list[str]:
        return [*super().completenames(text, *ignored), *(name for name in self.mn if name.startswith(text))]

    def get_names(self) -> list[str]:
        return [name for name in super().get_names() if name not in _WITHHELD]

    def do_help(self, line: str) -> None:
        """Describe the commands.
        Usage: help [COMMAND]"""
        if f"do_{line}" in self.get_names():
            print(inspect.getdoc(getattr(self, f"do_{line}")))
        else:
            super().do_help(line)

    @classmethod
    def initReadline(cls) -> None:
        """Unlike Mininet's, this writes no history file, and completes names that hold a hyphen."""
        with suppress(ImportError):
            import readline

            readline.set_completer_delims(" ")

    def default(self, line: str) -> None:
        """A command for a node. A router's name stands for its ID, which stays up whatever sleeps."""
        first, _, rest = line.partition(" ")
        if first in self.mn and rest.split()[:1] == ["show"]:
            print(self._emulation.ask(first, rest.strip()).rstrip())
        else:
            words = (str(self.mn[w].address or w) if w in self.mn else w for w in rest.split(" "))
            super().default(" ".join([first, *words]))

    def onecmd(self, line: str) -> object:
        """No mistake ends the session."""
        verb = self.parseline(line)[0]
        try:
            if f"do_{verb}" in _WITHHELD:
                raise RunError(f"{verb} is not available here; `flow` sends traffic")
            return super().onecmd(line)
        except _UsageError:
            print(getattr(self, f"do_{verb}").__doc__.splitlines()[-1].strip())
        except (RunError, InputError, OSError) as error:
            print(f"*** {error}")
        return None

    def postcmd(self, stop: object, _line: str) -> object:
        """Tell, once, of whatever has died in the background."""
        for router in self._emulation.routers:
            try:
                router.check()
            except ProcessDiedError as error:
                router.crash()
                print(f"*** {error}")
        for news in self._traffic.failures():
            print(f"*** {news}")
        return stop


def _split(line: str, least: int, most: int) -> list[str]:
    try:
        words = shlex.split(line)
    except ValueError:
        raise _UsageError from None
    if not least <= len(words) <= most:
        raise _UsageError
    return words


def _positive(text: str) -> float:
    with suppress(ValueError):
        if 0 < (number := float(text)) < math.inf:
            return number
    raise InputError(f"{text} is not a number above 0")


def _print_table(rows: list[list[str]]) -> None:
    """Three columns of text, and then numbers."""
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for row in rows:
        cells = enumerate(zip(row, widths, strict=True))
        print("  ".join(cell.ljust(width) if n < 3 else cell.rjust(width) for n, (cell, width) in cells))
