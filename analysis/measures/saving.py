"""A run against the baseline: the energy that it saves, and the OSPF traffic that it adds."""

from typing import Any

from analysis.folder import Run, RunFolder
from analysis.measures.series import Series
from analysis.power import PowerModel

HOURS_A_YEAR = 8760


def energy(folder: RunFolder, power: PowerModel, series: Series, baseline: Series | None) -> dict[str, Any]:
    span_s = covered_s(folder, series)
    energy_j = series.total(series.energy_j, span_s)
    chassis_w = power.chassis_w * len(folder.topology.routers)
    figures = {
        "span_s": span_s,
        "energy_j": energy_j,
        "mean_links_awake": series.total(series.link_s, span_s) / span_s,
        "mean_power_w": energy_j / span_s,
        "kwh_per_year": energy_j / span_s * HOURS_A_YEAR / 1000,
        "router_power_w": energy_j / span_s + chassis_w if chassis_w else None,
    }
    if baseline is None:
        return figures
    shared_s = covered_s(folder, series, baseline)
    baseline_w = baseline.total(baseline.energy_j, shared_s) / shared_s
    saved_w = baseline_w - series.total(series.energy_j, shared_s) / shared_s
    return figures | {
        "saving_pct": _percent(saved_w, baseline_w),
        "saved_kwh_per_year": saved_w * HOURS_A_YEAR / 1000,
        "router_saving_pct": _percent(saved_w, baseline_w + chassis_w) if chassis_w else None,
    }


def overhead(folder: RunFolder, run: Run, series: Series, baseline: Series | None) -> dict[str, Any]:
    assert series.ospf_bytes is not None and series.data_bytes is not None
    figures: dict[str, Any] = {
        "ospf_bytes": int(series.ospf_bytes.sum()),
        "data_bytes": int(series.data_bytes.sum()),
    }
    if run.outcome and run.outcome.message_bytes is not None:
        figures["message_overhead_pct"] = _percent(run.outcome.message_bytes, figures["data_bytes"])
    if baseline and baseline.ospf_bytes is not None:
        shared_s = covered_s(folder, series, baseline)
        extra = series.total(series.ospf_bytes, shared_s) - baseline.total(baseline.ospf_bytes, shared_s)
        figures["overhead_pct"] = _percent(extra, series.total(series.data_bytes, shared_s))
    return figures


def covered_s(folder: RunFolder, *series: Series) -> float:
    """The time that all of these cover."""
    return min(folder.manifest.duration_s, *(float(each.time_s[-1]) for each in series))


def _percent(part: float, whole: float) -> float | None:
    return 100 * part / whole if whole > 0 else None
