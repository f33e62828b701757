"""Put a project's inventories in order, and check each later one against the first.

Results are reported under the first inventory's strata. Those that a later stratum lies in are its
"homes" (see `strata_lineage`).
"""

from __future__ import annotations

import datetime as dt
from collections.abc import Mapping, Sequence
from typing import NamedTuple

import pandas as pd

from ...errors import Faults, refusal
from ...map_libraries import gpd
from ...messages import Features, FileName, Text
from ...working import Working
from ..basis import Basis, Recorded, check_bases, compare_recorded, without_unmeasured_pool
from .strata_lineage import homes_of

# Restratifying redraws edges, but a larger change in area would itself become credits.
AREA_TOLERANCE = 0.005
_DEAD_POOLS = {"standing_dead": "standing dead trees", "lying_dead": "lying dead wood"}


class Measurement(NamedTuple):
    """One inventory of a project, and the date that it stands for.

    `frame` has its stocks, indexed by stratum. Its `sighting` column says when each stratum's plots
    were measured, and `in_order` adds the `homes` column.
    """

    name: str
    date: dt.date
    frame: pd.DataFrame
    basis: Basis | None = None
    recorded: Recorded | None = None
    shapes: gpd.GeoSeries | None = None  # Its strata's polygons, if the table has them.


def in_order(
    measurements: Sequence[Measurement], start: dt.date, faults: Faults, working: Working
) -> list[Measurement]:
    """Return the inventories by date, with each stratum's homes and only the first one's pools.

    An inventory is refused if it has another basis, covers other land, or is not later than both
    the start date and the one before it.
    """
    first, *later = sorted(measurements, key=lambda measurement: measurement.date)
    basis = check_bases([(m.name, m.basis) for m in (first, *later)], faults, working)
    faults.check()
    homes: dict[str, tuple[str, ...]] = {name: (name,) for name in first.frame.index}
    ordered = [first._replace(frame=first.frame.assign(homes=pd.Series(homes)), basis=basis)]
    for measurement in later:
        previous = max(ordered[-1].date, start)
        if measurement.date <= previous:
            cause = f"it stands for {measurement.date}, which is not after {previous}"
            raise refusal(cause, "", measurement.name, code="inventory-out-of-order")
        carried_from = measurement.frame.basis_carried_from.max()
        if pd.notna(carried_from) and carried_from.date() != ordered[-1].date:
            raise refusal(
                f"it carries plots forward from the cruise of {carried_from.date()}, and the one "
                f"before it is of {ordered[-1].date}",
                "List the cruises in order of date, and compute each from the one before.",
                measurement.name,
                code="plots-carried-from-other-cruise",
            )
        new_homes = homes_of(measurement.frame.parent, homes)
        _check_land(measurement, first, new_homes)
        homes |= new_homes
        if first.recorded and measurement.recorded:
            stock = first.frame.live.sum()
            compare_recorded(
                first.recorded, first.name, measurement.recorded, measurement.name, stock, working
            )
        frame = _on_first_pools(measurement, first, working)
        ordered.append(measurement._replace(frame=frame.assign(homes=pd.Series(new_homes))))
    return ordered


def _check_land(later: Measurement, first: Measurement, homes: Mapping[str, Sequence[str]]) -> None:
    """Refuse an inventory whose strata or area are not those of the first."""
    covered = {home for stratum_homes in homes.values() for home in stratum_homes}
    if covered != set(first.frame.index) or not all(homes.values()):
        raise refusal(
            Text(
                "its strata, {strata}, are not those of {first}",
                strata=Features("stratum", later.frame.index),
                first=FileName(first.name),
            ),
            "Name each new stratum's old ones in a parent column, separated by commas.",
            later.name,
            code="inventory-strata-differ",
        )
    acres = later.frame.acres.sum()
    before = first.frame.acres.sum()
    if acres and before and abs(acres / before - 1) > AREA_TOLERANCE:
        cause = f"it covers {acres:,.1f} acres, and {first.name} {before:,.1f}"
        raise refusal(
            cause,
            "A change of area must not become a change of stock.",
            later.name,
            code="inventory-area-differs",
        )


def _on_first_pools(later: Measurement, first: Measurement, working: Working) -> pd.DataFrame:
    """Return a later inventory's stocks without the dead wood pools that the first one lacks.

    It also warns of a pool that only the first one has, since that counts as lost.
    """
    frame = later.frame
    for pool, label in _DEAD_POOLS.items():
        if not first.frame[pool].any():
            frame = without_unmeasured_pool(frame, pool, later.name, FileName(first.name), working)
        elif not frame[pool].any():
            text = Text(
                "{later} has no {pool}, so the {stock:,.0f} tCO2e of {first} count as lost. If "
                "they are still there, measure them again.",
                later=FileName(later.name),
                pool=label,
                stock=first.frame[pool].sum(),
                first=FileName(first.name),
            )
            working.warn(text, code="pool-not-remeasured")
    if later.frame.dead.any() and not frame.dead.any():
        frame = frame.assign(dead_ci90_pct=0.0, total_ci90_pct=frame.live_ci90_pct)
    return frame


def by_home(harvests: pd.DataFrame, measurements: Sequence[Measurement]) -> pd.DataFrame:
    """Return the harvests with a row for each of the first inventory's strata that they lie in.

    `named` is the stratum that the user gave, and the new `stratum` is its home. A harvest in a
    merged stratum is split equally among its homes for now, with each one's share in `part`.
    `History` then weights those shares by stock.
    """

    def homes(named: str, date: dt.date) -> Sequence[str]:
        having = [m for m in measurements if named in m.frame.index]
        if not having:
            return list(measurements[0].frame.index)
        # Use the latest of them up to the harvest, or else the earliest one after it.
        by_then = [m for m in having if m.date <= date]
        return (by_then[-1] if by_then else having[0]).frame.homes[named]

    strata = pd.Series(list(map(homes, harvests.named, harvests.date)), dtype=object)
    rows = (
        harvests.assign(stratum=strata, part=1.0)
        .explode("stratum")
        .rename_axis("harvest")
        .reset_index()
    )
    return reapportion_harvests(rows, 1 / rows.groupby("harvest").part.transform("size"))


def reapportion_harvests(harvests: pd.DataFrame, parts: pd.Series) -> pd.DataFrame:
    """Return the harvest rows with their amounts rescaled from their present `part` to `parts`."""
    amounts = ("hwp", "removed", "logs", "delivered", "wood_products", "hwp_only", "slash_burned")
    return harvests.assign(
        **{name: harvests[name] * (parts / harvests.part) for name in amounts}, part=parts
    )
