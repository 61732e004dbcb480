"""docs/your-network.md and docs/link-loads.md."""

from math import ceil

from benchmarks import estimation
from publishing.measurements.loads import ESTIMATED, TRUTHS
from publishing.page import Page
from publishing.pages.cells import number


def your_network(page: Page) -> None:
    week = page.use("geant-week")
    paper, guarded = week["paper"], week["guarded"]
    runs = {"Plain OSPF": paper["runs"]["ospf"]}
    runs |= {f"`{name}`": week[name]["runs"][name] for name in ("paper", "predictive", "guarded")}
    rows = (
        [
            *(name, f"{run['mean_links_awake']:.2f}", f"{run['saving_pct']:.1f}%"),
            *(number(run["loss_pct"], 3, "%"), f"{run['failure_risk_pct']:.1f}%"),
            f"{1000 * run['mean_added_delay_s']:.1f} and {1000 * run['max_added_delay_s']:.1f} ms",
        ]
        for name, run in runs.items()
    )
    heads = ["Links awake", "Saving", "Packets lost", "Failure risk", "Added delay, mean and most"]
    page.table("geant", [f"The week, with {paper['flows']} flows", *heads], rows, "geant-week")

    page.phrase("none is ever over {:.0f}% full", ceil(100 * runs["`paper`"]["max_utilisation"]))
    transitions = {runs[name]["transitions"] for name in ("`paper`", "`predictive`")}
    page.claim("cut all 16 others and never graft", transitions == {16})
    page.phrase("that saves {:,.0f} kWh a year, or {:.1f}%", *paper["priced"].values())
    split = paper["worst"]["split"]
    worst = split["failure"].replace("--", "–"), len(split["cut_off"]), split["cut_off_bps"] / 1e9
    page.phrase("had {} failed at the worst time, {} routers and {:.0f} Gbit/s", *worst)
    page.claim("never risks a split", not runs["`guarded`"]["split_risk_pct"])
    page.phrase("and saves {:,.0f} kWh, or {:.1f}%", *guarded["priced"].values())
    page.phrase("at worst to {:.0f}%", 100 * guarded["worst"].get("overload", {}).get("utilisation", 0))
    fit = paper["estimate"]
    page.phrase("and {:.2f}% of the load is on links", fit["unrouted_pct"])
    page.phrase("gaps again: {:.1f}% of the samples", fit["filled_pct"])
    page.phrase(
        "Of the {} directions, {} are always 0",
        fit["directions"],
        fit["directions"] - fit["measured_directions"],
    )


def link_loads(page: Page) -> None:
    parts = page.use("estimation")
    pairs = [parts[name] for name in ESTIMATED]
    titles = [title for title, *_ in estimation.FIGURES.values()]
    heads = ["", *(f"`{policy}`, load {load}" for policy, load in ESTIMATED.values())]
    page.table("both-ways", heads, zip(titles, *map(estimation.cells, pairs), strict=True), "estimation")
    page.claim("All four pass", all(estimation.agree(*pair) for pair in pairs))
    delays = [[one["mean_added_delay_s"] for one in pair] for pair in pairs]
    most = max(estimated / true - 1 for true, estimated in delays if true > 1e-4)
    page.phrase("is up to {:.0f}% too high", 100 * most)
    page.claim("the total demand is too low", parts["Abilene"]["total"] < 0)

    forms = {
        "Load summed over the links, on average and at most": "{summed:.1%} and {worst:.1%}",
        "Load link by link and step by step": "{each:.1%}",
        "Total demand": "{total:+.1%}",
    }
    rows = (
        [title, *(form.format(**parts[name]).replace("-", "−") for name in TRUTHS)]
        for title, form in forms.items()
    )
    page.table("trees", ["Error of the estimate", *TRUTHS], rows, "estimation")
    costs = parts["costs"]
    page.claim("The true costs draw no warning", not costs["false_alarms"])
    counts = (costs[key] for key in ("warned", "fit", "fit_and_warned"))
    page.phrase("and {} of the shuffles do. Among the {} that fit perfectly, {} draw one", *counts)
