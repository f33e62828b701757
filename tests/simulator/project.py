"""A forest's project file, with the cruises, records and growth model that its owner would have."""

import json

import numpy as np
import pandas as pd
import yaml

from . import trees as carbon
from . import truth
from .forest import ACR, PLOTS, WHOLE, Harvest

TONS_OF_CARBON = 0.90718474 * 3.664
MILLS = {"mill_efficiency_pct": 100 * truth.MILL_EFFICIENCY}
# The map is in an equal-area projection, in Vermont. The strata lie one above another.
WEST, SOUTH, STRIP_M, M2_AN_ACRE = 1_820_000, 2_550_000, 250, 4046.8564224


def write_project(forest, folder, **credits):
    folder.mkdir(exist_ok=True)
    inventory, *later = (_write_cruise(forest, i, folder) for i in range(len(forest.cruises)))
    content = {
        "version": 1,
        "methodology": forest.methodology,
        "start_date": forest.start,
        "inventory": inventory,
        **_write_tickets(forest, folder),
        **_write_areas(forest, folder),
        "remeasurements": later,
        "monitoring": {"period_ends": list(forest.period_ends)},
    }
    model = {**_write_model(forest, folder), **MILLS, "max_gap_pct": 200}
    if forest.methodology == ACR:
        content["baseline"] = {**model, "alternative": "CUT"}
        content["growth" if forest.growth_section else "projection"] = {"alternative": "GROW"}
        credits["leakage_pct"] = 100 * truth.LEAKAGE
    else:
        content["baseline"] = {
            "conversion": "agriculture",
            "delivered_pct": 100 * truth.LOG_SHARE,
            "stored_pct": 100 * truth.MILL_EFFICIENCY * truth.STORED,
        }
        content["growth"] = {**model, "alternative": "GROW"}
        credits |= {"alternative_value": 3e6 * truth.VALUE_RATIO, "forest_value": 3e6}
    content["credits"] = {"buffer_pct": 100 * truth.BUFFER, **credits}
    (folder / "project.yaml").write_text(yaml.safe_dump(content))
    return folder / "project.yaml"


def _box(forest, names, plots):
    """The west, south, east and north of some strips in neighboring strata."""
    heights = np.array(list(forest.acres.values())) * M2_AN_ACRE / (PLOTS * STRIP_M)
    edges = SOUTH + np.cumsum([0, *heights])
    first, last = (list(forest.acres).index(name) for name in (names[0], names[-1]))
    west, east = (WEST + STRIP_M * plot for plot in (plots[0], plots[-1] + 1))
    return west, edges[first], east, edges[last + 1]


def _polygon(*land):
    west, south, east, north = _box(*land)
    ring = [(west, south), (east, south), (east, north), (west, north), (west, south)]
    return {"type": "Polygon", "coordinates": [ring]}


def _point(*land):
    west, south, east, north = _box(*land)
    return {"type": "Point", "coordinates": [(west + east) / 2, (south + north) / 2]}


def _write(folder, stem, rows, is_mapped=False):
    """Write rows that may have a shape, and return the file's name."""
    table = pd.DataFrame(rows)
    if not is_mapped:
        table.drop(columns="shape", errors="ignore").to_csv(folder / f"{stem}.csv", index=False)
        return f"{stem}.csv"
    features = [
        {"type": "Feature", "geometry": row.pop("shape"), "properties": row}
        for row in table.drop(columns="acres", errors="ignore").to_dict("records")
    ]
    crs = {"type": "name", "properties": {"name": "urn:ogc:def:crs:EPSG::5070"}}
    layer = {"type": "FeatureCollection", "crs": crs, "features": features}
    (folder / f"{stem}.geojson").write_text(json.dumps(layer))
    return f"{stem}.geojson"


def _write_cruise(forest, number, folder):
    cruise = forest.cruises[number]
    visits = forest.visited(cruise)
    tallies = forest.tallies(visits)
    strata, plots, trees = [], [], []
    for name, (parents, strips) in forest.strata_of(cruise).items():
        acres = [forest.acres[parent] for parent in parents]
        strata.append(
            {"stratum": name, "acres": sum(acres) * len(strips) / PLOTS}
            | ({} if cruise.strata == "as first" else {"parent": ", ".join(parents)})
            | {"shape": _polygon(forest, parents, strips)}
        )
        for parent, plot in ((parent, plot) for parent in parents for plot in strips):
            day = visits.get((parent, plot))
            row = {"plot_id": f"{parent}{plot}", "stratum": name, "date": str(day or "")}
            row["shape"] = _point(forest, [parent], [plot])
            if cruise.marks == "status" and cruise.skipped:
                plots.append(row | {"status": "" if day else "not visited"})
            elif day:
                plots.append(row)
            if day:
                live, snags = tallies[parent, plot]
                own = live.assign(status="live", decay="")
                if number or forest.counts_snags:
                    own = pd.concat([own, snags.assign(status="dead")])
                # A merged stratum's plots count alike, so each tree stands for its strip's share.
                weight = forest.acres[parent] / np.mean(acres)
                trees.append(own.assign(plot_id=row["plot_id"], tpa=own.tpa * weight))
    trees = pd.concat(trees)[["plot_id", "species", "dbh", "tpa", "status", "decay"]]
    section = {
        "strata": _write(folder, f"strata_{number}", strata, forest.is_mapped),
        "plots": _write(folder, f"plots_{number}", plots, forest.is_mapped),
        "trees": _write(folder, f"trees_{number}", trees),
    }
    if cruise.marks == "list" and cruise.skipped:
        section["not_visited"] = [f"{name}{plot}" for name, plot in sorted(cruise.skipped)]
    return section | ({"date": cruise.stands_for} if cruise.is_dated else {})


def _write_tickets(forest, folder):
    """A ticket for each species. If every harvest states its trees, a table of them serves."""
    sold = [loss for loss in forest.losses if loss.load_day]
    tickets, totals = [], []
    for loss in sold:
        hauled = forest.hauled(loss)
        row = {"date": loss.load_day, "stratum": loss.stratum}
        is_stated = isinstance(loss, Harvest) and loss.record == "stated"
        for species, trees in hauled.groupby("species"):
            volume = forest.total(trees, carbon.cubic_feet(trees))
            ticket = {"species": species, "quantity": volume, "unit": "cubic-feet", "log": "sawlog"}
            stated = {"removed": forest.total(trees, carbon.live(trees))} if is_stated else {}
            tickets.append(row | ticket | stated)
        if is_stated:
            removed = forest.total(hauled, carbon.live(hauled))
            totals.append(row | {"removed": removed, "hwp": truth.products(forest, loss)})
    if len(totals) < len(sold):
        return {"harvests": {"input": _write(folder, "tickets", tickets), **MILLS}}
    return {"harvests": {"table": _write(folder, "harvests", totals)}} if sold else {}


def _write_areas(forest, folder):
    sections = {}
    for number, loss in enumerate(loss for loss in forest.losses if loss.has_area):
        entry = {"date": loss.day}
        if forest.is_mapped:
            shape = _polygon(forest, [loss.stratum], loss.plots)
            entry["area"] = _write(folder, f"area_{number}", [{"unit": 1, "shape": shape}], True)
        else:
            entry["stratum"] = loss.stratum
            if loss.plots != WHOLE:
                entry["acres"] = forest.acres[loss.stratum] * len(loss.plots) / PLOTS
                entry["plots_inside"] = [f"{loss.stratum}{plot}" for plot in loss.plots]
        if isinstance(loss, Harvest):
            entry["removed_pct"] = 100 * loss.share
        else:
            entry |= {"cause": loss.cause, "severity_pct": 100 * loss.share}
            entry["consumed_pct"] = 100 * loss.consumed
            if loss.salvaged:
                entry |= {"salvage_pct": 100 * loss.salvaged, "salvage_date": loss.load_day}
        section = "harvest_areas" if isinstance(loss, Harvest) else "disturbances"
        sections.setdefault(section, []).append(entry)
    return sections


def _write_model(forest, folder):
    """The true growth, at a stock that is a little off. A cut takes its share of every tree."""
    years = np.arange(0, 31, forest.cycle)
    runs = []
    for stratum, (when, share) in forest.baseline_cuts.items():
        scale = forest.model_bias / forest.acres[stratum]
        uncut = truth.modeled(forest, stratum, years) * scale
        same = {"stand": stratum, "year": forest.start.year + years}
        if forest.counts_snags:
            same["dead"] = forest.dead(forest.start, stratum) * scale
        for alternative, cut in (("GROW", 0), ("CUT", share)):
            live = uncut * (1 - cut * (years >= when))
            logs = uncut * cut * truth.LOG_SHARE * (years == when)
            run = {"alternative": alternative, "live": live, "harvest": logs}
            runs.append(pd.DataFrame(same | run))
    runs = pd.concat(runs, ignore_index=True)
    if not forest.is_fvs:
        return {"model": _write(folder, "model", runs), "model_units": "tco2e-per-acre"}
    keys = pd.DataFrame({"StandID": runs.stand, "MgmtID": runs.alternative, "Year": runs.year})
    live, logs = (runs[name] / TONS_OF_CARBON for name in ("live", "harvest"))
    so_far = logs.groupby([runs.stand, runs.alternative]).cumsum()
    _write(folder, "FVS_Hrv_Carbon", keys.assign(Merch_Carbon_Removed=so_far))
    report = keys.assign(
        Aboveground_Total_Live=0.8 * live, Belowground_Live=0.2 * live, Total_Removed_Carbon=logs
    )
    if forest.counts_snags:
        report["Standing_Dead"] = runs.dead / TONS_OF_CARBON
    return {"model": _write(folder, "FVS_Carbon", report), "model_units": "tons-c-per-acre"}
