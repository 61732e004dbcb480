"""The lines of Quagga and FRR that gospfd has no use for: passed over, warned of, or refused."""

from controller.daemon.config.cursor import Action, Cursor, Scope
from controller.daemon.config.errors import ConfigError
from controller.daemon.config.syntax import Command

# Each entry is the start of a line.
_REFUSED = {
    Scope.INTERFACE: {"ip ospf network point-to-multipoint": "point-to-multipoint networks"},
    Scope.ROUTER: {
        "area AREA stub": "stub areas",
        "area AREA nssa": "NSSA areas",
        "area AREA virtual-link": "virtual links",
        "max-metric": "stub router advertisements (`max-metric`)",
    },
}
_NOT_ADVERTISED = ("redistribute", "default-information originate")
_HARMLESS = {
    Scope.TOP: "frr, password, enable password, log, service, banner, debug, domainname, agentx, "
    "ip forwarding, ipv6 forwarding, username, terminal",
    Scope.INTERFACE: "description, link-detect, multicast, ipv6 nd suppress-ra",
    Scope.ROUTER: "log-adjacency-changes, capability opaque, ospf opaque-lsa, ospf abr-type, "
    "write-multiplier, ospf write-multiplier",
    Scope.VTY: "exec-timeout, access-class, ipv6 access-class, login, anonymous",
}
_IGNORED = {
    Scope.TOP: "ip route, ip prefix-list, ip protocol, ip nht, ip mroute, ip pim, ip community-list, "
    "ip as-path, ipv6, access-list, bgp, mpls label, zebra, table, fpm, nexthop",
    Scope.INTERFACE: "ipv6, ip rip, ip pim, ip igmp, ip router isis, ip nhrp, isis, babel, vrrp, mpls, "
    "pbr-policy, ip ospf bfd, ip ospf ldp-sync, ip ospf graceful-restart",
    Scope.ROUTER: "distance, default-metric, distribute-list, compatible rfc1583, ospf rfc1583compatibility, "
    "refresh timer, timers spf, summary-address, aggregation timer, mpls-te, mpls ldp-sync, router-info, "
    "pce, segment-routing, graceful-restart, fast-reroute, proactive-arp, ospf send-extra-data",
    Scope.KEY: "send-lifetime, accept-lifetime",
}
_BORDER_ONLY = "area AREA range|default-cost|export-list|import-list|filter-list|shortcut ..."
_FOREIGN_BLOCKS = {
    Scope.TOP: "router bgp, router rip, router ripng, router ospf6, router isis, router openfabric, "
    "router eigrp, router babel, router pim, router zebra, route-map, vrf, bfd, mpls ldp, l2vpn, "
    "segment-routing, nexthop-group, pbr-map, rpki",
    Scope.INTERFACE: "link-params",
}


def _pass(at: Cursor, *_: str) -> None:
    pass


def _refuse(what: str) -> Action:
    def action(at: Cursor, *_: str) -> None:
        raise ConfigError(f"{what} are not supported")

    return action


def _warn(cause: str) -> Action:
    return lambda at, *_: at.warn(cause)


def _skip_block(start: str) -> Action:
    def action(at: Cursor, *_: str) -> None:
        at.warn(f"the `{start}` block is for another daemon, and is skipped")
        at.scope = Scope.FOREIGN

    return action


def _border_only(at: Cursor, area: str, word: str, _rest: str) -> None:
    at.name_area(area)
    at.warn(f"`area {word}` matters only to an area border router, and is ignored")


def _starts(table: dict[Scope, str], scope: Scope) -> list[str]:
    return table[scope].split(", ") if scope in table else []


def unsupported_commands(scope: Scope) -> list[Command]:
    actions = {start: _refuse(what) for start, what in _REFUSED.get(scope, {}).items()}
    actions |= dict.fromkeys(_starts(_HARMLESS, scope), _pass)
    actions |= {start: _warn(f"`{start}` is ignored") for start in _starts(_IGNORED, scope)}
    actions |= {start: _skip_block(start) for start in _starts(_FOREIGN_BLOCKS, scope)}
    commands = []
    if scope is Scope.ROUTER:
        commands.append(Command(_BORDER_ONLY, _border_only))
        for start in _NOT_ADVERTISED:
            actions[start] = _warn(
                f"`{start}` is not supported: THESE ROUTES WILL NOT BE ADVERTISED. "
                "To advertise a connected subnet, use `network` and `passive-interface`"
            )
    commands += [Command(f"{start} ...", action) for start, action in actions.items()]
    # `no ip ospf network ...` belongs to the supported command.
    return commands + [Command(f"no {start} ...", _pass) for start in actions if "multipoint" not in start]
