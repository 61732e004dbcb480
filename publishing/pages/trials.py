"""docs/faults.md and docs/emulation.md."""

from collections import Counter

from benchmarks.long_flow import Total
from publishing.measurements.faults import FUZZ_S, SEEDS
from publishing.measurements.fidelity import STRETCHES
from publishing.page import Page

HARD_CASES = {
    "plain router": "Some routers are plain",
    "broadcast cable": "Some links are broadcast cables",
    "crossing cut and graft": "A graft crosses a cut",
    "fault during a reset": "A fault comes during a reset",
    "no opaque LSAs": "A router takes no opaque LSAs",
    "sequence-number wrap": "A sequence number wraps",
    "MaxAge": "An LSA is flushed at MaxAge",
    "failure while asleep": "A link fails while it is asleep",
    "crash while its links sleep": "A router crashes while links sleep",
    "tree link fails, substitutes asleep": "A tree link fails, and all its substitutes are asleep",
}
HARNESSES = {
    "fuzz_wire": "Packets and LSAs, into the codec",
    "fuzz_config": "Configuration files, and the routes that they redistribute",
    "fuzz_router": "Up to 40 packets with valid checksums, from Full neighbours, into a running router, "
    "under each kind of authentication and network",
}


def faults(page: Page) -> None:
    parts = page.use("campaign")
    ends = (end for seeds in SEEDS.values() for end in (seeds[0], seeds[-1]))
    page.phrase("seeds {:,} to {:,} pass, and under `guarded` those from {:,} to {:,}.", *ends)
    page.claim("All of seeds", not any(part["failed"] for part in parts.values()))
    covered = sum(
        (Counter(part["covered"]) for key, part in parts.items() if key.startswith("mixed")), Counter()
    )
    rows = ([title, f"{covered[case] / len(SEEDS['mixed']):.0%}"] for case, title in HARD_CASES.items())
    page.table("campaign", ["Case", "Seeds"], rows, "campaign")

    liar = page.use("policies")["misreport"]
    page.phrase("After {:.1f} s, CT records", liar["time_s"])
    page.claim(
        "`NA is no longer trusted: it asked to cut a tree link`",
        liar["said"] == "NA is no longer trusted: it asked to cut a tree link",
    )
    page.claim("The day loses no packet", not liar["loss_pct"])

    fuzzed = page.use("fuzzing")
    rows = (
        [
            f"`{name}`",
            words,
            f"{FUZZ_S / 60:g}",
            f"{fuzzed[name]['runs']:,}",
            str(int(fuzzed[name]["crashed"])),
        ]
        for name, words in HARNESSES.items()
    )
    page.table("fuzzing", ["Harness", "Input", "Minutes", "Runs", "Crashes"], rows, "fuzzing", left=2)
    page.claim("None crashed", not any(harness["crashed"] for harness in fuzzed.values()))


def emulation(page: Page) -> None:
    pings = page.use("delay")
    real, slowed = (pings[f"stretch {stretch}"] for stretch in STRETCHES)
    rows = []
    for bands in zip(real["bands"], slowed["bands"], strict=True):
        rows.append(row := ["{shortest_ms:.2f} to {longest_ms:.2f} ms".format(**bands[0]), bands[0]["pairs"]])
        for band in bands:
            row += [band["close_pairs"], "{error:.1%}, {worst_error:.1%}".format(**band).replace("-", "−")]
    errors = "Median and worst error"
    heads = [
        "Round trip asked",
        "Pairs",
        "Within 10%",
        errors,
        f"At time stretch {STRETCHES[1]}: within 10%",
        errors,
    ]
    page.table("delay", heads, rows, "delay")
    page.phrase("pings between {} pairs", real["pairs"])
    page.phrase(
        "the other {} pairs have no delay, and take {:.2f} ms", real["undelayed_pairs"], real["undelayed_ms"]
    )
    page.claim("Neither run was late", not (real["late"] or slowed["late"]))

    rows, right = [], True
    for flows in page.use("long-flows").values():
        totals = {(total["transport"], total["what"]): Total(**total) for total in flows["totals"]}
        right &= all(total.right for total in totals.values())
        for transport in ("udp", "tcp"):
            received, payload = totals[transport, "received"], totals[transport, "payload"]
            counts = received.wanted_bytes, received.found_bytes, payload.found_bytes, payload.wanted_bytes
            rows.append([flows["version"], transport.upper(), *(f"{count:,.0f}" for count in counts)])
    heads = [
        "iperf3",
        "Flow",
        "Sent, bytes",
        "Received",
        "Payload by the kernel's count",
        "Payload by iperf3's",
    ]
    page.table("long-flows", heads, rows, "long-flows", left=2)
    page.claim("Both versions pass", right)
