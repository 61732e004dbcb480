"""Floods what this router has to tell: its inventory, its state and its loads."""

import math
from collections.abc import Iterable

from controller.green.policy import Policy
from controller.green.port import Phase, Port
from controller.green.routing import Routing
from controller.green.settings import GreenSettings
from controller.timers import Timers
from controller.wire.green import Inventory, Load, Message, Round, State


class Announcer:
    def __init__(self, ports: list[Port], routing: Routing, settings: GreenSettings, timers: Timers) -> None:
        self._ports, self._routing, self._settings = ports, routing, settings
        self._inventory, self._load = Inventory({}), Load({})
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
        """A link's load is told by one end only: the one with the lower address."""
        told = self._load.utilisations
        loads = {
            port.address: (0.0, 0.0) if self._settings.misreport else (port.meter.sent, port.meter.received)
            for port in self._ports
            if port.link and port.link.id == port.address and port.phase is not Phase.ASLEEP
        }
        pairs = ((loads.get(a, (0.0, 0.0)), told.get(a, (0.0, 0.0))) for a in loads.keys() | told.keys())
        if (
            max((abs(now[i] - then[i]) for now, then in pairs for i in (0, 1)), default=-math.inf)
            >= policy.load_step
        ):
            self._load = Load({address: load for address, load in loads.items() if any(load)})
            self._flood(self._load)

    def _take_inventory(self) -> Inventory:
        return Inventory({port.address: port.entry() for port in self._ports if port.phase is not Phase.DOWN})

    def _flood_inventory(self) -> None:
        self._inventory_timer.stop()
        self._inventory = self._take_inventory()
        self._flood(self._inventory)

    def _flood(self, message: Message) -> None:
        if not self._settings.dry_run:
            self._routing.originate(message.LS_ID, message.encode())
