"""A router's decision, as an event of the run folder, in the topology's own names."""

import re
from collections.abc import Mapping
from typing import Any

from analysis.layout import Event
from testbed.plan import Plan

_ADDRESS = re.compile(r"\b\d+\.\d+\.\d+\.\d+\b")


def to_event(plan: Plan, router: int, decision: Mapping[str, Any], time_s: float) -> Event:
    link = next(
        (port.link for port in plan.routers[router].ports if port.name == decision["interface"]), None
    )
    reason = _ADDRESS.sub(lambda match: plan.names_by_address.get(match[0], match[0]), decision["reason"])
    return Event(time_s, decision["kind"], router, link, reason)
