"""The traffic that a person starts at the prompt. It runs in the background; methods return what to print."""

import threading
from collections.abc import Iterator, Sequence
from itertools import count

from analysis.layout import FlowOutcome
from testbed.emulation.engine import Emulation
from testbed.emulation.flows import Flows
from testbed.emulation.replay import Replay
from testbed.errors import RunError
from topologies.errors import InputError


class LiveTraffic:
    def __init__(self, emulation: Emulation) -> None:
        self.flows: dict[str, tuple[str, Flows]] = {}
        self._emulation = emulation
        self._numbers = count(1)
        self._replay: Replay | None = None
        self._thread: threading.Thread | None = None
        self._status = "No replay has been started."
        self._failures: list[str] = []

    def start_flow(self, source: str, target: str, rate_bps: float, transport: str = "udp") -> str:
        flow = self._emulation.start_flow(source, target, rate_bps, transport)
        number = str(next(self._numbers))
        what = f"{source} to {target}, {rate_bps / 1e6:g} Mbit/s of {transport}"
        self.flows[number] = what, flow
        return f"Flow {number} started: {what}"

    def list_flows(self) -> str:
        lines = []
        for number, (what, flow) in self.flows.items():
            ((sent, received),) = flow.counts()
            lines.append(f"Flow {number}: {what}: {sent.packets} packets sent, {received.packets} received")
        return "\n".join(lines) or "No flows."

    def stop_flow(self, which: str) -> str:
        if which != "all" and which not in self.flows:
            raise InputError(f"there is no flow {which}")
        lines = []
        for number in list(self.flows) if which == "all" else [which]:
            outcomes = self._emulation.stop_flows(self.flows.pop(number)[1], patience_s=2.0)
            lines.append(f"Flow {number} stopped: {_totals(outcomes)}")
        return "\n".join(lines) or "No flows."

    def start_replay(self) -> str:
        if self._thread and self._thread.is_alive():
            raise RunError("a replay is running: `replay stop` ends it")
        plan = self._emulation.plan
        self._note_progress(0.0)
        self._replay = Replay(self._emulation, None, self._note_progress)
        self._thread = threading.Thread(target=self._run, args=[self._replay], name="replay", daemon=True)
        self._thread.start()
        real_s = plan.duration_s * plan.scenario.stretch
        return f"Replaying {plan.demands.duration_h:g} hours in {real_s:g} s."

    def replay_status(self) -> str:
        return self._status

    def stop_replay(self) -> str:
        if self._replay and self._thread:
            self._replay.cancelled.set()
            self._thread.join()
        return self._status

    def failures(self) -> Iterator[str]:
        """What has gone wrong since the last call."""
        while self._failures:
            yield self._failures.pop()
        for number, (_, flow) in list(self.flows.items()):
            try:
                flow.check()
            except RunError as error:
                self.flows.pop(number)[1].close()
                yield f"Flow {number} has ended: {error}"

    def close(self) -> None:
        self.stop_replay()

    def _note_progress(self, share: float) -> None:
        hours = self._emulation.plan.demands.duration_h
        self._status = f"The replay is at hour {share * hours:.1f} of {hours:g}."

    def _run(self, replay: Replay) -> None:
        try:
            totals = _totals(replay.run().flows)
            how = "was stopped" if replay.cancelled.is_set() else "has ended"
            self._status = f"The replay {how}: {totals}"
        except (RunError, OSError) as error:
            self._status = f"The replay failed: {error}"
            self._failures.append(self._status)


def _totals(outcomes: Sequence[FlowOutcome]) -> str:
    sent = sum(outcome.sent_packets for outcome in outcomes)
    lost = sum(max(0, outcome.sent_packets - outcome.received_packets) for outcome in outcomes)
    failed = sum(outcome.failure is not None for outcome in outcomes)
    failures = f"; {failed} flows failed to connect" if failed else ""
    return f"{sent:.0f} packets sent, {lost:.0f} lost{failures}"
