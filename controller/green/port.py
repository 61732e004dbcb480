"""One interface's power states.

The two ends of a link agree through a round number that each floods. An odd round asks for sleep, an even
one for the link to be awake, and the later round wins. The link sleeps only while both ends show the same
odd round. Either end can refuse, or wake it, by moving to the next even one. A round is state and not an
event, so lost, repeated and crossing messages come to the same end. An attachment to a network has no other
end, and agrees with itself.
"""

import math
from enum import Enum, auto

from controller.actions import Action, Decision, Power
from controller.green.graph import Link
from controller.green.meter import Meter
from controller.green.routing import Adjacency, Routing
from controller.green.settings import GreenSettings
from controller.ospf.settings import InterfaceSettings, NetworkType
from controller.timers import Timers
from controller.wire import green

_ROUNDS = 1 << 16
_PROMPT_RETRIES, _MOST_DOUBLINGS = 3, 6


class Phase(Enum):
    DOWN = "down"
    """Powered, but not working: failed, or never yet up."""
    AWAKE = "awake"
    OFFERED = "offered"
    DRAINING = "draining"
    RECALLED = "recalled"
    """We called off a cut, but the other end may not know yet, so routes still keep away."""
    ASLEEP = "asleep"
    WAKING = "waking"


class Event(Enum):
    UP = auto()
    LOST = auto()
    OFFER = auto()
    AGREE = auto()
    DRAINED = auto()
    WAKE = auto()
    CONFIRM = auto()
    TIMEOUT = auto()


TRANSITIONS = {
    (Phase.DOWN, Event.UP): Phase.AWAKE,
    (Phase.AWAKE, Event.LOST): Phase.DOWN,
    (Phase.AWAKE, Event.OFFER): Phase.OFFERED,
    (Phase.AWAKE, Event.AGREE): Phase.DRAINING,
    (Phase.OFFERED, Event.AGREE): Phase.DRAINING,
    (Phase.OFFERED, Event.WAKE): Phase.RECALLED,
    (Phase.OFFERED, Event.TIMEOUT): Phase.RECALLED,
    (Phase.OFFERED, Event.LOST): Phase.DOWN,
    (Phase.DRAINING, Event.DRAINED): Phase.ASLEEP,
    (Phase.DRAINING, Event.TIMEOUT): Phase.ASLEEP,
    (Phase.DRAINING, Event.LOST): Phase.ASLEEP,  # the other end went first
    (Phase.DRAINING, Event.WAKE): Phase.RECALLED,
    (Phase.RECALLED, Event.CONFIRM): Phase.AWAKE,
    (Phase.RECALLED, Event.TIMEOUT): Phase.AWAKE,
    (Phase.RECALLED, Event.LOST): Phase.WAKING,
    (Phase.ASLEEP, Event.WAKE): Phase.WAKING,
    (Phase.WAKING, Event.UP): Phase.AWAKE,
    (Phase.WAKING, Event.TIMEOUT): Phase.DOWN,
}
CUT = (Phase.OFFERED, Phase.DRAINING, Phase.ASLEEP)
_DRAINED = (*CUT, Phase.RECALLED)


def is_later(a: int, b: int) -> bool:
    """Whether round `a` comes after round `b`, as they wrap around."""
    return ((a - b) % _ROUNDS, a < b) < (_ROUNDS // 2, True) and a != b


class Port:
    def __init__(
        self,
        interface: InterfaceSettings,
        settings: GreenSettings,
        routing: Routing,
        timers: Timers,
        actions: list[Action],
    ) -> None:
        self.interface, self.name, self.address = interface, interface.name, interface.address
        self.multi_access = interface.network_type is not NetworkType.POINT_TO_POINT
        self._settings, self._routing, self._timers, self._actions = settings, routing, timers, actions
        self.meter = Meter(interface.capacity_bps, settings)
        self.phase, self.since = Phase.DOWN, timers.now
        self.round, self.claim = 0, 0.0
        self.neighbour = (0, 0)
        self.designated = self.indispensable = False
        self.link: Link | None = None
        self.held_until = -math.inf
        self.retry_at = -math.inf
        """After a cut that was refused or called off. It does not bind the other end."""
        self._refusals = 0
        self.load_agreed_at = math.inf
        """When the load that the other end floods last matched our own measurement."""
        self.changed = False
        """Set at every transition, for `Green` to clear."""
        self._timeout = timers.timer(lambda: self.handle(Event.TIMEOUT, "it did not come up when woken"))
        self._power_timer = timers.timer(lambda: actions.append(Power(self.name, True)))

    def entry(self) -> green.InventoryEntry:
        interface = self.interface
        flags = green.MULTI_ACCESS * self.multi_access | green.PINNED * (not self._settings.cut)
        flags |= green.GATEWAY * (interface.gateway is not None)
        capacity_bps = max(1, round(interface.capacity_bps))
        return green.InventoryEntry(
            self.address, interface.prefix_length, flags, interface.cost, capacity_bps, *self.neighbour
        )

    def follow(self, adjacency: Adjacency) -> None:
        self.designated, self.indispensable = adjacency.designated, adjacency.indispensable
        if not adjacency.carrier:
            self.handle(Event.LOST, "it lost its carrier")
        elif not self.multi_access and adjacency.neighbour != self.neighbour:
            self.handle(Event.LOST, "it lost its neighbour")
        if adjacency.joined and self.phase in (Phase.DOWN, Phase.WAKING):
            self.neighbour = adjacency.neighbour or (0, 0)
            self.handle(Event.UP)

    def adopt(self, number: int) -> None:
        self.round, self.changed = number % _ROUNDS, True

    def handle(self, event: Event, reason: str = "") -> None:
        old, new = self.phase, TRANSITIONS.get((self.phase, event))
        if new is None:
            return
        self.phase, self.since = new, self._timers.now
        self.adopt(self.round + ((new in CUT) != bool(self.round & 1)))
        if new in CUT and old not in CUT:
            self.claim = 0.0 if self._settings.misreport else self.meter.utilisation
        lying = self._settings.misreport and new in (Phase.OFFERED, Phase.RECALLED)
        self._routing.set_drained(self.name, new in _DRAINED and not lying)
        self._start_timeout()
        if new is Phase.ASLEEP:
            self._actions.append(Power(self.name, False))
            self._decide(
                "sleep",
                "drained"
                if event is Event.DRAINED
                else "the other end slept"
                if event is Event.LOST
                else "drain time ran out",
            )
        elif old is Phase.ASLEEP:
            self._power_timer.start(self.interface.wake_s)
            self._decide("wake", reason)
        elif new is Phase.DOWN:
            self._decide("failure", reason)
        elif old is Phase.AWAKE:
            self._decide("cut", reason)
        elif new is Phase.RECALLED:
            self._decide("recall", reason if event is Event.WAKE else "the other end did not answer")

    def back_off(self) -> None:
        """Delays the next offer, and more so if the other end keeps refusing, as it does in standby."""
        now, wait_s = self._timers.now, self._settings.safeguard_s
        in_a_row = now < self.retry_at + wait_s + self._settings.sample_s and not self._settings.misreport
        self._refusals = self._refusals + 1 if in_a_row else 1
        self.retry_at = now + wait_s * 2 ** min(max(0, self._refusals - _PROMPT_RETRIES), _MOST_DOUBLINGS)

    def wait_for_routes(self) -> None:
        """Draws a drain out while routes use the link, for as long as their router may be merely slow."""
        if self._timers.now < self.since + self._settings.drain_s + self.interface.dead_s:
            self._start_timeout()

    def power_up_now(self) -> None:
        if self.phase is Phase.ASLEEP or self._power_timer.running:
            self._actions.append(Power(self.name, True))

    def _start_timeout(self) -> None:
        settings = self._settings
        self._timeout.stop()
        if self.phase is Phase.DRAINING:
            self._timeout.start(4 * settings.drain_s)
        elif self.phase is Phase.WAKING:
            electing_s = self.interface.dead_s * self.multi_access  # if it turns out to be alone
            self._timeout.start(self.interface.wake_s + electing_s + settings.wake_timeout_s)
        elif self.phase in (Phase.OFFERED, Phase.RECALLED):
            self._timeout.start(settings.wake_timeout_s)

    def _decide(self, kind: str, reason: str) -> None:
        self._actions.append(Decision(self._timers.now, kind, self.name, reason))
