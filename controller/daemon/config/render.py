"""Writes settings as a configuration: exactly for gospfd, and as nearly as its syntax allows for FRR 8.4."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Literal

from controller.daemon.config.errors import ConfigError
from controller.daemon.config.options import GREEN_OPTIONS, INTERFACE_OPTIONS, OSPF_OPTIONS, PERIOD, Option
from controller.daemon.config.values import MILLISECONDS, SECRET, TEXT, dotted
from controller.ospf.settings import InterfaceSettings, OspfSettings
from controller.settings import RouterSettings
from controller.wire.auth import Algorithm, Authentication, AuthType

_FRR_FIELDS = {
    *("cost", "network_type", "passive", "priority", "retransmit_s", "transmit_delay_s", "mtu_ignore"),
    *("router_id", "maximum_paths", "min_ls_interval_s", "min_ls_arrival_s"),
}


def render_config(settings: RouterSettings, dialect: Literal["gospfd", "frr"] = "gospfd") -> str:
    """The text holds the keys, so keep it where only root can read it."""
    if dialect not in ("gospfd", "frr"):
        raise ValueError(f"unknown dialect {dialect!r}: use gospfd or frr")
    frr = dialect == "frr"
    if frr:
        settings = _nearest_for_frr(settings)
    by_name: dict[str, list[InterfaceSettings]] = {}  # A loopback appears once for each address.
    for interface in settings.ospf.interfaces:
        by_name.setdefault(interface.name, []).append(interface)
    blocks = {f"hostname {TEXT.write(settings.hostname)}": iter(())} | {
        f"interface {TEXT.write(name)}": _interface(same, frr) for name, same in by_name.items()
    }
    blocks["router ospf"] = _router(settings, frr)
    return "!\n".join("\n ".join([head, *lines]) + "\n" for head, lines in blocks.items())


def _options(options: Sequence[Option], settings: object, frr: bool) -> Iterator[str]:
    for option in options:
        value = getattr(settings, option.field)
        if frr and (option.field not in _FRR_FIELDS or (option.field == "cost" and value == 0)):
            continue
        if option.kind is None:
            if value != getattr(type(settings), option.field):
                yield option.keywords if value else f"no {option.keywords}"
        elif value is not None:
            yield f"{option.keywords} {option.kind.write(value)}"


def _interface(same: Sequence[InterfaceSettings], frr: bool) -> Iterator[str]:
    interface = same[0]
    if not frr:
        yield from (f"ip address {dotted(each.address)}/{each.prefix_length}" for each in same)
    yield from _options(INTERFACE_OPTIONS, interface, frr)
    if frr and interface.hello_s < 1:
        yield f"ip ospf dead-interval minimal hello-multiplier {_clamp(1 / interface.hello_s, 2, 10)}"
    elif frr:
        yield f"ip ospf hello-interval {_clamp(interface.hello_s)}"
        yield f"ip ospf dead-interval {_clamp(interface.dead_s, _clamp(interface.hello_s) + 1)}"
    yield from _authentication(interface.authentication, frr)


def _authentication(authentication: Authentication, frr: bool) -> Iterator[str]:
    def write(secret: bytes) -> str:
        word = SECRET.write(secret)
        if frr and " " in word:
            raise ConfigError("FRR takes only keys of printable ASCII, with no space or double quote")
        return word

    if authentication.type is AuthType.SIMPLE:
        yield "ip ospf authentication"
        yield f"ip ospf authentication-key {write(authentication.password)}"
    elif authentication.type is AuthType.CRYPTOGRAPHIC:
        yield "ip ospf authentication message-digest"
        for key in authentication.keys:
            if frr and (key.algorithm is not Algorithm.MD5 or key.key_id == 0):
                raise ConfigError("FRR 8.4 takes only MD5 keys, with IDs from 1 to 255")
            yield f"ip ospf message-digest-key {key.key_id} {key.algorithm.value} {write(key.secret)}"


def _router(settings: RouterSettings, frr: bool) -> Iterator[str]:
    ospf = settings.ospf
    yield from _options(OSPF_OPTIONS, ospf, frr)
    delay, hold = MILLISECONDS.write(ospf.spf_delay_s), MILLISECONDS.write(ospf.spf_hold_s)
    yield f"timers throttle spf {delay} {hold} {hold}"
    if frr:
        yield "capability opaque"
    # Host prefixes select these very addresses, whatever others the machine has.
    for address in dict.fromkeys(interface.address for interface in ospf.interfaces) or [0]:
        yield f"network {dotted(address)}/32 area {dotted(ospf.area_id)}"
    for interface in ospf.interfaces:
        for neighbour in interface.neighbours:
            poll = _clamp(neighbour.poll_s) if frr else PERIOD.write(neighbour.poll_s)
            yield f"neighbor {dotted(neighbour.address)} priority {neighbour.priority} poll-interval {poll}"
    if not frr:
        yield from _options(GREEN_OPTIONS, settings.green, frr) if settings.green else ["no green"]


def _clamp(value: float, low: int = 1, high: int = 65535) -> int:
    return min(max(round(value), low), high)


def _nearest_for_frr(settings: RouterSettings) -> RouterSettings:
    old = settings.ospf
    ospf: OspfSettings = replace(
        old,
        interfaces=tuple(replace(each, retransmit_s=_clamp(each.retransmit_s)) for each in old.interfaces),
        maximum_paths=min(old.maximum_paths, 64),
        spf_delay_s=round(old.spf_delay_s, 3),
        spf_hold_s=round(old.spf_hold_s, 3),
        min_ls_interval_s=min(round(old.min_ls_interval_s, 3), 5),
        min_ls_arrival_s=round(old.min_ls_arrival_s, 3),
    )
    hostname = re.sub(r"[^A-Za-z0-9._-]+", "-", settings.hostname).lstrip("._-")[:64] or "router"
    return RouterSettings(hostname, ospf, None)
