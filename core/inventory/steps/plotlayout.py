from __future__ import annotations

import html

import geopandas as gpd
import numpy as np
import pandas as pd

from ..about import NAME
from ..algorithms.spatial import PlotLayout
from ..errors import listed, refusal
from ..inventory.allocation import allocate, expected_error_pct, sample_size
from ..io.strata import STRATUM_NAMES, stratum_names
from ..io.tables import Table, optional
from ..io.writing import csv_bytes
from ..job import Job, Result
from ..spatial import ground
from ..spatial.sampling import grid_points, random_points
from ..spatial.shapes import as_layer, dissolved, take
from ..spatial.soils import NO_SOIL, UNSURVEYED, WATER
from .common import read_land


def run(settings: PlotLayout, job: Job) -> Result:
    columns = {
        "stratum": optional(f"{STRATUM_NAMES} soil_order", settings.stratum_field),
        "mean": optional("total_per_ha total_per_acre mean", settings.mean_field),
        "sd": optional("total_sd sd", settings.sd_field),
    }
    layer, land = read_land(settings.input, columns, job, "strata")
    table = layer.table
    used = ground.acres(land) > 0
    if table.header("stratum") == "soil_order":
        used &= ~np.isin(stratum_names(table), [WATER, NO_SOIL, UNSURVEYED])
    table.keep(used)
    if not len(table):
        raise refusal("it has no land to sample", "", table.name)
    names, first, member = np.unique(stratum_names(table), return_index=True, return_inverse=True)
    job.faults.check()
    shapes = dissolved(take(land, used), member)
    strata = pd.DataFrame({"stratum": names, "acres": ground.acres(shapes)})
    strata["plots"] = _counts(
        settings, strata.acres.to_numpy(), _variation(settings, table, first, job), job
    )

    generator, points, spacings = np.random.RandomState(settings.seed % 2**32), [], []
    for i, (shape, count) in enumerate(zip(shapes, strata.plots)):
        job.step(20 + 70 * i / len(strata))
        placed, spacing = (
            grid_points(shape, count, generator)
            if settings.design == "grid"
            else (random_points(shape, count, generator), np.nan)
        )
        points.append(placed)
        spacings.append(spacing)
    located = gpd.GeoSeries(gpd.points_from_xy(*np.vstack(points).T), crs=land.crs)
    gps, width = located.to_crs("EPSG:4326"), max(3, len(str(len(located))))
    plots = pd.DataFrame(
        {
            "plot_id": [f"P{i:0{width}}" for i in range(1, len(located) + 1)],
            "stratum": np.repeat(names, strata.plots),
            "latitude": gps.y.round(7),
            "longitude": gps.x.round(7),
        }
    )
    job.working.note(
        "result",
        f"{len(plots):,} plots: "
        f"{listed((f'{n} in {s}' for s, n in zip(names, strata.plots)), 30)}.",
    )
    tables = {
        "output": as_layer(plots, located.to_crs(layer.shapes.crs)),
        "allocation_output": strata.assign(spacing_m=spacings),
    }
    return Result(tables, {"plot_count": len(plots)}, {"gpx": _gpx(plots), "csv": csv_bytes(plots)})


def _variation(
    settings: PlotLayout, table: Table, first: np.ndarray, job: Job
) -> tuple[np.ndarray, np.ndarray] | None:
    """Each stratum's expected mean and standard deviation, where they are known."""
    mean = table.number("mean")[first] if "mean" in table else np.ones(len(first))
    deviation = table.number("sd")[first] if "sd" in table and not settings.cv_pct else None
    job.faults.check()
    if not mean.any():
        raise refusal("every stratum's mean is zero", "", table.name)
    if settings.cv_pct:
        job.working.check_percent("CV_PCT", settings.cv_pct)
        return mean, mean * settings.cv_pct / 100
    if deviation is not None and "mean" not in table:
        raise refusal("it has standard deviations and no means", "Set MEAN_FIELD.", table.name)
    return None if deviation is None else (mean, deviation)


def _counts(
    settings: PlotLayout,
    acres: np.ndarray,
    variation: tuple[np.ndarray, np.ndarray] | None,
    job: Job,
) -> np.ndarray:
    neyman = settings.allocation == "neyman"
    if variation is None and (neyman or not settings.plots):
        fix = "Set CV_PCT, or MEAN_FIELD and SD_FIELD; or give PLOTS with proportional allocation."
        raise refusal("how much plots vary is not known", fix)
    weights = acres * variation[1] if variation and neyman else acres
    if variation and not settings.plots:
        counts = sample_size(
            acres, *variation, weights, settings.target_error_pct, settings.min_plots
        )
    elif (settings.plots or 0) < settings.min_plots * len(acres):
        raise refusal(
            f"{len(acres)} strata need at least {settings.min_plots * len(acres)} plots",
            "",
            "PLOTS",
        )
    else:
        counts = allocate(weights, settings.plots or 0, settings.min_plots)
    if variation:
        job.working.info(
            f"The expected 90% error is ±{expected_error_pct(acres, *variation, counts):.2f}%."
        )
    return counts


def _gpx(plots: pd.DataFrame) -> bytes:
    waypoints = [
        f'<wpt lat="{plot.latitude:.7f}" lon="{plot.longitude:.7f}"><name>{plot.plot_id}</name>'
        f"<desc>{html.escape(''.join(filter(str.isprintable, plot.stratum)))}</desc></wpt>"
        for plot in plots.itertuples()
    ]
    opening = f'<gpx version="1.1" creator="{NAME}" xmlns="http://www.topografix.com/GPX/1/1">'
    return "\n".join(
        ['<?xml version="1.0" encoding="UTF-8"?>', opening, *waypoints, "</gpx>\n"]
    ).encode("utf-8")
