"""Flows: one long iperf3 test each, paced at the sender and counted at both ends by the kernel."""

import subprocess
import time
from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass
from enum import Enum, auto
from itertools import compress
from pathlib import Path

from analysis.layout import FlowOutcome
from testbed.emulation import shaping
from testbed.emulation.counters import Queue, read_queues, set_rate
from testbed.emulation.errors import EmulationError, ProcessDiedError, WaitError
from testbed.emulation.network import Network, in_parallel
from testbed.emulation.nodes import Node
from testbed.emulation.waiting import wait_until
from testbed.plan import FlowPlan
from traffic import iperf

SET_UP_FRAMES_PER_S = 10
"""Flows idle while they are set up, so that no set-up meets congestion."""

_SET_UP_S = 3.0
_RETRY_S = 0.25
_HANDSHAKE_BYTES = 600  # more than any set-up sends from the data port
# Each flow has a block of ports, counted downwards: four for its client's attempts, then its server's.
_TOP_PORT, _BLOCK, _CLIENT_PORTS = 60992, 8, 4


class _Stage(Enum):
    IDLE = auto()
    """It never has anything to send."""
    WAITING = auto()
    STARTING_SERVER = auto()
    CONNECTING = auto()
    RUNNING = auto()
    STOPPED = auto()


_SETTING_UP = (_Stage.WAITING, _Stage.STARTING_SERVER, _Stage.CONNECTING)


@dataclass
class _Process:
    log: Path
    popen: "subprocess.Popen[bytes] | None" = None
    offset: int = 0

    def start(self, node: Node, command: list[str]) -> None:
        self.offset = self.log.stat().st_size if self.popen else 0
        self.popen = node.spawn(command, self.log)

    def status(self) -> int | None:
        return self.popen.poll() if self.popen else None

    def output(self) -> str:
        return self.log.read_bytes()[self.offset :].decode(errors="replace") if self.popen else ""

    def kill(self) -> None:
        if self.popen:
            self.popen.kill()
            self.popen.wait()


class _Flow:
    def __init__(self, network: Network, plan: FlowPlan, peak_bps: float, number: int, logs: Path) -> None:
        source, target = network.plan.hosts[plan.source], network.plan.hosts[plan.target]
        block = _TOP_PORT - _BLOCK * (number + 1)
        if block < 1024:
            raise EmulationError(f"Mininet has ports for {number} flows: use fewer, or --engine sim")
        self.name = f"flow {number} ({source.name} to {target.name})"
        self.queue = shaping.FIRST_FLOW_QUEUE + number
        self.source_ports = range(block, block + _CLIENT_PORTS)
        frame_bytes = iperf.frame_bytes(peak_bps, network.plan.scenario.green.sample_s)
        self.test = iperf.IperfTest(
            plan.transport, str(target.address.ip), block + _CLIENT_PORTS, frame_bytes
        )
        self.sender = network.access[plan.source]
        self.receiver = network.access[plan.target]
        self.server = _Process(logs / f"flow{number}-server.log")
        self.client = _Process(logs / f"flow{number}-client.log")
        self.stage = _Stage.WAITING if peak_bps else _Stage.IDLE
        self.attempts = 0
        self.cause = "no answer"
        self.idle_bps = self.test.frame_bytes * 8 * SET_UP_FRAMES_PER_S / network.plan.scenario.stretch
        self.rate_bps = 0.0
        self._deadline = 0.0
        self._offered_before = 0

    def set_up(self, sent: Queue, patience_s: float) -> None:
        """Take the next step, without waiting. One lost packet aborts iperf3's set-up, so it is retried."""
        now, offered = time.monotonic(), sent.bytes + sent.waiting_bytes
        if self.stage is _Stage.WAITING:
            if now >= self._deadline:
                self.server.start(self.receiver.own.node, self.test.server_command())
                self.stage = _Stage.STARTING_SERVER
        elif self.stage is _Stage.STARTING_SERVER:
            self.check(self.server)
            if iperf.is_listening(self.server.output()):
                port = self.source_ports[self.attempts % _CLIENT_PORTS]
                self.client.start(self.sender.own.node, self.test.client_command(port))
                self.stage, self._deadline, self._offered_before = (
                    _Stage.CONNECTING,
                    now + patience_s,
                    offered,
                )
        elif (ended := self.client.status() is not None or self.server.status() is not None) or (
            now > self._deadline and offered <= self._offered_before + _HANDSHAKE_BYTES
        ):
            self.cause = (ended and iperf.error(self.client.output())) or "no answer"
            self.kill()
            self.attempts += 1
            self.stage, self._deadline = _Stage.WAITING, now + _RETRY_S
        elif offered > self._offered_before + _HANDSHAKE_BYTES:
            self.stage = _Stage.RUNNING

    def check(self, *processes: _Process) -> None:
        ended = [(status, p.log) for p in processes if (status := p.status()) is not None]
        if ended:  # one side takes the other with it: blame the one that got a signal
            raise ProcessDiedError(f"iperf3 of {self.name}", *min(ended))

    def kill(self) -> None:
        self.client.kill()
        self.server.kill()

    def outcome(self, sent: Queue, received: Queue) -> FlowOutcome:
        outcome = FlowOutcome(self.test.transport, sent.packets, received.packets)
        if self.stage is _Stage.RUNNING and self.test.transport == "tcp" and self.client.popen:
            with suppress(subprocess.TimeoutExpired):
                self.client.popen.wait(5)
            outcome.retransmissions = iperf.retransmissions(self.client.output())
        elif self.stage in _SETTING_UP:
            outcome.failure = f"iperf3 could not connect: {self.cause}"
        return outcome


class Flows:
    """Flows that start and stop together. For one thread at a time. Rates are real: scaled and stretched."""

    def __init__(
        self, network: Network, flows: Sequence[tuple[FlowPlan, float]], numbers: Iterator[int], logs: Path
    ) -> None:
        """Each flow comes with its peak rate before any stretch. `numbers` are unique in the network."""
        self._flows = [_Flow(network, plan, peak_bps, next(numbers), logs) for plan, peak_bps in flows]
        self._patience_s = (_SET_UP_S + len(flows) / 100) * network.plan.scenario.stretch
        self._queues = {flow.queue for flow in self._flows}
        self.frame_bytes = [flow.test.frame_bytes for flow in self._flows]
        commands: defaultdict[Node, list[str]] = defaultdict(list)
        for flow in self._flows:
            for end, rate in ((flow.sender.own, flow.idle_bps), (flow.receiver.facing, None)):
                commands[end.node] += shaping.flow_commands(end.name, flow.queue, flow.source_ports, rate)
            back = flow.sender.facing
            commands[back.node].append(shaping.icmp_shield_command(back.name, flow.test.port))
        in_parallel(lambda node: node.batch("tc", commands[node]), commands)
        counting = {end.node for f in self._flows for end in (f.sender.own, f.receiver.facing)}
        self._sockets = {node: node.netlink() for node in counting}

    def set_up(self, expected: Sequence[bool] = ()) -> bool:
        """Move every unconnected flow on. True once each that is `expected` to runs, or has failed thrice."""
        pending = [flow for flow in self._flows if flow.stage in _SETTING_UP]
        sent = self._read({flow.sender.own.node for flow in pending})
        for flow in pending:
            flow.set_up(sent[flow.sender.own.index, flow.queue], self._patience_s)
        return not any(f.stage in _SETTING_UP and f.attempts < 3 for f in compress(self._flows, expected))

    @property
    def connected(self) -> list[bool]:
        return [flow.stage in (_Stage.RUNNING, _Stage.IDLE) for flow in self._flows]

    def check(self) -> None:
        """Raise if an iperf3 has died."""
        for flow in self._flows:
            if flow.stage is _Stage.RUNNING:
                flow.check(flow.client, flow.server)

    def pace(self, rates_bps: Sequence[float]) -> None:
        for flow, rate_bps in zip(self._flows, rates_bps, strict=True):
            if flow.stage is _Stage.RUNNING and rate_bps != flow.rate_bps:
                set_rate(self._sockets[flow.sender.own.node], flow.sender.own.index, flow.queue, rate_bps)
                flow.rate_bps = rate_bps

    def counts(self) -> list[tuple[Queue, Queue]]:
        """What each flow has sent, and what of it has arrived."""
        queues = self._read(set(self._sockets))
        return [
            (queues[f.sender.own.index, f.queue], queues[f.receiver.facing.index, f.queue])
            for f in self._flows
        ]

    def stop(self, waiting_packets: Callable[[], int], patience_s: float) -> list[FlowOutcome]:
        """Shut the senders, and take the totals once all has arrived or the network's queues are empty."""
        self.pace([0.0] * len(self._flows))
        counts = self.counts()

        def drained() -> bool:
            nonlocal counts
            before, counts = counts, self.counts()
            if all(sent.packets == received.packets for sent, received in counts):
                return True
            return not waiting_packets() and before == (counts := self.counts())

        with suppress(WaitError):  # other traffic can keep the queues full
            wait_until(drained, "the queues to empty", patience_s)
        for flow in self._flows:
            if flow.test.transport == "tcp" and flow.client.popen:
                flow.client.popen.terminate()  # on which it prints its report
        outcomes = [flow.outcome(*count) for flow, count in zip(self._flows, counts, strict=True)]
        self.close()
        return outcomes

    def close(self) -> None:
        """What still waits at a sender stays there, because the queue is all but shut."""
        for flow in self._flows:
            if flow.stage is _Stage.RUNNING:
                set_rate(self._sockets[flow.sender.own.node], flow.sender.own.index, flow.queue, 0)
            flow.stage = _Stage.STOPPED
            flow.kill()
        for netlink in self._sockets.values():
            netlink.close()

    def _read(self, nodes: set[Node]) -> dict[tuple[int, int], Queue]:
        queues = {}
        for node in nodes:
            queues.update(read_queues(self._sockets[node], self._queues))
        return queues
