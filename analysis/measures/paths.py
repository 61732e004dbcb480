"""What sleeping links cost: longer paths, and links that have lost their back-up."""

import numpy as np

from analysis.folder import RunFolder
from analysis.measures.series import Series


def stretch_and_risk(folder: RunFolder, series: Series) -> dict[str, float | None]:
    graph = folder.graph
    everything = np.ones(len(graph.ends), dtype=bool)
    unavoidable = graph.bridges(everything)
    shortest = np.array(graph.path_lengths(everything, folder.flow_ends))

    intervals_by_state: dict[bytes, list[int]] = {}
    for interval, usable in enumerate(series.usable):
        intervals_by_state.setdefault(usable.tobytes(), []).append(interval)

    exposed = np.zeros(len(series.usable))
    stretched, weight = np.zeros(2), np.zeros(2)
    for intervals in intervals_by_state.values():
        usable = series.usable[intervals[0]]
        exposed[intervals] = len(graph.bridges(usable) - unavoidable)
        lengths = np.array(graph.path_lengths(usable, folder.flow_ends))
        counted = np.isfinite(lengths) & (shortest > 0)
        demand = series.requested_bytes[intervals].sum(axis=0) * counted
        stretched += (demand * np.divide(lengths, shortest, where=counted, out=np.zeros_like(lengths))).sum(1)
        weight += demand.sum(axis=1)

    cost, hops = (float(s / w) if w > 0 else None for s, w in zip(stretched, weight, strict=True))
    return {
        "path_stretch": hops,
        "cost_stretch": cost,
        "split_risk_pct": 100 * float(np.average(exposed > 0, weights=series.interval_s)),
        "mean_exposed_links": float(np.average(exposed, weights=series.interval_s)),
    }
