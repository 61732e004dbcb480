"""Small seeded scenarios: a ring with chords, parallel links, a LAN with a host, and one trouble each."""

import random
from typing import get_args

import yaml

from testbed.scenario import Fault, Scenario

TROUBLES = ("overload", "lan-overload", *get_args(Fault.model_fields["kind"].annotation))
DURATION_S, HELLO_S = 6, 0.1
CAPACITIES_MBPS = (5, 10)
UNIT_MBPS = 1.5
"""Any sum of these is 5 points or more from both thresholds, where noise would decide a cut or a graft."""


def random_scenario(seed, folder):
    """The seed's remainder picks the trouble, so that consecutive seeds cover them all."""
    chance, trouble = random.Random(seed), TROUBLES[seed % len(TROUBLES)]
    routers = list("ABCDEF"[: chance.randint(4, 6)])
    pairs = list(zip(routers, routers[1:] + routers[:1], strict=True))
    pairs += [chance.choice(pairs), tuple(chance.sample(routers, 2))]
    pairs += [(router, "N") for router in chance.sample(routers, chance.randint(2, 3))]
    links = [
        {"name": f"{a}{b}{n}", "source": a, "target": b, "capacity": f"{chance.choice(CAPACITIES_MBPS)}M"}
        for n, (a, b) in enumerate(pairs)
    ]
    topology = {
        "routers": [{"name": router} for router in routers],
        "networks": [{"name": "N"}],
        "hosts": [{"name": f"h{place}", "attached_to": place} for place in (*routers, "N")],
        "links": links,
    }
    (folder / "network.yaml").write_text(yaml.safe_dump(topology))

    ends = [chance.sample(routers, 2), chance.sample(routers, 2), ["N", chance.choice(routers)]]
    units = [1, chance.randint(1, 2), 1]
    if "overload" in trouble:
        units[0 if trouble == "overload" else 2] = chance.randint(8, 11)
    flows = [
        {"source": f"h{a}", "target": f"h{b}", "peak_mbps": count * UNIT_MBPS}
        for (a, b), count in zip(ends, units, strict=True)
    ]
    return Scenario.load(
        "lab",
        topology=folder / "network.yaml",
        scale=1,
        profile="flat",
        hours=DURATION_S,
        demands=flows,
        ospf={"hello_s": HELLO_S, "dead_s": 1},
        faults=[] if "overload" in trouble else [_fault(chance, trouble, ends[0], links)],
    )


def _fault(chance, kind, ends, links):
    """It strikes at an end of the first flow, where it is likely to matter."""
    router = chance.choice(ends)
    fault = {"kind": kind, "at_h": round(chance.uniform(1, 2), 2)}
    if not kind.startswith("new-") and chance.random() < 0.5:
        fault["until_h"] = fault["at_h"] + 2
    if "link" in kind:
        return fault | {"link": chance.choice([x["name"] for x in links if router in x["name"]])}
    if "router" in kind:
        return fault | {"router": router}
    return fault | ({"routers": [router]} if kind == "partition" else {})
