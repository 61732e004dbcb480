"""What sleeping links cost: longer paths, and links that have lost their back-up."""

import numpy as np

from analysis.folder import RunFolder
from analysis.measures.series import Series


def stretch_and_risk(folder: RunFolder, series: Series) -> dict[str, float | None]:
    graph, states = folder.graph, series.states
    everything = np.ones(len(graph.ends), dtype=bool)
    unavoidable = graph.bridges(everything)
    shortest = np.array(graph.path_lengths(everything, folder.flow_ends))

    spans_by_state: dict[bytes, list[int]] = {}
    for span, usable in enumerate(states.usable):
        spans_by_state.setdefault(usable.tobytes(), []).append(span)

    exposed = np.zeros(len(states.usable))
    stretched, weight = np.zeros(2), np.zeros(2)
    for spans in spans_by_state.values():
        usable = states.usable[spans[0]]
        exposed[spans] = len(graph.bridges(usable) - unavoidable)
        lengths = np.array(graph.path_lengths(usable, folder.flow_ends))
        counted = np.isfinite(lengths) & (shortest > 0)
        demand = series.demand_by_state[spans].sum(axis=0) * counted
        stretched += (demand * np.divide(lengths, shortest, where=counted, out=np.zeros_like(lengths))).sum(1)
        weight += demand.sum(axis=1)

    cost, hops = (float(s / w) if w > 0 else None for s, w in zip(stretched, weight, strict=True))
    return {
        "path_stretch": hops,
        "cost_stretch": cost,
        "split_risk_pct": 100 * float(np.average(exposed > 0, weights=states.span_s)),
        "mean_exposed_links": float(np.average(exposed, weights=states.span_s)),
    }
