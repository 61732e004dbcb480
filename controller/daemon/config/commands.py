"""The commands of each block, and what they do to a Config."""

from collections.abc import Callable
from functools import partial

from controller.daemon.config.cursor import Action, Cursor, Scope
from controller.daemon.config.errors import ConfigError
from controller.daemon.config.model import REFERENCE_BPS, Block, ChainKey, InterfaceBlock
from controller.daemon.config.options import GREEN_OPTIONS, INTERFACE_OPTIONS, OSPF_OPTIONS, PERIOD, Option
from controller.daemon.config.syntax import Command
from controller.daemon.config.values import (
    ADDRESS,
    BANDWIDTH,
    MILLISECONDS,
    PREFIX,
    SECRET,
    TEXT,
    choice,
    whole,
)
from controller.ospf.settings import StaticNeighbour
from controller.wire.auth import Algorithm, AuthType, Key

_BYTE = whole(0, 255)
_INSTANCE = whole(1, 65535)
_AUTH_TYPES = {None: AuthType.SIMPLE, "null": AuthType.NONE, "message-digest": AuthType.CRYPTOGRAPHIC}
_ALGORITHM = choice({algorithm.value: algorithm for algorithm in Algorithm})

COMMANDS: dict[Scope, list[Command]] = {scope: [] for scope in Scope}


def _command(scope: Scope, *patterns: str) -> Callable[[Action], Action]:
    def register(action: Action) -> Action:
        COMMANDS[scope] += [Command(pattern, action) for pattern in patterns]
        return action

    return register


_top, _interface, _router = (partial(_command, s) for s in (Scope.TOP, Scope.INTERFACE, Scope.ROUTER))


# The top level, and key chains


@_top("hostname NAME", "no hostname")
def _hostname(at: Cursor, name: str | None = None) -> None:
    at.config.hostname = name and TEXT.read(name, "the hostname")


@_top("router-id ADDRESS", "ip router-id ADDRESS")
def _machine_router_id(at: Cursor, address: str) -> None:
    at.config.machine_router_id = ADDRESS.read(address, "the router ID")


@_top("interface NAME [vrf VRF]")
def _enter_interface(at: Cursor, name: str, vrf: str | None) -> None:
    _refuse_vrf(vrf)
    at.scope, at.interface = Scope.INTERFACE, _interface_named(at, name)


@_top("router ospf [INSTANCE] [vrf VRF]")
def _enter_router(at: Cursor, instance: str | None, vrf: str | None) -> None:
    _refuse_vrf(vrf)
    _INSTANCE.read(instance or "1", "the instance")
    at.scope, at.has_router = Scope.ROUTER, True


@_top("key chain NAME")
def _enter_chain(at: Cursor, name: str) -> None:
    at.scope, at.chain = Scope.CHAIN, at.config.key_chains.setdefault(name, {})


@_top("line vty")
def _enter_vty(at: Cursor) -> None:
    at.scope = Scope.VTY


@_top("exit", "quit", "end")
def _leave(at: Cursor) -> None:
    at.scope = Scope.CHAIN if at.scope is Scope.KEY else Scope.TOP


def _refuse_vrf(vrf: str | None) -> None:
    if vrf not in (None, "default"):
        raise ConfigError("VRFs are not supported: run one gospfd in each network namespace")


def _interface_named(at: Cursor, word: str) -> InterfaceBlock:
    name = TEXT.read(word, "the interface's name")
    return at.config.interfaces.setdefault(name, InterfaceBlock(lines={"interface": at.line}))


@_command(Scope.CHAIN, "key ID")
def _enter_key(at: Cursor, key_id: str) -> None:
    at.scope, at.key = Scope.KEY, at.chain.setdefault(_BYTE.read(key_id, "the key ID"), ChainKey())


@_command(Scope.KEY, "key-string SECRET")
def _key_string(at: Cursor, secret: str) -> None:
    at.key.secret = SECRET.read(secret, "the key")


@_command(Scope.KEY, "cryptographic-algorithm ALGORITHM")
def _key_algorithm(at: Cursor, algorithm: str) -> None:
    at.key.algorithm = _ALGORITHM.read(algorithm, "the algorithm")


# Under `interface`


@_interface("ip address PREFIX [label NAME]")
def _address(at: Cursor, word: str, _label: str | None) -> None:
    if (prefix := PREFIX.read(word, "the address")) not in at.interface.addresses:
        at.interface.addresses.append(prefix)


@_interface("no ip address PREFIX")
def _no_address(at: Cursor, word: str) -> None:
    if (prefix := PREFIX.read(word, "the address")) in at.interface.addresses:
        at.interface.addresses.remove(prefix)


@_interface("ip ospf [INSTANCE] area AREA")
def _interface_area(at: Cursor, instance: str | None, area: str) -> None:
    _INSTANCE.read(instance or "1", "the instance")
    at.name_area(area)
    at.interface.in_area = True


@_interface("ip ospf dead-interval minimal hello-multiplier N")
def _fast_hellos(at: Cursor, count: str) -> None:
    at.interface.hello_multiplier = whole(2, 1000).read(count, "hello-multiplier")


@_interface("ip ospf authentication [null|message-digest]")
def _authentication(at: Cursor, word: str | None) -> None:
    at.interface.auth_type, at.interface.key_chain = _AUTH_TYPES[word], None
    at.interface.lines["authentication"] = at.line


@_interface("ip ospf authentication key-chain NAME")
def _use_chain(at: Cursor, name: str) -> None:
    _authentication(at, "message-digest")
    at.interface.key_chain = name


@_interface("no ip ospf authentication ...")
def _no_authentication(at: Cursor, _rest: str) -> None:
    at.interface.auth_type = at.interface.key_chain = None
    at.interface.lines.pop("authentication", None)


@_interface("ip ospf authentication-key SECRET")
def _password(at: Cursor, word: str) -> None:
    password = SECRET.read(word, "the password")
    if len(password) > 8:
        at.warn("only the first 8 bytes of a simple password are used")
    at.interface.password = password[:8]


@_interface("ip ospf message-digest-key ID md5|hmac-sha-256 SECRET")
def _digest_key(at: Cursor, key_id: str, algorithm: str, word: str) -> None:
    key = Key(_BYTE.read(key_id, "the key ID"), SECRET.read(word, "the key"), Algorithm(algorithm))
    if at.interface.keys.setdefault(key.key_id, key) != key:
        raise ConfigError("this interface already has another key with this ID")
    if key.algorithm is Algorithm.MD5 and len(key.secret) > 16:
        at.warn("only the first 16 bytes of an MD5 key are used")


@_interface("no ip ospf message-digest-key ID ...")
def _no_digest_key(at: Cursor, key_id: str, _rest: str) -> None:
    at.interface.keys.pop(_BYTE.read(key_id, "the key ID"), None)


# Under `router ospf`


@_router("network PREFIX area AREA")
def _network(at: Cursor, prefix: str, area: str) -> None:
    at.name_area(area)
    at.config.networks[PREFIX.read(prefix, "the network")] = at.line


@_router("no network PREFIX [area AREA]")
def _no_network(at: Cursor, prefix: str, _area: str | None) -> None:
    at.config.networks.pop(PREFIX.read(prefix, "the network"), None)


@_router("area AREA authentication [message-digest|null]")
def _area_authentication(at: Cursor, area: str, word: str | None) -> None:
    at.name_area(area)
    at.config.area_auth_type, at.config.ospf.lines["authentication"] = _AUTH_TYPES[word], at.line


@_router("no area AREA authentication ...")
def _no_area_authentication(at: Cursor, area: str, _rest: str) -> None:
    _area_authentication(at, area, "null")


@_router("neighbor ADDRESS [priority N] [poll-interval SECONDS] [priority N]")
def _neighbour(at: Cursor, address: str, priority: str | None, poll: str | None, late: str | None) -> None:
    neighbour = StaticNeighbour(
        ADDRESS.read(address, "the neighbour"),
        _BYTE.read(late or priority or "0", "priority"),
        PERIOD.read(poll, "poll-interval") if poll else StaticNeighbour.poll_s,
    )
    at.config.neighbours[neighbour.address] = neighbour, at.line


@_router("no neighbor ADDRESS ...")
def _no_neighbour(at: Cursor, address: str, _rest: str) -> None:
    at.config.neighbours.pop(ADDRESS.read(address, "the neighbour"), None)


def _passive(passive: bool, at: Cursor, name: str) -> None:
    if name == "default":
        at.config.passive_default = passive
    else:
        at.assign(_interface_named(at, name), "passive", passive)


_router("passive-interface NAME")(partial(_passive, True))
_router("no passive-interface NAME")(partial(_passive, False))


@_router("auto-cost reference-bandwidth MBITS")
def _reference(at: Cursor, word: str) -> None:
    at.config.reference_bps = BANDWIDTH.read(word, "reference-bandwidth")


@_router("timers throttle spf DELAY HOLD MAXIMUM")
def _spf_timers(at: Cursor, *words: str) -> None:
    delay_s, hold_s, _ = (MILLISECONDS.read(word, "each SPF timer") for word in words)
    at.config.ospf.values |= {"spf_delay_s": delay_s, "spf_hold_s": hold_s}


@_router("no timers throttle spf ...")
def _no_spf_timers(at: Cursor, _rest: str) -> None:
    for name in ("spf_delay_s", "spf_hold_s"):
        at.config.ospf.values.pop(name, None)


# Lines that set one field, to a fixed value or as `options` says


def _constant(scope: Scope, pattern: str, name: str, value: object) -> None:
    @_command(scope, pattern)
    def _set(at: Cursor, *_: str) -> None:
        setattr(at.interface if scope is Scope.INTERFACE else at.config, name, value)


_constant(Scope.INTERFACE, "shutdown", "shutdown", True)
_constant(Scope.INTERFACE, "no shutdown", "shutdown", False)
_constant(Scope.INTERFACE, "no ip ospf area ...", "in_area", False)
_constant(Scope.INTERFACE, "no ip ospf authentication-key ...", "password", b"")
_constant(Scope.ROUTER, "no auto-cost reference-bandwidth ...", "reference_bps", REFERENCE_BPS)
_constant(Scope.ROUTER, "green", "green_enabled", True)
_constant(Scope.ROUTER, "no green", "green_enabled", False)


def _option(scope: Scope, block_of: Callable[[Cursor], Block], option: Option) -> None:
    def give(at: Cursor, word: str = "") -> None:
        withdraw(at)
        value = option.kind.read(word, f"`{option.keywords}`") if option.kind else True
        at.assign(block_of(at), option.field, value)

    def withdraw(at: Cursor, _rest: str = "") -> None:
        if option.field == "dead_s":
            at.interface.hello_multiplier = None
        if option.kind:
            block_of(at).values.pop(option.field, None)
        else:
            at.assign(block_of(at), option.field, False)

    for keywords in (option.keywords, *option.aliases):
        # A choice is matched as any word, so that a wrong one is told what the right ones are.
        value = option.kind and ("TYPE" if "|" in option.kind.placeholder else option.kind.placeholder)
        _command(scope, f"{keywords} {value}" if value else keywords)(give)
        _command(scope, f"no {keywords} ..." if value else f"no {keywords}")(withdraw)


for _row in INTERFACE_OPTIONS:
    _option(Scope.INTERFACE, lambda at: at.interface, _row)
for _row in OSPF_OPTIONS:
    _option(Scope.ROUTER, lambda at: at.config.ospf, _row)
for _row in GREEN_OPTIONS:
    _option(Scope.ROUTER, lambda at: at.config.green, _row)
