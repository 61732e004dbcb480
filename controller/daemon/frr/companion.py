"""The mode in which gospfd runs only GOSPF, and FRR's ospfd is its `controller.green.routing.Routing`."""

import logging
import math
import time
from collections.abc import Callable, Iterable
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import TypeVar

from controller.actions import Action, Decision, Gateway, Power
from controller.daemon.agent import Views
from controller.daemon.config import ConfigError, read_config
from controller.daemon.console import ERROR
from controller.daemon.frr.api import NEIGHBOUR_INIT, Api, LsaNews, NeighbourNews
from controller.daemon.frr.drain import Drain, overridden
from controller.daemon.frr.mirror import Mirror
from controller.daemon.frr.publisher import Publisher
from controller.daemon.frr.recovery import Watchdog, restore
from controller.daemon.frr.routes import Routes
from controller.daemon.frr.settings import combine
from controller.daemon.frr.tap import Tap
from controller.daemon.frr.vty import Vty
from controller.daemon.interfaces import KernelInterfaces
from controller.daemon.loop import Loop
from controller.green.instance import Green
from controller.green.routing import Adjacency
from controller.policy_loader import load_policy
from controller.settings import RouterSettings
from controller.timers import Timers
from controller.wire.lsa import Lsa

log = logging.getLogger(__name__)

T = TypeVar("T")

_START_S = 10.0
_CHECK_ALIVE_S = 2.0


class Companion:
    """It ends, with every link awake, when ospfd does. Whatever restarts one should restart the other."""

    def __init__(self, config_path: Path, folder: Path) -> None:
        self._config, self._folder = read_config(config_path), folder
        self._stack = ExitStack()
        self._timers = Timers(time.monotonic())
        self._actions: list[Action] = []
        self._publishers: dict[int, Publisher] = {}
        self._drains: dict[str, Drain] = {}
        self._drained: set[str] = set()
        self._asleep: set[str] = set()
        self._alive_timer = self._timers.timer(self._check_alive)
        self.router_id = 0
        self.green: Green | None = None

    def close(self) -> None:
        self._stack.close()

    # The agent's side

    @property
    def deadline(self) -> float:
        return min(self._timers.deadline, self.green.counters_due if self.green else math.inf)

    def open(self, loop: Loop) -> None:
        enter, timers = self._stack.enter_context, self._timers
        self._vty = enter(
            closing(_patiently(self._connect_console, f"no ospfd is running in {self._folder}"))
        )
        settings = self._read_settings()
        assert settings.green
        policy = load_policy(settings.green.policy)(settings.green)
        no_api = "ospfd's API is off: start ospfd with -a"
        self._api = enter(closing(_patiently(lambda: Api(settings.ospf.area_id), no_api)))
        if not settings.green.dry_run:
            settings = self._take_charge(settings)
        self._kernel, self._tap = enter(closing(KernelInterfaces())), enter(closing(Tap()))
        routes, interfaces = enter(closing(Routes())), settings.ospf.interfaces
        timers.now = time.monotonic()
        self.router_id = settings.ospf.router_id
        self._interfaces = {interface.name: interface for interface in interfaces}
        self._drains = {i.name: Drain(i, self._vty, routes, timers) for i in interfaces}
        self._mirror = Mirror(interfaces, timers, self._kernel.has_carrier, self._api.list_interfaces)
        self.green = Green(self.router_id, interfaces, policy, self, timers, self._actions)
        self._api.subscribe()
        self._alive_timer.start(_CHECK_ALIVE_S)
        loop.watch(self._api.fileno(), self._listen)
        for requests in (self._api.requests, self._vty.requests):
            loop.watch(requests.fileno(), requests.receive)

    def poll(self, now: float) -> list[Decision]:
        assert self.green
        self._timers.now, decisions = now, []
        if now >= self.green.counters_due:
            counters = self._kernel.counters()
            self._tap.catch_up()
            self.green.step()
            self.green.read_counters(counters)
        while True:
            self._timers.run()
            self.green.step()
            for action in self._actions:
                if isinstance(action, Decision):
                    decisions.append(action)
                elif isinstance(action, Power | Gateway):
                    self._carry_out(action)
            self._actions.clear()
            self._adjust_drains()
            if self._timers.deadline > now:
                return decisions

    def stop(self, now: float) -> None:
        self.close()

    def reload(self) -> str:
        return f"{ERROR}nothing changed: ospfd holds the keys, and all else needs a restart"

    def views(self, now: float) -> Views:
        return {"counters": self._counters}

    # GOSPF's side

    def changed_lsas(self) -> Iterable[tuple[Lsa, bool]]:
        return self._mirror.changed_lsas()

    def changed_adjacencies(self) -> dict[str, Adjacency]:
        return self._mirror.changed_adjacencies()

    def originate(self, ls_id: int, payload: bytes) -> None:
        if ls_id not in self._publishers:
            self._publishers[ls_id] = Publisher(ls_id, self._api, self._timers)
        self._publishers[ls_id].publish(payload)

    def set_drained(self, interface: str, drained: bool) -> None:
        (self._drained.add if drained else self._drained.discard)(interface)

    def is_routed_through(self, interface: str) -> bool:
        return self._drains[interface].in_use

    def ospf_bytes(self, interface: str) -> tuple[int, int]:
        return self._tap.sent[interface], self._tap.received[interface]

    def _connect_console(self) -> Vty:
        return Vty(self._folder)

    def _read_settings(self) -> RouterSettings:
        """ospfd answers before it has read its file, and before zebra has told it of the interfaces."""
        deadline = time.monotonic() + _START_S
        while True:
            ospf, interfaces = self._vty.show(""), self._vty.show("interface").get("interfaces", {})
            ready = ospf.get("areas") and interfaces and interfaces.keys() >= self._config.interfaces.keys()
            if ready or time.monotonic() > deadline:
                return combine(self._config, ospf, interfaces)
            time.sleep(0.05)

    def _take_charge(self, settings: RouterSettings) -> RouterSettings:
        """Undoes what an earlier run left, and sees to it that this one's changes are undone."""
        self._api.claim_opaque_type()
        restore(self._folder)
        settings = self._read_settings()  # now with the operator's own costs
        interfaces = settings.ospf.interfaces
        if clashing := sorted({i.name for i in interfaces}.intersection(overridden(self._vty))):
            cause = f"on {clashing[0]}, give `ip ospf cost` and `hello-interval` no address"
            raise ConfigError(cause, "ospfd")
        if any(interface.gateway is not None for interface in interfaces):
            restore(self._folder, interfaces)
        self._stack.callback(Watchdog(self._folder, interfaces).dismiss)
        self._stack.callback(restore, self._folder, interfaces)
        self._stack.callback(self._finish_commands)
        return settings

    def _finish_commands(self) -> None:
        """So that none is carried out after the router has been restored. If ospfd is lost, they are too."""
        for drain in self._drains.values():
            drain.cancel()
        with suppress(OSError):
            self._vty.requests.wait()

    def _listen(self) -> None:
        assert self.green
        self._timers.now = time.monotonic()
        for news in self._api.news():
            self._mirror.hear(news)
            if isinstance(news, NeighbourNews) and news.state == NEIGHBOUR_INIT and not self.green.dry_run:
                self._greet(news.address)
            if not isinstance(news, LsaNews):
                self.green.step()  # before an adjacency can come back and hide that it went
            elif news.live and news.lsa.router == self.router_id:
                for publisher in self._publishers.values():
                    publisher.installed(news.lsa)

    def _greet(self, address: int) -> None:
        """Or a woken link would idle until ospfd's next Hello answers the new neighbour."""
        for interface in self._interfaces.values():
            if interface.address == address:
                self._vty.send_hello(interface.name)

    def _carry_out(self, action: Power | Gateway) -> None:
        interface = self._interfaces[action.interface]
        try:
            if isinstance(action, Power):
                (self._asleep.discard if action.awake else self._asleep.add)(interface.name)
                self._kernel.set_power(*action)
            elif interface.gateway is not None:
                # In the interface's own subnet it is a secondary address, which ospfd leaves alone.
                self._kernel.set_gateway(
                    interface.name, interface.gateway, interface.prefix_length, action.held
                )
        except OSError as error:
            log.warning("%s was refused: %s", action, error)

    def _adjust_drains(self) -> None:
        for name, drain in self._drains.items():
            if name in self._asleep:
                # Until ospfd knows that it is down, its own cost would draw traffic back.
                if self._mirror.is_down(self._interfaces[name].address):
                    drain.end(asleep=True)
            elif name in self._drained:
                drain.begin()
            else:
                drain.end(asleep=False)

    def _check_alive(self) -> None:
        self._api.check_alive()
        self._alive_timer.start(_CHECK_ALIVE_S)

    def _counters(self) -> dict[str, object]:
        self._tap.catch_up()
        return {"message_bytes": self._tap.message_bytes}


def _patiently(connect: Callable[[], T], otherwise: str) -> T:
    """ospfd may be starting too."""
    deadline = time.monotonic() + _START_S
    while True:
        try:
            return connect()
        except (FileNotFoundError, ConnectionRefusedError):
            if time.monotonic() > deadline:
                raise OSError(otherwise) from None
            time.sleep(0.05)
