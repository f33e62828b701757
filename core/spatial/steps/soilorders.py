from __future__ import annotations

import geopandas as gpd
import numpy as np
import pandas as pd

from ..algorithms.spatial import SoilOrders
from ..errors import listed, refusal
from ..io.layers import no_overlap
from ..io.ssurgo import Soils, Ssurgo
from ..job import Job, Result
from ..spatial import ground, soils
from ..spatial.overlaps import NOISE_M2, intersections, subtract, without_overlaps
from ..spatial.shapes import as_layer, pairs, series, take
from ..units import M2_PER_ACRE
from .common import read_land


def run(settings: SoilOrders, job: Job) -> Result:
    job.working.methodology = "Climate Action Reserve soil guidance"
    job.step(2, "Reading")
    layer, land = read_land(settings.input, {}, job)
    survey = Ssurgo([settings.ssurgo, *settings.more_surveys], job)
    job.step(25, "Overlaying map units")
    feature, mukey, shapes = _pieces(land, survey.polygons(land, layer.name, settings.map_units))
    if not (mukey != "").any():
        raise no_overlap(survey.name, layer.name)
    job.step(65, "Reading soil tables")
    units = _map_units(survey, set(mukey) - {""}, settings.split_components, job)
    pieces = pd.DataFrame(
        {
            "feature": layer.table.cells.index.to_numpy()[feature],
            "mukey": mukey,
            "piece": np.arange(len(mukey)),
        }
    )
    table = pieces.merge(units, how="left", on="mukey")
    table = table.assign(
        soil_order=table.soil_order.fillna(soils.UNSURVEYED), share=table.share.fillna(1)
    )
    table["acres"] = ground.acres(shapes)[table.piece] * table.share
    table["tco2e"] = table.acres * table.tco2e_per_acre
    summary = _summary(table, job)
    output = as_layer(
        table.drop(columns="piece"), take(ground.returned(shapes, layer.shapes.crs), table.piece)
    )
    return Result(
        {"output": output, "summary": summary},
        {"acres": float(table.acres.sum()), "soil_tco2e": float(table.tco2e.sum())},
    )


def _pieces(land: gpd.GeoSeries, units: Soils) -> tuple[np.ndarray, np.ndarray, gpd.GeoSeries]:
    """Each piece's feature, map unit and shape. Unsurveyed pieces have a blank map unit."""
    near = np.unique(pairs(units.shapes, land, None)[0])
    shapes = without_overlaps(take(units.shapes, near))  # Neighbouring surveys overlap a little.
    cut = intersections(land, shapes)
    rest = ground.acres(land) - np.bincount(cut.first, ground.acres(cut.shapes), len(land))
    short = np.flatnonzero(rest * M2_PER_ACRE > 100 * NOISE_M2)
    uncovered = subtract(take(land, short), shapes)[0]
    mukeys = np.r_[units.mukeys[near][cut.second], np.full(len(short), "", dtype=object)]
    return np.r_[cut.first, short], mukeys, series([*cut.shapes, *uncovered], land.crs)


def _map_units(survey: Ssurgo, mukeys: set[str], split: bool, job: Job) -> pd.DataFrame:
    components, names = survey.components(mukeys), survey.map_units(mukeys)
    bare = sorted(mukeys - set(components.mukey))
    unknown = sorted(set(bare) - set(names.mukey))
    if unknown:
        raise refusal(
            f"its tables lack the map units {listed(unknown)}",
            "Use polygons and tables from one download.",
            survey.name,
        )
    horizons = survey.horizons(components.cokey)
    if bare:  # Water and urban land may have no component: the map unit's own name describes them.
        described = names[names.mukey.isin(bare)].assign(
            cokey="", percent=100.0, compkind="miscellaneous"
        )
        described = described.rename(columns={"muname": "compname"}).reindex(
            columns=components.columns, fill_value=""
        )
        components = (
            pd.concat([components, described], ignore_index=True) if len(components) else described
        )
    units = soils.map_unit_soils(
        soils.component_properties(components, horizons, job.working), split, job.working
    )
    return units.merge(names, how="left", on="mukey")


def _summary(table: pd.DataFrame, job: Job) -> pd.DataFrame:
    rated = table.acres.where(table.tco2e.notna(), 0)
    summary = (
        table.assign(rated=rated)
        .groupby("soil_order", as_index=False)[["acres", "rated", "tco2e"]]
        .sum()
    )
    summary["tco2e_per_acre"] = summary.tco2e / summary.rated.replace(0, np.nan)
    summary["unrated_acres"] = (summary.acres - summary.pop("rated")).round(9)
    for row in summary[summary.unrated_acres >= 0.005].itertuples():
        kind = "info" if row.soil_order in (soils.WATER, soils.NO_SOIL) else "warning"
        job.working.note(
            kind, f"{row.soil_order}: {row.unrated_acres:,.2f} acres have no soil carbon figure."
        )
    return summary
