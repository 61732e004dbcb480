"""One router: OSPF with GOSPF on top. It is fed input and the time, and returns actions.

Feed it all the input that is waiting, then call `poll`, and call it again no later than `deadline`.
"""

import math
from collections.abc import Callable, Iterator, Mapping

from controller.actions import Action, Power
from controller.green.instance import Green
from controller.green.policy import Policy
from controller.green.routing import Adjacency
from controller.ospf.instance import Ospf
from controller.ospf.interface import InterfaceState
from controller.settings import RouterSettings
from controller.timers import Timers
from controller.wire import numbers
from controller.wire.green import State
from controller.wire.lsa import Lsa

Counters = Mapping[str, tuple[int, int]]
"""Bytes sent and received so far, by interface."""


class Router:
    def __init__(
        self, settings: RouterSettings, now: float, policy: type[Policy] = Policy, epoch_s: float = 0.0
    ) -> None:
        """Interfaces start without carrier. `epoch_s + now` is the wall-clock time, for authentication."""
        self.settings = settings
        self._timers = Timers(now)
        self._actions: list[Action] = []
        self._green_actions: list[Action] = []
        self._asleep: set[str] = set()
        self.ospf = Ospf(settings.ospf, self._timers, self._actions, epoch_s)
        self.ospf.lsa_bytes[State.LS_ID] = 0
        self.green = (
            None
            if settings.green is None
            else Green(
                settings.ospf.router_id,
                settings.ospf.interfaces,
                policy(settings.green),
                _NativeRouting(self.ospf),
                self._timers,
                self._green_actions,
            )
        )

    @property
    def deadline(self) -> float:
        return min(self._timers.deadline, self.counters_due)

    @property
    def counters_due(self) -> float:
        return self.green.counters_due if self.green else math.inf

    @property
    def message_bytes(self) -> int:
        """Bytes sent of the LSAs that carry cuts, grafts and resets."""
        return self.ospf.lsa_bytes[State.LS_ID]

    def receive(self, now: float, interface: str, source: int, destination: int, data: bytes) -> None:
        self._timers.now = now
        self.ospf.receive(interface, source, destination, data)

    def set_carrier(self, now: float, interface: str, up: bool) -> None:
        self._timers.now = now
        self.ospf.set_carrier(interface, up and interface not in self._asleep)
        if self.green and not up:
            self.green.step()  # before the carrier can come back and hide that it went

    def poll(
        self, now: float, read_counters: Callable[[], Counters], read_at: float | None = None
    ) -> list[Action]:
        """`read_counters` is called only when a reading is due. `read_at` is when they held, if not now."""
        self._timers.now = now
        green = self.green
        if green and now >= green.counters_due:
            green.step()
            green.read_counters(read_counters(), now if read_at is None else read_at)
        while True:
            self._timers.run()
            self.ospf.flooding.settle()
            if green:
                green.step()
                self._carry_out_green_actions()
            else:
                self.ospf.changed_lsas.clear()
            if self._timers.deadline > now:
                return self._take_actions()

    def stop(self, now: float) -> list[Action]:
        """Wakes every link, withdraws our LSAs and routes, and takes leave of the neighbours."""
        self._timers.now = now
        if self.green:
            self.green.stop()
            self._carry_out_green_actions()
        self.ospf.originator.withdraw_all()
        self.ospf.flooding.send_queued()
        for interface in self.ospf.speakers.values():
            interface.leave()
        self.ospf.forwarding.withdraw_all()
        return self._take_actions()

    def _carry_out_green_actions(self) -> None:
        for action in self._green_actions:
            if isinstance(action, Power) and action.awake:
                self._asleep.discard(action.interface)
            elif isinstance(action, Power):
                self._asleep.add(action.interface)
                interface = self.ospf.speakers[action.interface]
                # The other end of a point-to-point link sees the carrier go. Those on a network must be told.
                interface.down() if interface.point_to_point else interface.leave()
                self.ospf.forwarding.interface_down(action.interface)
            self._actions.append(action)
        self._green_actions.clear()

    def _take_actions(self) -> list[Action]:
        self.ospf.flooding.send_queued()
        actions = self._actions.copy()
        self._actions.clear()
        return actions


class _NativeRouting:
    """Our own OSPF, as `controller.green.routing.Routing`."""

    def __init__(self, ospf: Ospf) -> None:
        self._ospf = ospf

    def changed_lsas(self) -> Iterator[tuple[Lsa, bool]]:
        changed, self._ospf.changed_lsas = self._ospf.changed_lsas, {}
        return iter(changed.values())

    def changed_adjacencies(self) -> dict[str, Adjacency]:
        if not self._ospf.changed_links:
            return {}
        self._ospf.changed_links = False
        found = {}
        for name, interface in self._ospf.speakers.items():
            carrier, dr = interface.state is not InterfaceState.DOWN, interface.state is InterfaceState.DR
            if interface.point_to_point:
                neighbour = next(((n.router_id, n.address) for n in interface.full_neighbours()), None)
                found[name] = Adjacency(carrier, neighbour is not None, neighbour)
            else:
                found[name] = Adjacency(carrier, dr or interface.is_transit(), None, dr)
        return found

    def originate(self, ls_id: int, payload: bytes) -> None:
        self._ospf.originator.want(numbers.AREA_OPAQUE_LSA, ls_id, payload)

    def set_drained(self, interface: str, drained: bool) -> None:
        self._ospf.set_drained(interface, drained)

    def is_routed_through(self, interface: str) -> bool:
        return self._ospf.is_routed_through(interface)

    def ospf_bytes(self, interface: str) -> tuple[int, int]:
        sent, received = self._ospf.speakers[interface].ospf_bytes
        return sent, received
