"""docs/results.md, and the README's headlines."""

from analysis.reproduction.paper import REPORTED
from publishing.measurements.garr import CASES, RUNS
from publishing.page import Page
from publishing.pages.cells import is_sound, middle, number, runs_of, spread, stretches

TITLES = {
    "daily_udp": "UDP day",
    "daily_tcp": "TCP day",
    "daily_mixed": "Mixed day",
    "sampling_udp": "UDP day, 0.02 s samples",
    "sampling_mixed": "Mixed day, 0.02 s samples",
    "weekly_udp": "UDP week",
}
ROWS = {
    "saving_pct": ("Saving", 1, "%"),
    "mean_links_awake": ("Links awake", 1, ""),
    "loss_pct": ("Loss", 3, "%"),
    "overhead_pct": ("Overhead", 2, "%"),
    "message_overhead_pct": ("Cuts and grafts alone", 3, "%"),
}
"""Each figure's title, decimals and unit."""
PAPER, PAPER_OSPF = (REPORTED["daily_udp"][run] for run in ("paper", "ospf"))


def readme(page: Page) -> None:
    emulated, day = page.use("paper-mininet"), page.use("policies")
    mininet = {"paper": runs_of(emulated, "daily_udp")}
    mininet |= {name: runs_of(page.use("more-mininet"), name, name) for name in ("predictive", "guarded")}
    links = f" of {day['paper']['ospf']['mean_links_awake']:.0f}"

    def row(title: str, policy: str, key: str, digits: int, unit: str = "%", theirs: str = "") -> list[str]:
        ours = middle(mininet[policy], key), day[policy][policy][key]
        return [title, theirs, *(number(value, digits, unit) for value in ours)]

    theirs = f"{PAPER['mean_links_awake']:.1f} of {PAPER_OSPF['mean_links_awake']}"
    rows = [
        row("Energy saved", "paper", "saving_pct", 1, theirs=f"{PAPER['saving_pct']}%"),
        row("Links awake, on average", "paper", "mean_links_awake", 1, links, theirs),
        row("Packets lost", "paper", "loss_pct", 3, theirs=number(PAPER["loss_pct"], 3, "%")),
        row("Time in which one failure would split or overload the network", "paper", "failure_risk_pct", 0),
        row("Saved by our `predictive` policy", "predictive", "saving_pct", 1),
        row("Saved by our `guarded` policy", "guarded", "saving_pct", 1),
        row("Time at such risk under `guarded`", "guarded", "failure_risk_pct", 1),
    ]
    heads = ["A day of UDP on GARR-G", "The paper", f"Mininet, median of {RUNS}", "Simulator"]
    page.table("headlines", heads, rows, "paper-mininet", "more-mininet", "policies")

    safe, geant = day["safe-optimum"]["safe-optimum"], page.use("geant-week")
    page.phrase("far below {:.0f}%", day["paper"]["paper"]["saving_pct"])
    page.phrase("such links here saves {:.1f}%", safe["saving_pct"])
    page.claim("The best possible choice", safe["optimal_steps"] == safe["steps"])
    savings = (geant[name]["runs"][name]["saving_pct"] for name in ("guarded", "paper"))
    page.phrase("`guarded` saves {:.0f}%, where the paper's rules save {:.0f}%", *savings)
    shares = day["priced"]["router_saving_pct"], geant["paper"]["priced"]["router_saving_pct"]
    page.phrase("is {:.1f}% of the routers' whole power on GARR-G, and {:.1f}% on GÉANT", *shares)
    whole, largest = page.use("whole-runs"), page.use("simulator-speed")["Kdl day"][0][0]
    page.claim("about a minute", 40 < whole["GARR-G"]["whole_s"] < 100)
    page.phrase("has {} routers, and the simulator runs one of {}.", whole["Cogentco"]["routers"], largest)


def results(page: Page) -> None:
    _experiments(page)
    _variations(page)
    _busy(page)
    emulated, simulated = page.use("paper-mininet"), page.use("paper-simulated")
    day, mininet = simulated["daily_udp"]["paper"], runs_of(emulated, "daily_udp")
    savings = PAPER["saving_pct"], middle(mininet, "saving_pct"), day["saving_pct"]
    page.phrase(
        "saves {:.1f}% of the interfaces' energy, Mininet {:.1f}% and the simulator {:.1f}%", *savings
    )
    page.phrase("The simulated saving is {:.1f} points below", PAPER["saving_pct"] - day["saving_pct"])
    page.phrase("The evening ends with {:.0f} links awake", day["links_awake"][-1])
    page.claim("and the paper's with 47", round(day["links_awake"][-1]) != 47)
    page.phrase("the simulated day loses {:.1f}% of its packets", simulated["no grafts"]["paper"]["loss_pct"])


def _experiments(page: Page) -> None:
    emulated, simulated = page.use("paper-mininet"), page.use("paper-simulated")
    rows = []
    for name, title in TITLES.items():
        runs, ours = runs_of(emulated, name), simulated[name]["paper"]
        for key, (label, digits, unit) in ROWS.items():
            theirs = None if key == "overhead_pct" else REPORTED[name]["paper"].get(key)
            cells = (
                "" if theirs is None else f"{theirs:g}{unit * bool(theirs)}",
                spread(runs, key, digits, unit),
                number(ours[key], digits, unit),
            )
            rows.append([title * (key == "saving_pct"), label, *cells])
        rows.append(["", "Time stretch", "", stretches(runs), ""])
    heads = ["Experiment", "", "The paper", "Mininet", "Simulator"]
    page.table("experiments", heads, rows, "paper-mininet", "paper-simulated", left=2)

    both = [*emulated.values(), *(simulated[name] for name in TITLES)]
    plain = simulated["daily_udp"]["ospf"]
    page.phrase("the median of {} runs", RUNS)
    energies = middle(runs_of(emulated, "daily_udp", "ospf"), "energy_j"), plain["energy_j"]
    page.phrase("uses {:.0f} J a day under UDP in Mininet, and {:.0f} J in the simulator", *energies)
    page.claim("The baseline loses nothing", not any(runs["ospf"]["loss_pct"] for runs in both))
    page.claim(
        "No run in the table was late, or missed its rates",
        is_sound(run for runs in both for run in runs.values()),
    )
    risks = [runs["paper"]["failure_risk_pct"] for runs in both]
    page.phrase("for {:.1f}% to {:.1f}% of the time", min(risks), max(risks))


def _variations(page: Page) -> None:
    emulated = page.use("more-mininet") | page.use("other-routers")
    titles = {
        "predictive": "`--policy predictive`",
        "guarded": "`--policy guarded`",
        "frr": "`--router frr`",
        "openflow": "`--forwarding openflow`",
        "distances": "`--transport tcp --set delay_s=topology`",
    }
    columns = {key: ROWS[key] for key in ("saving_pct", "mean_links_awake", "loss_pct", "overhead_pct")}
    columns["failure_risk_pct"] = ("Failure risk", 1, "%")
    rows = []
    for name, title in titles.items():
        runs = runs_of(emulated, name, CASES[name].policy)
        cells = (spread(runs, key, digits, unit) for key, (_, digits, unit) in columns.items())
        rows.append([title, len(runs), *cells, stretches(runs)])
    heads = ["Flags", "Runs", *(title for title, *_ in columns.values()), "Time stretch"]
    page.table("variations", heads, rows, "more-mininet", "other-routers")
    page.claim("None of these was late", is_sound(run for runs in emulated.values() for run in runs.values()))

    far, near = runs_of(emulated, "distances"), runs_of(page.use("paper-mininet"), "daily_tcp")
    simulated = page.use("paper-simulated")
    moves = (
        abs(middle(far, "saving_pct") - middle(near, "saving_pct")),
        abs(simulated["distances"]["paper"]["saving_pct"] - simulated["daily_tcp"]["paper"]["saving_pct"]),
    )
    page.phrase(
        "move the TCP day's saving by {:.2f} points in Mininet, and by {:.2f} in the simulator", *moves
    )
    delays_ms = (1000 * middle(far, key) for key in ("mean_added_delay_s", "max_added_delay_s"))
    page.phrase("adds {:.2f} ms to the average flow and {:.2f} ms to the worst", *delays_ms)
    again = middle(far, "retransmissions"), middle(runs_of(emulated, "distances", "ospf"), "retransmissions")
    page.phrase("retransmits {:.0f} segments in the median run, and {:.0f} under plain OSPF", *again)


def _busy(page: Page) -> None:
    quiet, busy = page.use("paper-mininet"), page.use("busy-mininet")
    rows = []
    for name in TITLES:
        if runs := runs_of(busy, name):
            moved = middle(runs, "saving_pct") - middle(runs_of(quiet, name), "saving_pct")
            cells = spread(runs, "saving_pct", 1, "%"), f"{moved:+z.1f}".replace("-", "−")
            rows.append([TITLES[name], *cells, spread(runs, "loss_pct", 3, "%"), stretches(runs)])
    heads = ["Experiment", "Saving", "Against idle cores, points", "Loss", "Time stretch"]
    page.table("busy", heads, rows, "busy-mininet")
    page.claim("and was then on time", is_sound(run for runs in busy.values() for run in runs.values()))
    idle = [runs["paper"] for runs in quiet.values()]
    page.phrase("happened to {} of the {} runs", sum(bool(run["repeats"]) for run in idle), len(idle))
