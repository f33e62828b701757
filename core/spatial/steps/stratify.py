"""Draws strata from attributes, stands, rasters and disturbances.

The land is cut into faces along the edges of every criterion, and each face is named by its value
of each. Faces with one name make a stratum, after small patches and thinly sampled strata have
merged.
"""

from __future__ import annotations

from collections.abc import Iterable, Sequence

import numpy as np
import pandas as pd

from ...algorithms.record import fingerprints_of, settings_of
from ...errors import refusal
from ...io.tables.columns import Column, optional, required
from ...io.tables.table import Table
from ...job import Job, Result
from ...map_libraries import gpd
from ...messages import Features, FileName, Text, listed
from ...spelling import WHOLE_PROJECT
from ...units import HA_PER_ACRE
from .. import classes, ground
from ..algorithms import Stratify
from ..coverage import check_coverage
from ..criteria import Criterion, by_class, by_value, names_of
from ..merging import merge_small_patches, merge_thin_strata
from ..partition import Partition, faces_of
from ..read.land import read_land
from ..read.layers import COORDINATES, Layer, no_overlap, read_layer, read_nearby
from ..read.rasters import read_bands, read_surface
from ..read.strata import STRATUM_NAMES
from ..schemas import STRATA
from ..shapes import as_layer, locate

# Slivers where two layers' edges nearly meet are merged whatever the mapping unit.
SLIVER_ACRES = 1e-4
NO_DATA = "no data"


def run(settings: Stratify, job: Job) -> Result:
    """Return the strata layer (`schemas.STRATA`), and the SOP record if it is wanted."""
    job.step(2, "Reading")
    columns = _field_columns(settings.fields)
    if settings.disturbances and not columns:
        columns = {"stratum": required(STRATUM_NAMES)}
    layer, land = read_land(settings.input, columns, job)
    feature_names = _join_attributes(layer.table, columns)
    criteria = _criteria(settings, land, FileName(layer.name), job)
    events = _disturbances(settings, land, job)
    rules = [criterion.rule for criterion in (*criteria, *events)]
    if columns:
        rules.insert(0, _attribute_rule(layer.name, map(layer.table.header, columns)))
    if not rules:
        job.working.warn(
            "No criterion is given, so the whole area is one stratum.", code="stratify-no-criterion"
        )

    job.step(30, "Overlaying")
    faces = faces_of(land, layer.shapes, [c.where for c in (*criteria, *events)])
    acres = ground.acres(faces.faces)
    parts = _name_parts(feature_names, criteria, faces, acres, settings.allow_gaps, job)
    for event in events:
        parts["event"] = names_of(event, faces, "")
        if not (parts.event != "").any():
            raise no_overlap(event.source, FileName(layer.name))

    job.step(60, "Merging")
    table, labels = _merge_faces(settings, parts, faces, acres, job)
    job.step(80, "Dissolving")
    table.insert(1, "acres", np.bincount(labels, acres))
    table.insert(2, "hectares", table.acres * HA_PER_ACRE)
    shapes = ground.returned(faces.dissolve(labels), layer.shapes.crs)
    output = STRATA.checked(as_layer(table, shapes))
    for rule in rules:
        job.working.info(rule, code="stratification-rule")
    files = {"sop": _sop(settings, output, job)} if job.wants("sop") else {}
    return Result({"output": output}, {"strata": len(table)}, files)


def _name_parts(
    feature_names: np.ndarray,
    criteria: Sequence[Criterion],
    faces: Partition,
    acres: np.ndarray,
    allow_gaps: bool,
    job: Job,
) -> pd.DataFrame:
    """Return the parts of each face's name: its feature's attributes, then each criterion's."""
    parts = pd.DataFrame({"feature_name": feature_names[faces.owner]})
    for i, criterion in enumerate(criteria):
        parts[i] = names_of(criterion, faces, NO_DATA)
        check_coverage(
            criterion.source,
            (parts[i] == NO_DATA).to_numpy(),
            acres,
            allow_gaps,
            "given to its neighbors",
            job.working,
        )
    return parts


def _field_columns(fields: Sequence[str]) -> dict[str, Column]:
    return {field: required("", field) for field in fields}


def _join_attributes(table: Table, columns: dict[str, Column]) -> np.ndarray:
    """Return each row's values with slashes between, or empty text if there are no columns."""
    if not columns:
        return np.full(len(table), "", dtype=object)
    values = [[text or "blank" for text in table.text(role, blank=True)] for role in columns]
    return np.array([" / ".join(row) for row in zip(*values)], dtype=object)


def _attribute_rule(layer_name: str, fields: Iterable[str]) -> str:
    return Text(
        "Attributes of {layer}: {fields}.", layer=FileName(layer_name), fields=listed(fields)
    )


def _criteria(settings: Stratify, land: gpd.GeoSeries, project: str, job: Job) -> list[Criterion]:
    """Return the criteria that are set: stands, classes, a continuous raster and clusters."""
    criteria = []
    if bool(settings.stands) != bool(settings.stand_fields):
        cause = Text("{STANDS} goes with {STAND_FIELDS}")
        raise refusal(cause, "Set both or neither.", code="stands-and-fields-unpaired")
    if settings.stands:
        columns = _field_columns(settings.stand_fields)
        stands = read_nearby(settings.stands, "stands", "Polygon", columns, job, land)
        rule = _attribute_rule(stands.name, settings.stand_fields)
        criteria.append(
            Criterion(
                stands.name, rule, stands.shapes, list(_join_attributes(stands.table, columns))
            )
        )
    if settings.class_raster:
        criteria.append(by_class(read_surface(settings.class_raster, land, project, job)))
    if settings.value_raster:
        surface = read_surface(settings.value_raster, land, project, job, settings.value_band)
        criteria.append(by_value(surface, land, settings.breaks, settings.method, settings.classes))
    elif settings.breaks:
        cause = Text("{BREAKS} goes with {VALUE_RASTER}")
        raise refusal(cause, "Set both or neither.", code="breaks-without-raster")
    if settings.cluster_rasters:
        bands = [
            band
            for path in settings.cluster_rasters
            for band in read_bands(path, land, project, job)
        ]
        surface, centers = classes.cluster_cells(bands, land, settings.classes, settings.seed)
        names = [f"cluster {i + 1}" for i in range(len(centers))]
        middles = "; ".join(
            f"{name}: {listed(f'{v:.4g}' for v in center)}" for name, center in zip(names, centers)
        )
        rule = Text(
            "k-means on the standardized cells of {rasters}, with seed {seed}. The centers are "
            "{centers}.",
            rasters=FileName(surface.name),
            seed=settings.seed,
            centers=middles,
        )
        criteria.append(Criterion(surface.name, rule, surface, names))
    return criteria


def _disturbances(settings: Stratify, land: gpd.GeoSeries, job: Job) -> list[Criterion]:
    """Return the criterion that splits off disturbed land, if disturbances are given."""
    if not settings.disturbances:
        return []
    columns = {"event": optional("event disturbance treatment", settings.disturbance_field)}
    events = read_nearby(settings.disturbances, "disturbances", "Polygon", columns, job, land)
    names = [name or "disturbed" for name in events.table.text("event", blank=True)]
    return [
        Criterion(
            events.name,
            Text("Land in {layer} is split from its parent stratum.", layer=FileName(events.name)),
            events.shapes,
            names,
        )
    ]


def _merge_faces(
    settings: Stratify, parts: pd.DataFrame, faces: Partition, acres: np.ndarray, job: Job
) -> tuple[pd.DataFrame, np.ndarray]:
    """Return a table of the strata, and each face's position in it.

    `parts` has a row for each face, with the parts of its name. Patches under the minimum mapping
    unit (`min_acres`) and land with no data merge first, and then strata with too few plots. With
    disturbances, a family is the strata of one parent, and nothing merges across families.
    """
    joined = [" / ".join(filter(None, row)) or WHOLE_PROJECT for row in parts.to_numpy(object)]
    # A label is a position in `names`. `labels` has one for each face, and `first` has a face for
    # each label.
    names, first, labels = np.unique(
        np.array(joined, dtype=object), return_index=True, return_inverse=True
    )
    parents = parts.feature_name.to_numpy(object)[first]
    family = pd.factorize(parents)[0] if settings.disturbances else np.zeros(len(names), dtype=int)
    borders = faces.borders()
    borders = borders[family[labels[borders.a]] == family[labels[borders.b]]]
    # The minimum size of a patch with no data is infinite, so it merges however large it is.
    gap = (parts.iloc[first] == NO_DATA).any(axis=1).to_numpy()
    limits = np.where(gap, np.inf, max(settings.min_acres, SLIVER_ACRES))
    # Ranking the faces by position breaks ties whatever order the geometry library lists them in.
    west, south = faces.faces.bounds.to_numpy().round(2).T[:2]
    rank_from_west = np.argsort(np.lexsort((labels, south, west)))
    merged = merge_small_patches(labels, acres, borders, limits, rank_from_west)
    moved = acres[merged != labels].sum()
    if moved >= 0.005:
        job.working.info(
            f"{moved:,.2f} acres in patches under {settings.min_acres:g} acres, or with no data, "
            "joined the neighbor that they share most border with.",
            code="small-patches-merged",
        )
    table = pd.DataFrame(
        {"stratum": names, **({"parent": parents} if settings.disturbances else {})}
    )
    if settings.plots:
        plots = read_layer(settings.plots, "plots", None, COORDINATES, job)
        counts = _plot_counts(plots, faces, merged, len(names), job)
        into = merge_thin_strata(merged, counts, borders, settings.min_plots, family)
        for thin in np.flatnonzero(into != np.arange(len(names))):
            text = Text(
                "Stratum {stratum} had {plots} plots and joined {target}.",
                stratum=Features("stratum", [names[thin]]),
                plots=counts[thin],
                target=Features("stratum", [names[into[thin]]]),
            )
            job.working.info(text, code="thin-stratum-merged")
        merged = into[merged]
        table["plots"] = np.bincount(into, counts, len(names)).astype(int)
    present, labels = np.unique(merged, return_inverse=True)
    if gap[present].any():
        text = Text(
            "Land with no data and no neighbor is left as {strata}.",
            strata=Features("stratum", names[present][gap[present]]),
        )
        job.working.warn(text, code="stratum-without-data")
    return table.iloc[present].reset_index(drop=True), labels


def _plot_counts(
    plots: Layer, faces: Partition, labels: np.ndarray, strata: int, job: Job
) -> np.ndarray:
    """Return the number of plots under each label, and warn of those outside the project."""
    face = locate(plots.shapes.to_crs(faces.crs).representative_point(), faces.faces)
    if (face < 0).all():
        raise no_overlap(plots.name, "the project")
    if (face < 0).any():
        text = Text("{rows} lie outside the project.", rows=plots.table.rows_text(face < 0))
        plots.table.warn(text, code="stratify-plots-outside")
    return np.bincount(labels[face[face >= 0]], minlength=strata)


def _sop(settings: Stratify, strata: gpd.GeoDataFrame, job: Job) -> bytes:
    """Return the stratification record, as the bytes of an HTML page."""
    from ...report.html import html_report
    from ..report import stratification_record

    files = {path.name: known for path, known in fingerprints_of(job).items()}
    return html_report(
        stratification_record(strata, settings_of(settings), files, job.working.notes)
    ).encode("utf-8")
