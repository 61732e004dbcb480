"""docs/performance.md, and the readers' table in docs/formats.md."""

from statistics import median

from benchmarks import extras, readers, routers, simulator
from publishing.measurements.costs import FIRST_RELEASE
from publishing.page import Page
from publishing.pages.cells import number


def formats(page: Page) -> None:
    rows = (readers.Growth(**growth).cells() for growth in page.use("readers")["formats"])
    page.table("readers", readers.COLUMNS, rows, "readers")


def performance(page: Page) -> None:
    _routers(page)
    _ring(page)
    _simulator(page)
    _mininet(page)


def _routers(page: Page) -> None:
    rounds = list(page.use("routers").values())
    page.table("routers", ["", *routers.SOFTWARE, "gospfd ÷ FRR"], routers.rows(rounds), "routers")
    idle = [one["gospfd"]["Idle CPU, % of a core"] / one["FRR"]["Idle CPU, % of a core"] for one in rounds]
    page.phrase("its ratio is {:.2f} to {:.2f} in", min(idle), max(idle))

    outages = page.use("tree-failure")["links"]
    worst = max(outages, key=outages.__getitem__)
    page.phrase("each of the {} tree links", len(outages))
    rows = [
        ["Median", f"{1000 * median(outages.values()):.0f} ms"],
        [f"Worst, for {worst.replace('--', '–')}", f"{1000 * outages[worst]:.0f} ms"],
    ]
    page.table("tree-failure", ["", "Outage"], rows, "tree-failure")


def _ring(page: Page) -> None:
    idle, *failures = steps = page.use("ring")["steps"]
    asleep = [step for step in failures if step["what"].endswith("asleep")]
    awake = [step for step in failures if step not in asleep]
    groups = {
        "Ten minutes idle": [idle],
        f"One of the {len(awake)} awake links fails": awake,
        f"One of the {len(asleep)} sleeping links fails": asleep,
    }

    def extent(values: list[float], form: str) -> str:
        return " to ".join(dict.fromkeys(format(value, form) for value in (min(values), max(values))))

    rows = (
        [
            title,
            extent([step["resets"] for step in group], "d"),
            extent([step["outage_s"] for step in group], ".2f"),
        ]
        for title, group in groups.items()
    )
    page.table("ring", ["Step", "Resets", "Longest gap in pings, s"], rows, "ring")
    page.claim("and the benchmark passed", not any(step["miss"] for step in steps))


def _simulator(page: Page) -> None:
    rows = (
        [name, *simulator.cells(simulator.Cost(*now), then and simulator.Cost(*then), True)]
        for name, (now, then) in page.use("simulator-speed").items()
    )
    heads = [
        "Case",
        "Routers",
        "CPU, s",
        "Peak memory, MB",
        f"{FIRST_RELEASE}: CPU, s",
        f"{FIRST_RELEASE}: memory, MB",
        "Times as fast",
    ]
    page.table("simulator", heads, rows, "simulator-speed")
    page.phrase(
        "takes {:.1f} s for each policy in the simulator", page.use("simulator-speed")["GARR-G day"][0][1]
    )

    alone_s, together_s, same = page.use("side-by-side")["week"]
    times = [[f"{alone_s:.1f}", f"{together_s:.1f}", f"{alone_s / together_s:.2f}"]]
    page.table(
        "side-by-side", ["One by one, s", "Side by side, s", "Times as fast"], times, "side-by-side", left=0
    )
    page.claim("The two folders have the same bytes", same)

    cases = page.use("extras")["cases"].items()
    page.table(
        "extras",
        ["Case", *extras.COLUMNS],
        ([name, *extras.Cost(**cost).cells()] for name, cost in cases),
        "extras",
    )


def _mininet(page: Page) -> None:
    runs = page.use("whole-runs")
    rows = (
        [
            *(
                name,
                run["routers"],
                run["flows"],
                f"{run['stretch']:g}",
                "yes" if run["fell_behind"] else "no",
                f"{run['whole_s']:.0f}",
            ),
            *(f"{run['converged_s'] * run['stretch']:.1f}", f"{round(run['memory_mb'], -1):,.0f}"),
        ]
        for name, run in runs.items()
    )
    heads = [
        "Network",
        "Routers",
        "Flows",
        "Time stretch",
        "Late",
        "Whole run, s",
        "Convergence, real s",
        "Memory, MB",
    ]
    page.table("whole-runs", heads, rows, "whole-runs")
    large, simulated = runs["Cogentco"], page.use("cogentco")["day"]
    page.phrase(
        "its day loses {}% of its packets and saves {:.1f}%, where the simulator gives {:.1f}%",
        *(number(large["loss_pct"], 3), large["saving_pct"], simulated["saving_pct"]),
    )
