"""From a scenario's `demands` and `profile` to Demands."""

import math
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from topologies import InputError, ReadOptions, Topology, limits, load_topology
from topologies.options import NO_OPTIONS
from topologies.units import parse_rate
from traffic.demands import Demands, PeakFlow
from traffic.endpoints import Endpoints
from traffic.gravity import gravity
from traffic.profiles import BUILTIN_PROFILES, follow

_GARR_G_FLOWS = Path(__file__).with_name("builtin") / "garr-g.csv"


def load_demands(
    topology: Topology,
    demands: str | Path | Sequence[PeakFlow] | None = None,
    profile: str | Path = "daily",
    *,
    load: float = 1.0,
    seed: int = 1,
    peak_utilisation: float = 0.5,
    options: ReadOptions = NO_OPTIONS,
) -> Demands:
    shape = BUILTIN_PROFILES[str(profile)]
    if demands is None and topology.links == load_topology("garr-g").links:
        rows = [line.split(",") for line in _GARR_G_FLOWS.read_text().splitlines()[2:]]
        result = follow([PeakFlow(a, b, parse_rate(rate)) for a, b, rate in rows], shape)
    elif demands is None or demands == "gravity":
        flows, how = gravity(topology, seed, peak_utilisation)
        result = follow(flows, shape, [how])
    elif isinstance(demands, str | Path):
        raise InputError("cannot be read yet", demands)
    else:
        result = follow(_checked(demands, Endpoints(topology)), shape)
    return replace(result, rates_bps=result.rates_bps * load)


def _checked(flows: Sequence[PeakFlow], endpoints: Endpoints) -> list[PeakFlow]:
    checked = []
    for index, flow in enumerate(flows):
        try:
            ends = endpoints.flow(flow.source, flow.target)
            endpoints.require_path(ends)
            if ends.source == ends.target:
                raise ValueError("the source and the target are the same")
            if not 0 <= flow.peak_bps <= limits.RATE_BPS:
                raise ValueError(f"the rate must be finite and not negative, not {flow.peak_bps:g} bit/s")
            if not 0 <= flow.from_h < (math.inf if flow.until_h is None else flow.until_h):
                raise ValueError("from_h must be 0 or more, and before until_h")
        except ValueError as error:
            raise InputError(str(error), place=f"demands[{index}]") from None
        checked.append(replace(flow, source=ends.source, target=ends.target))
    return checked
