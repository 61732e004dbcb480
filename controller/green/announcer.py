"""Floods what this router has to tell: its inventory, its state and its loads."""

import math
from collections.abc import Iterable

from controller.green.policy import Policy
from controller.green.port import Phase, Port
from controller.green.routing import Routing
from controller.green.settings import GreenSettings
from controller.green.trust import CONTRADICTION
from controller.timers import Timers
from controller.wire.green import Inventory, Load, Message, Round, State

_IDLE = (0.0, 0.0)
_LEAST_LOAD = 1e-4
_NOISE_BITS = 2 * 1514 * 8


class Announcer:
    def __init__(self, ports: list[Port], routing: Routing, settings: GreenSettings, timers: Timers) -> None:
        self._ports, self._routing, self._settings = ports, routing, settings
        self._inventory, self._load = Inventory({}), Load({})
        self._readings = 0
        self._state = State(False, 0, {}, frozenset())
        self._inventory_timer = timers.timer(self._flood_inventory)

    def announce(self, congested: bool, resets: int, grafts: Iterable[int]) -> None:
        rounds = {port.address: Round(port.round, port.claim) for port in self._ports if port.round}
        state = State(congested, resets % 256, rounds, frozenset(grafts))
        if state != self._state:
            self._state = state
            self._flood(state)
        # A loss is told at once. New links come in bursts, and can wait to be told together.
        inventory = self._take_inventory()
        if self._inventory.entries.keys() - inventory.entries.keys():
            self._flood_inventory()
        elif inventory != self._inventory and not self._inventory_timer.running:
            self._inventory_timer.start(self._settings.settle_s / 2)

    def announce_load(self, policy: Policy) -> None:
        """A link's load is told by the end with the lower address, or by both if one may run plain OSPF."""
        self._readings += 1
        ports = [p for p in self._ports if p.link and (p.link.id == p.address or p.link.pinned)]
        meters = {} if self._settings.misreport else {port.address: port.meter for port in ports}
        loads = {a: (m.sent, m.received) for a, m in meters.items() if max(m.sent, m.received) >= _LEAST_LOAD}
        told = self._load.utilisations
        if any(
            self._is_news(
                port, told.get(port.address, _IDLE), loads.get(port.address, _IDLE), policy.load_step
            )
            for port in ports
        ):
            self._load = Load(loads)
            self._flood(self._load)

    def _is_news(self, port: Port, told: tuple[float, float], load: tuple[float, float], step: float) -> bool:
        if port.phase is Phase.ASLEEP and load == _IDLE:
            return told != _IDLE  # The others count a cut as under way until they hear this.
        # On a slow link, a packet or two more in a sample is a large share, and means nothing.
        noise = _NOISE_BITS / (port.interface.capacity_bps * self._settings.sample_s)
        if self._readings <= 2:
            noise = math.inf  # The first cuts are about to move every load, and their own floods come first.
        # A rise is told, noise or not, before the other end could take our silence for a lie.
        least = max(step / 10, min(noise, step + CONTRADICTION / 2))
        for then, now in zip(told, load, strict=True):
            # Doubling or halving counts too: a small load on a fast link can be a large one on its detour.
            moved = abs(now - then) >= min(step, max(then, now) / 2)
            crossed = then <= self._settings.graft_above < now
            if (moved or crossed) and (now - then >= least or then - now >= max(least, noise)):
                return True
        return False

    def _take_inventory(self) -> Inventory:
        return Inventory({port.address: port.entry() for port in self._ports if port.phase is not Phase.DOWN})

    def _flood_inventory(self) -> None:
        self._inventory_timer.stop()
        self._inventory = self._take_inventory()
        self._flood(self._inventory)

    def _flood(self, message: Message) -> None:
        if not self._settings.dry_run:
            self._routing.originate(message.LS_ID, message.encode())
