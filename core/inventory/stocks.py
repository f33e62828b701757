"""Estimate carbon stocks by pool and stratum (ACR 2.1 sections 4.3.2, 4.3.3 and 5.1)."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
import pandas as pd

from ..messages import Features, Text, listed
from ..terms import ratio
from ..units import HA_PER_ACRE, METRIC, TCO2E, UnitSystem
from ..working import Quantity, Working
from .estimators import Sample, more_plots
from .plots import square_feet_an_acre

TARGET_PCT = 10  # The 90% error of all pools that a cruise aims for, in percent of their stock.
# Few stands on earth pass this, but centimeters taken for inches multiply basal area by 6.5.
IMPLAUSIBLE_BASAL_AREA_FT2 = 450

LIVE, STANDING, LYING = "Section 4.3.2", "Section 4.3.3.1", "Section 4.3.3.2"
POOLS = {
    quantity.name: quantity
    for quantity in (
        Quantity("live", "Live trees", TCO2E, LIVE),
        Quantity("live_above", "Live trees above ground", TCO2E, LIVE),
        Quantity("live_below", "Live roots", TCO2E, LIVE),
        Quantity("dead", "Dead wood", TCO2E, "Section 4.3.3"),
        Quantity("standing_dead", "Standing dead trees", TCO2E, STANDING),
        Quantity("lying_dead", "Lying dead wood", TCO2E, LYING),
        Quantity("total", "All pools", TCO2E, "Section 5.1"),
    )
}
# Each of these pools is the sum of two others. The total comes last, as it needs the first two.
_SUMS = {
    "live": ("live_above", "live_below"),
    "dead": ("standing_dead", "lying_dead"),
    "total": ("live", "dead"),
}


class Stocks(NamedTuple):
    """An inventory's estimates by stratum, by plot, and by pool for the whole project."""

    strata: pd.DataFrame
    plots: pd.DataFrame
    project: pd.DataFrame


def estimate_stocks(
    values: pd.DataFrame,
    plots: pd.DataFrame,
    strata: pd.DataFrame,
    units: UnitSystem,
    normal: bool,
    working: Working,
    ratio_errors: pd.Series | None = None,
) -> Stocks:
    """Return the stocks in tCO2e and their 90% errors, and record them in the working.

    `values` is from `plot_values`, `plots` follows `schemas.PLOTS`, and `strata` follows
    `spatial.schemas.STRATUM_AREAS`. `normal` uses 1.645 in place of Student's t. `ratio_errors`
    are those of a big-BAF cruise, and apply to the live pools and the total.
    """
    pools = values.assign(
        standing_dead=values.dead_above + values.dead_below,
        lying_dead=values.get("lying_dead", 0.0),
    )
    for name, (first, second) in _SUMS.items():
        pools[name] = pools[first] + pools[second]
    quantities = {
        **POOLS,
        "basal_area": Quantity("basal_area", "Live basal area", units.basal_area),
        "trees": Quantity("trees", "Live stems", "trees"),
    }
    densities = pools[list(quantities)].add_suffix(f"_per_{units.per_area}")
    plot_table = pd.concat([plots[["plot_id", "stratum"]], densities], axis=1)
    sample = Sample(plot_table, strata, units, working, normal=normal)
    # Tell the working which of the plots' columns are sums of others.
    for name, parts in _SUMS.items():
        working.sums["plots", f"{name}_per_{units.per_area}"] = [
            f"{part}_per_{units.per_area}" for part in parts
        ]
    for quantity in quantities.values():
        has_ratio_error = ratio_errors is not None and quantity.name.startswith(("live", "total"))
        sample.estimate(
            quantity,
            dict(ratio_errors.items()) if ratio_errors is not None and has_ratio_error else None,
        )

    means = pools.groupby(plots.stratum.to_numpy()).mean().loc[strata.stratum]
    table = _strata_table(sample, strata, list(quantities))
    for share in ("softwood", "sawlog"):
        table[f"{share}_pct"] = 100 * ratio(
            means[f"{share}_bole"].to_numpy(), means.bole.to_numpy()
        )
    for share, part in (("stem_wood", means.bole), ("snag", means.as_snags)):
        table[f"{share}_pct"] = 100 * ratio(part.to_numpy(), means.live.to_numpy())
    table["more_plots"] = _check_precision(sample, strata, normal)
    _check_plausible(
        sample, float(means.beyond_fitted_size.to_numpy() @ sample.by_stratum(units.area))
    )
    return Stocks(table, plot_table, sample.summary(quantities))


def _strata_table(sample: Sample, strata: pd.DataFrame, names: list[str]) -> pd.DataFrame:
    """Return the recorded figures as a table with a row for each stratum."""
    table = {"stratum": strata.stratum.to_numpy(), "acres": strata.acres.to_numpy()}
    if sample.units is METRIC:
        table["hectares"] = table["acres"] * HA_PER_ACRE
    table["plots"] = sample.by_stratum("plots").astype(np.int64)
    densities = [f"{name}_per_{sample.units.per_area}" for name in names]
    table |= {name: sample.by_stratum(name) for name in (*POOLS, *densities, "total_sd")}
    table |= {f"{name}_stratum_ci90_pct": sample.by_stratum(f"{name}_ci90_pct") for name in names}
    # Project-wide, as in a monitoring table, so that this table can serve as rows of one.
    table |= {
        f"{p}_ci90_pct": sample.project[f"{p}_ci90_pct"].value for p in ("live", "dead", "total")
    }
    return pd.DataFrame(table)


def _check_precision(sample: Sample, strata: pd.DataFrame, normal: bool) -> np.ndarray:
    """Note whether ±10% is met, and return the further plots that each stratum needs to meet it."""
    error = sample.project["total_ci90_pct"].value
    if error <= TARGET_PCT:
        sample.working.info(
            f"The 90% error of all pools is ±{error:.2f}%: ±10% is met.", code="precision-met"
        )
        return np.zeros(len(strata), dtype=np.int64)
    more = more_plots(
        sample.by_stratum(sample.units.area),
        sample.by_stratum("total_sd"),
        sample.by_stratum("plots"),
        sample.project["total"].value * TARGET_PCT / 100,
        normal,
    )
    by_stratum = (
        Text("{count} in {stratum}", count=count, stratum=Features("stratum", [name]))
        for name, count in zip(strata.stratum, more)
        if count
    )
    text = Text(
        "The 90% error of all pools is ±{error:.2f}%: ±10% is not met. If plots vary as these do, "
        "{count} more would meet it: {where}.",
        error=error,
        count=more.sum(),
        where=listed(by_stratum, 30),
    )
    sample.working.warn(text, code="precision-not-met")
    return more


def _check_plausible(sample: Sample, beyond_fitted_size: float) -> None:
    """Note the share of the stock in oversized trees, and warn of an implausible basal area.

    `beyond_fitted_size` is the project's tCO2e in trees larger than their equation was fitted to.
    """
    if beyond_fitted_size:
        share = 100 * beyond_fitted_size / sample.project["total"].value
        sample.working.reading(
            f"Trees larger than any that their equation was fitted to hold {share:.1f}% of the "
            "stock. They are computed like the others.",
            code="beyond-fitted-size",
        )
    units = sample.units
    basal_area = sample.project[f"basal_area_per_{units.per_area}"].value
    if square_feet_an_acre(basal_area, units) > IMPLAUSIBLE_BASAL_AREA_FT2:
        text = Text(
            "Basal area averages {basal_area:,.0f} {units.basal_area}/{units.per_area}, which "
            "looks like a wrong unit: diameters were read as {units.diameter}. Check {UNITS} and "
            "the plot size or basal area factor.",
            basal_area=basal_area,
            units=units,
        )
        sample.working.warn(text, code="basal-area-implausible")
