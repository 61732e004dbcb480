"""The companion's settings. OSPF's come from the running ospfd, and GOSPF's from gospfd's own file."""

from collections.abc import Mapping
from dataclasses import replace
from ipaddress import IPv4Address
from typing import Any

from controller.daemon.config import Config, ConfigError
from controller.ospf.settings import InterfaceSettings, NetworkType, OspfSettings
from controller.settings import RouterSettings

MAX_INTERFACES = 55
"""ospfd's API carries LSAs of up to 1500 bytes, and an interface takes 24 of them."""

_TYPES = {
    "POINTOPOINT": NetworkType.POINT_TO_POINT,
    "BROADCAST": NetworkType.BROADCAST,
    "NBMA": NetworkType.NBMA,
}
_FROM_FILE = ("capacity_bps", "gateway", "wake_s")


def combine(config: Config, ospf: Mapping[str, Any], interfaces: Mapping[str, Any]) -> RouterSettings:
    """Takes ospfd's `show ip ospf json`, and the interfaces of its `show ip ospf interface json`."""
    areas, green = list(ospf.get("areas", ())), config.green_settings
    if green is None:
        raise ConfigError("`no green` leaves nothing to do beside FRR", config.file)
    # ospfd's routes can lag its database by this much, and a graft cannot work before they change.
    spf_s = (ospf.get("spfScheduleDelayMsecs", 0) + ospf.get("holdtimeMaxMsecs", 0)) / 1000
    green = replace(green, widen_s=green.widen_s + spf_s)
    if len(areas) != 1:
        raise ConfigError(f"GOSPF needs a router in exactly one area, and this is in {len(areas)}", "ospfd")
    if not ospf.get("opaqueCapable") and not green.dry_run:
        raise ConfigError("opaque LSAs are off: add `capability opaque` under `router ospf`", "ospfd")
    found = tuple(_interface(config, name, shown) for name, shown in interfaces.items() if is_eligible(shown))
    if len(found) > MAX_INTERFACES:
        raise ConfigError(f"its API can carry the LSAs of at most {MAX_INTERFACES} interfaces", "ospfd")
    router_id, area_id = int(IPv4Address(ospf["routerId"])), int(IPv4Address(areas[0]))
    return RouterSettings(config.hostname or ospf["routerId"], OspfSettings(router_id, found, area_id), green)


def is_eligible(shown: Mapping[str, Any]) -> bool:
    """Whether GOSPF can put the interface to sleep."""
    plain = not shown.get("timerPassiveIface") and not shown.get("ifUnnumbered")
    return plain and "ipAddress" in shown and shown.get("networkType") in _TYPES


def _interface(config: Config, name: str, shown: Mapping[str, Any]) -> InterfaceSettings:
    given = config.interfaces[name].values if name in config.interfaces else {}
    values = {"capacity_bps": shown.get("bandwidthMbit", 0) * 1e6}
    values |= {key: given[key] for key in _FROM_FILE if key in given}
    if not values["capacity_bps"]:
        raise ConfigError(f"the speed of {name} is unknown: give it a `bandwidth`", config.file)
    address, length = int(IPv4Address(shown["ipAddress"])), shown["ipAddressPrefixlen"]
    interface = InterfaceSettings(
        name, address, length, shown["cost"], network_type=_TYPES[shown["networkType"]], **values
    )
    config.check_gateway(interface)
    return interface
