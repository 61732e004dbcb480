"""A scenario: everything that decides a run, as users write it in YAML."""

from typing import Annotated, Literal

from pydantic import BaseModel, ConfigDict, Field

from controller.green.settings import GreenSettings

Positive = Annotated[float, Field(gt=0)]
NonNegative = Annotated[float, Field(ge=0)]
Fraction = Annotated[float, Field(ge=0, le=1)]


class Section(BaseModel):
    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, use_attribute_docstrings=True)


class Green(Section):
    """GOSPF's parameters."""

    sample_s: Positive = GreenSettings.sample_s
    cut_below: Fraction = GreenSettings.cut_below
    graft_above: Fraction = GreenSettings.graft_above
    utilisation: Literal["busier", "sum"] = GreenSettings.utilisation
    safeguard_s: NonNegative = GreenSettings.safeguard_s
    widen_s: NonNegative = GreenSettings.widen_s
    reset_s: NonNegative = GreenSettings.reset_s
    drain_s: NonNegative = GreenSettings.drain_s
    cut: bool = True
    graft: bool = True


class Ospf(Section):
    """OSPF's parameters."""

    hello_s: Positive = 1.0
    dead_s: Positive = 4.0
    ecmp: bool = False
    authentication: Literal["none", "simple", "md5", "hmac-sha-256"] = "none"
    """The key is drawn afresh for each run, and is not stored."""


class InlineFlow(Section):
    source: str
    target: str
    peak_mbps: NonNegative
    from_h: NonNegative = 0.0
    until_h: Positive | None = None


class Fault(Section):
    """Something that goes wrong at a set time."""

    kind: Literal[
        "link-down", "link-silent", "router-crash", "partition", "control-loss", "new-link", "new-router"
    ]
    at_h: NonNegative
    """Hours into the replay. A new link or router is absent until then."""
    until_h: Positive | None = None
    """When it is mended. Never, if left out."""
    link: str | None = None
    """For link-down, link-silent and new-link. For control-loss, all links if left out."""
    router: str | None = None
    """For router-crash and new-router."""
    routers: tuple[str, ...] = ()
    """One side of a partition: every link that leaves it goes down."""
    loss: Fraction = 0.3
    """The share of OSPF packets that control-loss drops."""


class Scenario(Section):
    format: Literal[1] = 1
    name: str = "garr-g"
    topology: str = "garr-g"
    """A built-in name or a file."""
    demands: str | tuple[InlineFlow, ...] | None = None
    """A file, or a list of flows. By default the topology's own demands, or else a gravity model."""
    profile: str = "daily"
    """daily, weekly, flat or a file. Demands that are a time series need none."""
    peak_utilisation: Positive = 0.5
    """What the gravity model puts on the busiest link, with all links awake."""
    load: Positive = 1.0
    transport: Literal["udp", "tcp", "mixed"] = "udp"
    policies: tuple[str, ...] = ("paper",)
    engine: Literal["mininet", "sim"] = "mininet"
    router: Literal["gospfd", "frr"] = "gospfd"
    routers: dict[str, Literal["gospfd", "frr", "stock-frr", "stock-bird"]] = Field(default_factory=dict)
    """Routers that differ from `router`. A stock router runs plain OSPF."""
    misreporting: tuple[str, ...] = ()
    """Routers that claim that all their links are idle."""
    forwarding: Literal["kernel", "openflow"] = "kernel"
    scale: Positive | None = None
    """Divides capacities and demands. By default it follows from the capacities."""
    hour_s: Positive = 1.0
    """Seconds of the run for each hour of traffic."""
    stretch: Annotated[float, Field(ge=1)] = 1.0
    """Runs Mininet this many times slower, rates and timers alike. Results are given unstretched."""
    from_h: NonNegative = 0.0
    """Replays the demands from this hour on."""
    hours: Positive | None = None
    """Replays only this many hours."""
    buffer_s: Positive = 0.25
    """Each interface queues this much of its capacity."""
    delay_s: NonNegative | None = None
    """The delay of every link. Mininet needs netem for it. The simulator defaults to the topology's, or 1 ms."""
    power: str = "paper"
    """A preset or a file."""
    seed: Annotated[int, Field(ge=0)] = 1
    green: Green = Green()
    ospf: Ospf = Ospf()
    faults: tuple[Fault, ...] = ()
