"""Joins a router, a back end and the console, and runs them until told to stop."""

import json
import logging
import math
import signal
import socket
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from controller.actions import Action, Decision
from controller.daemon import show
from controller.daemon.backend import Backend
from controller.daemon.config import ConfigError, read_config
from controller.daemon.console import ERROR, Console
from controller.daemon.loop import Loop
from controller.green.policy import Policy
from controller.policy_loader import load_policy
from controller.router import Router
from controller.settings import RouterSettings
from controller.wire.numbers import dotted

log = logging.getLogger(__name__)

_RECENT_DECISIONS = 200


class Agent:
    def __init__(self, config_path: Path, backend: Backend, events_path: Path | None) -> None:
        self._config_path, self._backend, self._events_path = config_path, backend, events_path
        self._loop = Loop()
        self._recent: deque[Decision] = deque(maxlen=_RECENT_DECISIONS)
        self._running = True
        settings = self._read_settings()
        policy = load_policy(settings.green.policy) if settings.green else Policy
        self._router = Router(settings, self._loop.now, policy, time.time() - time.monotonic())

    def run(self, console_path: Path) -> None:
        router, loop, backend = self._router, self._loop, self._backend
        with ExitStack() as stack:
            stack.callback(backend.close)
            stack.callback(Console(console_path, loop, self._answer).close)
            self._watch_signals(stack)
            backend.open(router.settings.ospf.interfaces, loop, router)
            # Whatever ends the agent, even a bug, it leaves its links awake.
            stack.callback(lambda: self._carry_out(router.stop(time.monotonic())))
            log.info("router %s is running", dotted(router.settings.ospf.router_id))
            while self._running:
                self._carry_out(router.poll(time.monotonic(), backend.counters))
                loop.wait(router.deadline)

    def _read_settings(self) -> RouterSettings:
        config = read_config(self._config_path)
        for warning in config.warnings:
            log.warning("%s", warning)
        for interface, addresses in config.addresses.items():
            for address, length in addresses:
                self._backend.add_address(interface, address, length)
        return config.resolve(self._backend.interfaces())

    def _carry_out(self, actions: Iterable[Action]) -> None:
        decisions = []
        for action in actions:
            if isinstance(action, Decision):
                decisions.append(action)
            else:
                self._backend.carry_out(action)
        for decision in decisions:
            log.info("%s: %s", " ".join(filter(None, (decision.kind, decision.interface))), decision.reason)
        self._recent += decisions
        if decisions and self._events_path:
            try:
                with self._events_path.open("a", encoding="utf-8") as events:
                    events.writelines(json.dumps(decision._asdict()) + "\n" for decision in decisions)
            except OSError as error:
                log.warning("%s: %s", self._events_path, error.strerror)

    def _watch_signals(self, stack: ExitStack) -> None:
        reader, writer = map(stack.enter_context, socket.socketpair())
        writer.setblocking(False)
        stack.callback(signal.set_wakeup_fd, signal.set_wakeup_fd(writer.fileno()))
        for number in (signal.SIGTERM, signal.SIGINT, signal.SIGHUP):
            signal.signal(number, lambda *_: None)

        def act() -> None:
            for number in reader.recv(64):
                if number == signal.SIGHUP:
                    log.info("%s", self._reload())
                else:
                    self._running = False

        self._loop.watch(reader.fileno(), act)

    def _reload(self) -> str:
        """Takes new keys, with no adjacency lost. Anything else needs a restart."""
        try:
            fresh = self._read_settings()
        except (ConfigError, OSError) as error:
            return f"{ERROR}nothing changed: {error}"
        running, speakers = self._router.settings, self._router.ospf.speakers
        rest = []
        for interface in fresh.ospf.interfaces:
            if speaker := speakers.get(interface.name):
                speaker.guard.authentication = interface.authentication
                interface = replace(interface, authentication=speaker.settings.authentication)
            rest.append(interface)
        same = replace(fresh, ospf=replace(fresh.ospf, interfaces=tuple(rest))) == running
        return "keys reloaded" if same else "keys reloaded; the other changes need a restart"

    def _answer(self, line: str) -> str:
        words, views = line.split(), self._views()
        as_json = words[-1:] == ["json"]
        if words == ["reload"]:
            return self._reload()
        if words[:1] == ["green"] and self._router.green:
            return self._command_green(words[1:])
        if words[:3] == ["show", "ip", "ospf"] and len(words) == 4 + as_json:
            names = [name for name in views if name.startswith(words[3].replace("neighbour", "neighbor"))]
            if len(names) == 1:
                answer = views[names[0]]()
                return json.dumps(answer) if as_json else show.as_text(answer)
        green = ", green start, green reset" if self._router.green else " (GOSPF is off)"
        return f"{ERROR}unknown command. Try: show ip ospf {'|'.join(views)} [json], reload{green}"

    def _command_green(self, words: list[str]) -> str:
        assert self._router.green
        if words == ["reset"]:
            self._router.green.reset("the operator asked for it")
            return "resetting"
        try:
            at = float(words[1]) if len(words) == 2 else self._loop.now
        except ValueError:
            at = math.nan
        if words[:1] != ["start"] or len(words) > 2 or not math.isfinite(at):
            return f"{ERROR}use: green start [TIME], or green reset"
        self._router.green.start(max(at, self._loop.now))
        return "started"

    def _views(self) -> dict[str, Callable[[], show.Row]]:
        router, now = self._router, self._loop.now
        views: dict[str, Callable[[], show.Row]] = {
            "neighbor": partial(show.neighbours, router.ospf, now),
            "interface": partial(show.interfaces, router.ospf, now),
            "database": partial(show.database, router.ospf, now),
            "route": partial(show.routes, router.ospf, now),
            "counters": lambda: {
                "message_bytes": router.message_bytes,
                **dict(sorted(router.ospf.counters.items())),
            },
        }
        if router.green:
            views["mcst"] = partial(show.mcst, router.green, now)
            views["trust"] = partial(show.trust, router.green, now)
            views["decisions"] = partial(show.decisions, self._recent, now)
        return views
