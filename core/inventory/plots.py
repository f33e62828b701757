"""Expand trees to per-area values on each plot."""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ..terms import Numbers
from ..units import CARBON_FRACTION, CM_PER_INCH, M_PER_FOOT, UnitSystem
from .codes.species import is_sawtimber, is_softwood

# Diameters are compared after a change of units, which may move them by a last digit.
DIAMETER_TOLERANCE_CM = 1e-6
_BLOCK = 1 << 16  # The number of trees in each of the slices that `blocks` gives.


def basal_area(dbh_cm: np.ndarray, units: UnitSystem) -> np.ndarray:
    """Return each stem's basal area, in ft² or m²."""
    # The 40,000 is 4 for the radius squared, times 10,000 cm² in a m².
    return np.pi / 40_000 * dbh_cm**2 / units.meters**2


def prism_trees_per_acre(
    baf: np.ndarray | float, dbh_cm: np.ndarray, units: UnitSystem
) -> np.ndarray:
    """Return the trees per acre that each tree on a variable-radius plot stands for.

    `baf` is in ft² per acre or m² per hectare, as `units` says. A tree with no diameter gives 0.
    """
    area = basal_area(dbh_cm, units) * units.acres
    return np.divide(baf, area, out=np.zeros(len(area)), where=area > 0)


def nested(
    trees_per_acre: np.ndarray, dbh_cm: np.ndarray, nests: Sequence[tuple[float, float]]
) -> np.ndarray:
    """Return the trees per acre, with small trees expanded by their nested plot's size.

    Each of `nests` is a diameter limit in cm and a plot size in acres. A tree that is exactly on a
    limit belongs to the larger plot.
    """
    for limit_cm, acres in sorted(nests, reverse=True):
        small = dbh_cm < limit_cm - DIAMETER_TOLERANCE_CM
        trees_per_acre = np.where(small, 1 / acres, trees_per_acre)
    return trees_per_acre


def tco2e(dry_kg: np.ndarray, co2_per_carbon: float) -> np.ndarray:
    """Return the tCO2e in a dry mass that is given in kg."""
    return dry_kg * (CARBON_FRACTION / 1000 * co2_per_carbon)


def blocks(count: int) -> list[slice]:
    """Return slices of a tree list that are short enough to stay in the processor's cache."""
    return [slice(start, start + _BLOCK) for start in range(0, max(count, 1), _BLOCK)]


def rows_of(trees: pd.DataFrame, rows: np.ndarray, columns: Iterable[str] = ()) -> pd.DataFrame:
    """Return some rows of a tree list, with all its columns or only those named.

    It goes column by column, because in pandas 1 `trees.iloc[rows]` first copies the whole list.
    """
    return pd.DataFrame({name: trees[name].iloc[rows] for name in columns or trees})


def plot_values(
    trees: pd.DataFrame, biomass: pd.DataFrame, plots: int, units: UnitSystem, co2_per_carbon: float
) -> pd.DataFrame:
    """Return each plot's tCO2e, live basal area and live trees, per acre or per hectare.

    `trees` follows `schemas.TREES`, `biomass` is from `tree_biomass`, and `plots` is the number of
    plots. A plot with no trees has zeros (interpretation empty-plots).

    The pools are `live_above`, `live_below`, `dead_above` and `dead_below`. The three `bole`
    columns are the live trees' stem wood, and `as_snags` is what those trees would count for if
    they died. `beyond_fitted_size` is the stock in trees that are larger than their equation was
    fitted to. All of those are in tCO2e.
    """
    sums = None
    for rows in blocks(len(trees)):
        block = trees.iloc[rows]
        first = int(block["plot"].min()) if len(block) else 0
        part = _plot_sums(
            block, block["plot"].to_numpy() - first, biomass.iloc[rows], units, co2_per_carbon
        )
        sums = np.zeros((plots, part.shape[1])) if sums is None else sums
        sums[first : first + len(part)] += part.to_numpy()
    return pd.DataFrame(sums, columns=part.columns)


def _plot_sums(
    trees: pd.DataFrame,
    plot: np.ndarray,
    biomass: pd.DataFrame,
    units: UnitSystem,
    co2_per_carbon: float,
) -> pd.DataFrame:
    """Return the sums of `plot_values` for one block of trees, whose plots count from 0."""
    counted = trees.counted.to_numpy()
    dead = trees.dead.to_numpy()
    stems = np.where(counted, trees.trees_per_acre.to_numpy() * units.acres, 0.0)
    live_stems = np.where(dead, 0.0, stems)
    above, below, bole, snag = (
        np.where(counted, biomass[f"{part}_kg"].to_numpy(), 0.0)
        for part in ("aboveground", "belowground", "bole", "snag")
    )

    def per_plot(values: np.ndarray) -> np.ndarray:
        return np.bincount(plot, values)

    def carbon(kg: np.ndarray) -> np.ndarray:
        return tco2e(per_plot(kg), co2_per_carbon)

    spcd = trees.spcd.to_numpy()
    dbh_cm = trees.dbh_cm.to_numpy()
    live_bole = live_stems * bole
    return pd.DataFrame(
        {
            "live_above": carbon(live_stems * above),
            "live_below": carbon(live_stems * below),
            "dead_above": carbon((stems - live_stems) * above),
            "dead_below": carbon((stems - live_stems) * below),
            "basal_area": per_plot(live_stems * basal_area(dbh_cm, units)),
            "trees": per_plot(live_stems),
            "bole": carbon(live_bole),
            "softwood_bole": carbon(live_bole * is_softwood(spcd)),
            "sawlog_bole": carbon(live_bole * is_sawtimber(spcd, dbh_cm / CM_PER_INCH)),
            "as_snags": carbon(live_stems * snag),
            "beyond_fitted_size": carbon(
                stems * (above + below) * biomass.beyond_fitted_size.to_numpy()
            ),
        }
    )


def square_feet_an_acre(basal_area_per_area: Numbers, units: UnitSystem) -> Numbers:
    """Return a basal area in ft² per acre, from one in the cruise's units."""
    return basal_area_per_area * (units.meters / M_PER_FOOT) ** 2 / units.acres
