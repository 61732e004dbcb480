"""Replays the demands and the faults through a converged network, and samples it, all on one clock."""

import gc
import math
import os
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import ExitStack, closing, contextmanager, suppress

from analysis.layout import FlowSample, Outcome
from testbed.emulation.engine import Emulation
from testbed.emulation.errors import EmulationError
from testbed.emulation.flows import SET_UP_FRAMES_PER_S, Flows
from testbed.emulation.sampling import Sampler
from testbed.machine import needed_stretch
from testbed.plan import Plan
from testbed.recording import Recorder
from traffic.iperf_pacing import Pacing

_PACE_S = 0.05
_LATE_SHARE = 0.02
_STUCK_S = 5.0


def run_policy(plan: Plan, policy: str, recorder: Recorder, progress: Callable[[float], None]) -> None:
    """Build the network, converge, replay, and take it all down. `progress` gets the share replayed."""
    with Emulation(plan, policy, recorder.logs) as emulation:
        emulation.start()
        recorder.finish(Replay(emulation, recorder, progress).run())


class Replay:
    """Its own times are real seconds from the start of the day. What it records is unstretched."""

    def __init__(
        self, emulation: Emulation, recorder: Recorder | None, progress: Callable[[float], None]
    ) -> None:
        plan = emulation.plan
        self.cancelled = threading.Event()
        """Set it from another thread to end the replay early."""
        self._emulation, self._recorder, self._progress = emulation, recorder, progress
        self._stretch = stretch = plan.scenario.stretch
        self._duration_s = plan.duration_s * stretch
        self._record_s = plan.record_s * stretch
        self._pace_s = min(_PACE_S * stretch, self._record_s)
        # The flows leave their set-up rate, and every router then measures a whole period of hour 0.
        self._lead_s = (1 / SET_UP_FRAMES_PER_S + 2 * plan.scenario.green.sample_s) * stretch
        self._pacing = Pacing(plan.demands, plan.scenario.hour_s * stretch, plan.scale * stretch)
        self._changes = deque(change for change in emulation.changes if 0 <= change.time_s < plan.duration_s)
        self._flow_origin: list[tuple[int, int]] | None = None
        self._start = math.inf
        self._lag_s = 0.0

    def run(self) -> Outcome:
        emulation, plan = self._emulation, self._emulation.plan
        peaks_bps = (plan.demands.rates_bps.max(axis=0) / plan.scale).tolist()
        with (
            closing(emulation.open_flows(list(zip(plan.flows, peaks_bps, strict=True)))) as flows,
            closing(emulation.sampler()) as sampler,
        ):
            earlier_bytes = emulation.message_bytes()
            self._start = time.monotonic() + self._lead_s + 0.002 * len(plan.routers)
            flows.pace(self._pacing.rates_bps(self._now(), self._pace_s, flows.frame_bytes))
            emulation.start_green(self._start)
            with _punctual(), self._watched():
                self._play(flows, sampler)
            message_bytes = emulation.message_bytes() - earlier_bytes
            warnings = self._late_routers()
            outcomes = emulation.stop_flows(flows)
        emulation.check()
        lag_s = round(self._lag_s / self._stretch, 4)
        return Outcome(emulation.converged_s, outcomes, message_bytes, lag_s, warnings)

    @contextmanager
    def _watched(self) -> Iterator[None]:
        """Routers that get too little CPU leave loops, whose packets take the rest. That does not pass."""
        workspace, plan = self._emulation.workspace, self._emulation.plan
        try:
            yield
        except Exception as error:
            workspace.promise(math.inf)
            if not workspace.was_stuck:
                raise
            more = max(
                math.ceil(2 * self._stretch), needed_stretch(len(plan.routers), plan.scenario.forwarding)
            )
            raise EmulationError(
                f"the machine fell over {_STUCK_S:g} s behind, and the run was stopped: try --stretch {more}"
            ) from error
        workspace.promise(math.inf)

    def _late_routers(self) -> list[str]:
        """The engine runs ahead of the routers, so it can be on time while they are not."""
        counts = []
        for router in self._emulation.routers:
            with suppress(OSError):  # One that has only just restarted has no console yet.
                counts.append(router.samples())
        share = sum(late for _, late in counts) / max(1, sum(total for total, _ in counts))
        if share <= _LATE_SHARE:
            return []
        return [f"The routers fell behind their clock in {share:.0%} of their samples: raise `stretch`."]

    def _now(self) -> float:
        return time.monotonic() - self._start

    def _play(self, flows: Flows, sampler: Sampler) -> None:
        pace_at, sample_at = self._now(), 0.0
        while True:
            change_at = self._changes[0].time_s * self._stretch if self._changes else math.inf
            due = min(pace_at, sample_at, change_at)
            if self.cancelled.wait(max(0.0, due - self._now())):
                return
            now = self._now()
            self._emulation.workspace.promise(_STUCK_S + self._pace_s)
            if due >= 0:
                self._lag_s = max(self._lag_s, now - due)
            if due == pace_at:
                pace_at = _next_multiple(now, self._pace_s)
                flows.pace(self._pacing.rates_bps(pace_at - self._pace_s, self._pace_s, flows.frame_bytes))
                flows.set_up()
            elif due == sample_at:
                self._sample(flows, sampler)
                if now >= self._duration_s:
                    return
                # A sliver of an interval would give wild rates, so a late sample makes the next one skip.
                sample_at = _next_multiple(now + self._record_s / 2, self._record_s)
                if sample_at > self._duration_s - self._record_s / 2:
                    sample_at = self._duration_s
            else:
                change = self._changes.popleft()
                self._emulation.apply(change)
                if self._recorder:
                    self._recorder.events([change.event()])

    def _sample(self, flows: Flows, sampler: Sampler) -> None:
        if self._recorder:
            counts = [(sent.bytes, received.bytes) for sent, received in flows.counts()]
            time_s, interfaces = sampler.sample()
            self._flow_origin = origin = self._flow_origin or counts
            requested = self._pacing.requested_bytes(time_s * self._stretch).tolist()
            rows = (
                FlowSample(time_s, flow, round(asked), now[0] - first[0], now[1] - first[1])
                for flow, (asked, now, first) in enumerate(zip(requested, counts, origin, strict=True))
            )
            self._recorder.sample(interfaces, rows)
            self._recorder.events(self._emulation.events(self._start))
        self._emulation.check()
        flows.check()
        self._progress(min(1.0, self._now() / self._duration_s))


def _next_multiple(time_s: float, period_s: float) -> float:
    return (math.floor(time_s / period_s + 1e-9) + 1) * period_s


@contextmanager
def _punctual() -> Iterator[None]:
    """Keep this thread from queueing behind the routers, and from pausing to collect all of Python's heap."""
    with ExitStack() as stack:
        usual = os.sched_getscheduler(0), os.sched_getparam(0)
        with suppress(PermissionError):  # as in many containers
            # The lowest real-time priority, for this thread alone. `nice` counts only within a session.
            os.sched_setscheduler(0, os.SCHED_RR | os.SCHED_RESET_ON_FORK, os.sched_param(1))
            stack.callback(os.sched_setscheduler, 0, *usual)
        gc.freeze()
        stack.callback(gc.unfreeze)
        yield
