from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from shapely.geometry import LineString

from ..algorithms.vm0045 import MatchBaselines
from ..errors import Fault, InputError, listed, refusal
from ..io import sealed
from ..io.matching_tables import Rows, check_conterminous, covariate_named, read_points
from ..job import Job, Result
from ..methodologies.biomass_rules import RULES
from ..methodologies.vm0045 import matching
from ..methodologies.vm0045.covariates import COVARIATES, EXACT
from ..methodologies.vm0045.pools import LEAST_POOL, donor_pools
from ..spatial.fia_buffer import FIA_CRS
from ..spatial.shapes import as_layer, series
from .stores import kept_store

_PLACES = ["unit_lon", "unit_lat", "donor_lon", "donor_lat"]
Match = tuple[dict[str, Any], dict[str, pd.DataFrame]]


def run(settings: MatchBaselines, job: Job) -> Result:
    job.working.methodology = RULES[settings.methodology].title
    job.step(5, "Reading units")
    extra = [name for name in settings.extra_covariates if not covariate_named(name, COVARIATES)]
    units = read_points(settings.units_layer, "units", extra, job)
    check_conterminous(units.frame, units.table.name, job)
    kept = _frozen(settings, units, job)
    facts, tables = kept or _match(settings, units, extra, job)
    for text in facts["departures"]:
        job.working.departure(text)
    departure = " ".join(facts["departures"])
    matches = tables["matches"].assign(departure=departure)
    outputs = {
        "output": matches.drop(columns=_PLACES),
        **{name: tables[name].assign(departure=departure) for name in ("balance", "pools")},
    }
    if job.wants("lines"):
        ends = matches[_PLACES].to_numpy().reshape(-1, 2, 2)
        outputs["lines"] = as_layer(
            outputs["output"], series([LineString(pair) for pair in ends], FIA_CRS)
        )
    result = Result(outputs, {"k": facts["k"], "balanced": facts["balanced"]})
    if job.wants("store"):
        result.files["store"] = sealed.sealed_bytes(sealed.MATCHES, facts, tables)
    if job.wants("chart"):
        from ..report.drawing import image
        from ..report.vm0045 import balance_chart

        result.files["chart"] = image(balance_chart(result), "png")
    return result


def _frozen(settings: MatchBaselines, units: Rows, job: Job) -> Match | None:
    kept = kept_store(settings.frozen, sealed.MATCHES, job)
    if kept is None or not kept[0]["balanced"]:
        return None
    facts, tables = kept
    if settings.rematch:
        job.working.warn(
            "Frozen matches were discarded (REMATCH). After validation, Appendix 1 fixes them "
            "for the crediting period."
        )
        return None
    frozen = tables["matches"].unit_id.unique()
    fix = "Match a new cohort with a store of its own. Before validation, set REMATCH."
    found = units.table.lookup("plot_id", frozen, "the unit is not among the frozen matches", fix)
    gone = np.delete(np.asarray(frozen), found[found >= 0])
    if len(gone):
        job.working.warn(
            f"Units {listed(gone)} have frozen matches and are no longer in {units.table.name}."
        )
    job.working.note(
        "result",
        "The matches are frozen: donors, calipers and covariates were not looked at again.",
    )
    return facts, tables


def _covariates(
    settings: MatchBaselines, units: Rows, donors: Rows, extra: Sequence[str], job: Job
) -> list[str]:
    names = [*COVARIATES, *extra]
    if settings.methodology == "vm0045-1.2" and any(
        side.frame.elevation.isna().all() for side in (units, donors)
    ):
        names.remove("elevation")
        job.working.reading("Elevation is not given, and version 1.2 lets it be left out.")
    for side in (units, donors):
        for name in (*EXACT, "eco_section", *names):
            blank = (side.frame[name].isna() | (side.frame[name] == "")).to_numpy()
            already = any(
                f.source == side.table.name and f.column == side.table.header(name)
                for f in job.faults
            )
            if blank.any() and not already:
                side.table.refuse(blank, "plot_id", f"it has no {name}", "Table A1.1 needs it.")
    job.faults.check()
    return names


def _calipers(settings: MatchBaselines, names: Sequence[str]) -> dict[str, float]:
    calipers = {}
    for text, value in settings.calipers:
        name = covariate_named(text, [*names, "distance"])
        width = pd.to_numeric(value, errors="coerce")
        if name is None or not width >= 0:
            raise refusal(
                f"“{text}, {value}” is no covariate and difference",
                f"Use a number, and one of {listed([*names, 'distance'], 20)}.",
                "CALIPERS",
            )
        calipers[name] = float(width)
    return calipers


def _match(settings: MatchBaselines, unit_rows: Rows, extra: Sequence[str], job: Job) -> Match:
    donor_rows = read_points(settings.donors, "donors", extra, job)
    names = _covariates(settings, unit_rows, donor_rows, extra, job)
    units, donors = unit_rows.frame, donor_rows.frame.sort_values("plot_id", ignore_index=True)
    pools, sizes = donor_pools(units, donors, _calipers(settings, names), settings.min_pool)
    _check_pools(sizes, units, len(donors), settings.min_pool, job)
    columns = ["lat", "lon", *names]
    u, x = units[columns].to_numpy(float), donors[columns].to_numpy(float)
    nearest, distance = (
        np.zeros((len(u), matching.NEIGHBOURS), int),
        np.zeros((len(u), matching.NEIGHBOURS)),
    )
    for i, pool in enumerate(pools):
        job.step(20 + 60 * i / len(pools), "Matching" * (i == 0))
        found, distance[pool.units] = matching.nearest_donors(
            u[pool.units], x[pool.donors], pool.allowed
        )
        nearest[pool.units] = pool.donors[found]
    most = int(np.isfinite(distance).sum(axis=1).max())
    valid, balance = matching.balanced_k(
        columns, u, x[nearest[:, :most]], distance[:, :most], matching.SPREADS[settings.methodology]
    )
    k, departures = valid or most, []
    if settings.min_pool < LEAST_POOL:
        departures.append(
            f"MIN_POOL is {settings.min_pool}, which departs from the methodology's pool of "
            f"{LEAST_POOL} (Appendix 1, step 1b)."
        )
    if valid is None:
        off = balance[(balance.k == k) & ~balance.balanced].covariate
        departures.append(
            f"The match is not valid (Appendix 1, step 3): no k balances it, and at k = {k} the "
            f"SDM of {listed(off)} is over 0.25."
        )
    elif k < most:
        job.working.note("result", f"k was lowered to {k}, so that every SDM is within 0.25.")
    job.working.reading(
        "Mahalanobis distances use the covariance of each unit's own donor pool, with "
        "great-circle kilometres as a covariate."
    )
    if (distance < 1e-9).any():
        job.working.warn(
            f"Units {listed(units.plot_id[(distance < 1e-9).any(axis=1)])} have a donor at no "
            "distance, which takes their whole weight. Check that it is not the unit itself."
        )
    unit, rank = np.nonzero(np.isfinite(distance[:, :k]))
    donor = nearest[unit, rank]
    matches = pd.DataFrame(
        {
            "unit_id": units.plot_id.to_numpy()[unit],
            "donor_id": donors.plot_id.to_numpy()[donor],
            "weight": matching.weights(distance[:, :k])[unit, rank],
            "rank": rank + 1,
            "mahalanobis": distance[unit, rank],
            "km": matching.great_circle_km(u[unit, :2], x[donor, :2]),
            **dict(zip(_PLACES, (u[unit, 1], u[unit, 0], x[donor, 1], x[donor, 0]))),
        }
    )
    facts = {
        "methodology": settings.methodology,
        "k": k,
        "balanced": valid is not None,
        "departures": departures,
    }
    return facts, {
        "matches": matches,
        "balance": balance.assign(chosen=balance.k == k),
        "pools": sizes,
    }


def _check_pools(
    sizes: pd.DataFrame, units: pd.DataFrame, donors: int, least: int, job: Job
) -> None:
    faults = []
    for (origin, group, owner, section), same in units[sizes.level == ""].groupby(
        [*EXACT, "eco_section"]
    ):
        n = sizes.loc[same.index[0]]
        cause = (
            f"the donor pool of units {listed(same.plot_id, 5)} stays under {least}: of "
            f"{donors:,} donors, {n.same_stand_origin} are {origin}, "
            f"{n.same_forest_type_group} also in forest type group {group} and {n.same_ownership} "
            f"also {owner}; of those, "
            f"{n.in_section} are in section {section}, {n.in_province} in its province and "
            f"{n.in_states} in the province's states"
        )
        faults.append(
            Fault(
                cause,
                "Add FIA's tables for the province's other states, or lower MIN_POOL, which "
                "departs from the methodology.",
            )
        )
    if faults:
        raise InputError(*faults)
    for level, count in sizes.level.value_counts().items():
        job.working.note("result", f"Units matched within their {level}: {count:,}.")
    if (sizes.level == "states").any():
        job.working.reading("A province's states are those in which the given donors show it.")
