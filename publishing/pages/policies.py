"""docs/policies.md, docs/guarded.md and docs/energy.md."""

from math import ceil
from statistics import median
from typing import Any

from benchmarks import guarded as guarded_benchmark
from benchmarks import policies as benchmark
from publishing.measurements import data
from publishing.measurements.days import NETWORKS, REAL_DAYS, SAFE_DAYS, SEEDS
from publishing.measurements.faults import PROBED, UNDER_TRAFFIC
from publishing.measurements.figures import Figures
from publishing.measurements.policies import POLICIES
from publishing.page import Page

COLUMNS = {
    "mean_links_awake": ("Links awake", 1, "{:.2f}"),
    "saving_pct": ("Saving", 1, "{:.1f}%"),
    "failure_risk_pct": ("Failure risk", 1, "{:.0f}%"),
    "split_risk_pct": ("Split risk", 1, "{:.0f}%"),
    "max_added_delay_s": ("Most added delay", 1000, "{:.1f} ms"),
    "transitions": ("Transitions", 1, "{}"),
    "overhead_pct": ("Overhead", 1, "{:.2f}%"),
    "max_utilisation": ("Peak utilisation", 100, "{:.0f}%"),
    "path_stretch": ("Path stretch", 1, "{:.2f}"),
}
"""Each figure's title, factor and form."""


def _runs_table(page: Page, name: str, runs: dict[str, Figures], keys: list[str], *sources: str) -> None:
    columns = {key: COLUMNS[key] for key in keys}
    rows = (
        [
            f"`{policy}`",
            *(form.format(run[key] * by) if key in run else "" for key, (_, by, form) in columns.items()),
        ]
        for policy, run in runs.items()
    )
    page.table(name, ["Policy", *(title for title, *_ in columns.values())], rows, "policies", *sources)


def _day(page: Page) -> dict[str, Figures]:
    parts = page.use("policies")
    return {"ospf": parts["paper"]["ospf"]} | {name: parts[name][name] for name in POLICIES}


def _is_a_third(day: dict[str, Figures], policy: str) -> bool:
    return bool(0.28 < day[policy]["saving_pct"] / day["paper"]["saving_pct"] < 0.4)


def policies(page: Page) -> None:
    parts, day = page.use("policies"), _day(page)
    day |= {"optimum": page.use("optima")["optimum's day"], "safe-optimum": day.pop("safe-optimum")}
    _runs_table(page, "day", day, list(COLUMNS), "optima")
    page.claim("No policy loses a packet on this day", not any(run.get("loss_pct") for run in day.values()))
    flapping = {name: parts["flapping"][name] for name in ("paper", "adaptive")}
    _runs_table(page, "flapping", flapping, ["transitions", "mean_links_awake", "saving_pct", "overhead_pct"])

    quick, slow = parts["outage, paper"], parts["outage, measured"]
    rows = (
        [
            f"`{name}`",
            one["flows_affected"],
            *(f"{1000 * each['worst_outage_s']:.0f} ms" for each in (one, slow[name])),
        ]
        for name, one in quick.items()
    )
    heads = [
        "Policy",
        "Flows cut off",
        "Worst outage, ports that wake at once",
        "Worst outage, ports that take 0.1 s",
    ]
    page.table("outage", heads, rows, "policies")
    page.claim("saves about a third of what `paper` does", _is_a_third(day, "protected"))
    risks = {round(day[name]["failure_risk_pct"]) for name in ("paper", "protected")}
    page.claim("its failure risk is as high as `paper`'s", len(risks) == 1)
    page.phrase("busy for up to {:.0f} ms", ceil(page.use("deafness")["predictive"]["poll_ms"]))
    _many_days(page)


def _many_days(page: Page) -> None:
    days, bounds = page.use("days"), page.use("days-optimum")
    found = {
        network: {
            policy: [
                benchmark.Day(**(days[key] | bounds[key])[policy])
                for key in (f"{network} {seed}" for seed in SEEDS)
            ]
            for policy in ("optimum", *benchmark.POLICIES)
        }
        for network in NETWORKS
    }
    rows = (
        row for name, one in found.items() for row in benchmark.rows(name, bounds[f"{name} 1"]["links"], one)
    )
    heads = [
        "Network",
        "Policy",
        "Links awake",
        "Sleep, median",
        "Sleep, worst",
        "Loss, mean",
        "Loss, worst",
        "Transitions",
    ]
    page.table("days", heads, rows, "days", "days-optimum", left=2)
    shares = (
        median(share for one in found.values() for share in benchmark.shares_of_sleep(one, policy))
        for policy in ("predictive", "paper")
    )
    page.phrase(
        "Over all {} days, the median share is {:.1f}% for `predictive` and {:.1f}% for `paper`",
        len(days),
        *(100 * share for share in shares),
    )
    pairs = [(day["predictive"], day["paper"]) for day in days.values()]
    page.phrase(
        "sleeps more than `paper` on {} days, loses more on {}, and makes more transitions on {}.",
        *(
            sum(ours[key] > theirs[key] for ours, theirs in pairs)
            for key in ("links_asleep", "loss_pct", "transitions")
        ),
    )


def guarded(page: Page) -> None:
    page.claim("It saves about a third as much", _is_a_third(_day(page), "guarded"))
    parts = page.use("guarded-days")
    groups: dict[str, list[tuple[int, Any]]] = {name: [] for name in (*REAL_DAYS, *data.ZOO)}
    for key, runs in parts.items():
        links = round(runs["ospf"]["mean_links_awake"])
        groups[key if key in groups else key.rpartition(" ")[0]].append((links, runs))
    groups["All"] = [day for days in groups.values() for day in days]
    heads = guarded_benchmark.COLUMNS.split(" | ")
    page.table(
        "days",
        heads,
        ([name, *guarded_benchmark.cells(days)] for name, days in groups.items()),
        "guarded-days",
    )
    ours = [runs["guarded"] for runs in parts.values()]
    page.claim("No run ever risked a split", not any(run["split_risk_pct"] for run in ours))
    page.phrase("On {} of the {} days, the risk", sum(run["failure_risk_pct"] > 5 for run in ours), len(ours))

    outages = page.use("slow-optics")["links"].values()
    longer_ms = ceil(round(1000 * max(green_s - plain_s for plain_s, green_s in outages), 3))
    page.phrase(
        "none of the {} failures causes an outage more than {:.0f} ms longer", len(outages), longer_ms
    )
    emulated = page.use("slow-optics-mininet")
    ways = dict.fromkeys(PROBED, "Probes every 2 ms") | {UNDER_TRAFFIC: "The worst flow's loss"}
    rows = (
        [link.replace("--", "–"), way, *(f"{1000 * s:.0f} ms" for s in emulated[link])]
        for link, way in ways.items()
    )
    page.table(
        "slow-optics",
        ["Failed link", "Timed by", "Under OSPF", "Under `guarded`"],
        rows,
        "slow-optics-mininet",
        left=2,
    )
    page.claim("None waits for a port", max(green_s for _, green_s in emulated.values()) < 2)
    deaf = page.use("deafness")["guarded"]
    page.phrase("busy for more than {:.0f} ms at a stretch", ceil(deaf["poll_ms"]))
    page.phrase("garbage takes {:.0f} ms", deaf["collection_ms"])


def energy(page: Page) -> None:
    page.phrase("is only {:.0f}% of the routers'", page.use("policies")["priced"]["router_saving_pct"])
    found, times = page.use("optima"), page.use("optima-speed")
    least, speed = found["optimum"], times["optimum"]
    rows = [
        [
            "Steps proven optimal",
            f"{least['statuses'].get('optimal', 0)} of {sum(least['statuses'].values())}",
        ],
        *([f"{links} links", f"{low:.1%} to {high:.1%} of the peak"] for links, low, high in least["levels"]),
        ["Time for the day", f"{speed['day_s']:.0f} s"],
        [
            "Time to solve each distinct step by itself, from a sample",
            f"{speed['single_s'] * speed['distinct']:.0f} s",
        ],
    ]
    page.table("optimum", ["", ""], rows, "optima", "optima-speed", left=2)

    def row(name: str) -> list[str]:
        safe = found[name]
        return [
            *(name, str(safe["links"]), "–".join(map(str, sorted({safe["fewest"], safe["most"]})))),
            *(f"{safe[f'{key}_mean_links_awake']:.2f}" for key in ("found", "bound")),
            *(f"{safe['optimal_steps']:,} of {safe['steps']:,}", f"{times[name]:.1f} s"),
        ]

    heads = ["Network and traffic", "Links", "Best plans", "Their mean", "Bound", "Steps proven", "Time"]
    page.table("safe-optimum", heads, map(row, SAFE_DAYS), "optima", "optima-speed")
    geant = found["GÉANT, 25 March 2020"]
    page.claim("the work runs out before the gap closes", geant["optimal_steps"] < geant["steps"])
