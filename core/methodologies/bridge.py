"""The steps from gross stock change to net credits, in the same terms for every methodology."""

from __future__ import annotations

from collections.abc import Mapping

import pandas as pd

STEPS = {
    "project_change": "Project growth",
    "baseline": "Baseline",
    "wood_products": "Wood products",
    "emissions": "Other emissions",
    "leakage": "Leakage",
    "uncertainty": "Uncertainty",
    "losses_not_netted": "Losses not netted",
    "buffer": "Buffer",
}
Tables = Mapping[str, pd.DataFrame]


def acr(tables: Tables) -> dict[str, float]:
    periods = tables["output"]
    sums, after_leakage = (
        periods.sum(numeric_only=True),
        (periods.gross * (1 - periods.leakage_pct / 100)).sum(),
    )
    growth, wood, methane = (
        sums.live_change + sums.dead_change,
        sums.hwp - sums.hwp_baseline,
        sums.get("methane", 0.0),
    )
    steps = (
        growth,
        sums.gross - growth - wood + methane,
        wood,
        -methane,
        after_leakage - sums.gross,
        sums.err_total - after_leakage,
        sums.creditable - sums.err_total,
        -sums.buffer,
    )
    return dict(zip(STEPS, steps), net=sums.err_net, years=sums.days / 365.25)


def vm0045(tables: Tables) -> dict[str, float]:
    units, sums = tables["composites"], tables["output"].sum(numeric_only=True)
    own = units[["change", "hwp", "baseline_change", "baseline_hwp"]].mul(units.acres, axis=0).sum()
    steps = (
        own.change - own.hwp,
        own.baseline_hwp - own.baseline_change,
        own.hwp - own.baseline_hwp,
        sums.gross - own.change + own.baseline_change,
        sums.leakage,
        sums.reductions + sums.removals - sums.gross - sums.leakage,
        0.0,
        -sums.buffer,
    )
    return dict(zip(STEPS, steps), net=sums.vcus, years=len(tables["output"]))


def car(tables: Tables) -> dict[str, float]:
    """Growth counts from the first year's end. Uncertainty includes the conversion discount."""
    years = tables["output"]
    first, last, sums = years.iloc[0], years.iloc[-1], years.sum(numeric_only=True)
    discounted = sums.err_total - sums.carried_in
    steps = (
        last.actual - first.actual,
        first.actual - last.baseline,
        0.8 * (sums.hwp_actual - sums.hwp_baseline),
        -sums.soil_emissions,
        sums.secondary_effects,
        last.adjusted - last.actual + discounted - sums.gross,
        sums.err_net + sums.buffer - discounted,
        -sums.buffer,
    )
    return dict(
        zip(STEPS, steps),
        net=sums.err_net,
        years=last.year - (first.year - 1) * (first.year > 1000),
    )


BRIDGES = {"acrcredits": acr, "vm0045credits": vm0045, "carcredits": car}
