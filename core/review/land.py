"""Check that the plots, the boundary, the strata and the soils are of the same land."""

from __future__ import annotations

from collections.abc import Iterator, Sequence

import numpy as np

from ..findings import Finding, limit, limit_share
from ..map_libraries import gpd
from ..messages import FileName, Text
from ..review_inputs import (
    BOUNDARY,
    SOIL_MAP,
    SOIL_STOCK,
    STANDS,
    STATED,
    STRATA,
    Area,
    Land,
    ReviewInputs,
    Tally,
)
from ..spatial import ground
from ..spatial.shapes import is_mapped, locate, take
from ..units import area_words
from .intervals import of_visits
from .unsampled import check_unsampled
from .wording import counted, plot_names

# Kinds of area that are checked together, and the kinds that they are held against: the first of
# those that is there.
_COMPARED = {
    (STRATA,): (BOUNDARY,),
    (STATED,): (STRATA, BOUNDARY),
    (SOIL_MAP, SOIL_STOCK): (STRATA, BOUNDARY),
    (STANDS,): (STRATA, STATED, BOUNDARY),
}
# Soil that earns nothing may be left out, and a sample need not cover the project.
_MAY_BE_SMALLER = (SOIL_STOCK, STANDS)


def check_areas(areas: Sequence[Area], is_metric: bool) -> Iterator[Finding]:
    """Yield each kind of area that disagrees with a firmer statement of the project's size."""
    known = [area for area in areas if area.acres > 0]
    for kinds, standards in _COMPARED.items():
        standard = next((area for kind in standards for area in known if area.kind == kind), None)
        if standard is None:
            continue
        odd = [area for area in known if area.kind in kinds and _disagrees(area, standard)]
        for area in odd[:1]:
            text = Text(
                "The area of {what} is {size}, and that of {standard} is {standard_size}.",
                what=_name_of(area),
                size=area_words(area.acres, is_metric),
                standard=_name_of(standard),
                standard_size=area_words(standard.acres, is_metric),
            )
            share = abs(area.acres - standard.acres) / max(area.acres, standard.acres)
            yield Finding("areas-disagree", text, share=share, facts=[area.kind, standard.kind])


def _disagrees(area: Area, standard: Area) -> bool:
    over_pct = 100 * (area.acres / standard.acres - 1)
    is_smaller = area.kind not in _MAY_BE_SMALLER and over_pct < -limit("area_under_pct")
    return over_pct > limit("area_over_pct") or is_smaller


def _name_of(area: Area) -> str:
    return f"the {area.kind} in " + FileName(area.name) if area.name else f"the {area.kind}"


def check_places(inputs: ReviewInputs, cruises: Sequence[Tally]) -> Iterator[Finding]:
    """Yield the plots that lie off the project's land, and the land that lies far from any plot."""
    reported: set[str] = set()
    for number, whole in enumerate(cruises):
        lands = [*inputs.boundaries[:1], *inputs.strata[:1]]
        if whole.shapes is None or not lands or whole.visits.plot_id.isin(reported).all():
            continue
        cruise = of_visits(whole, is_mapped(whole.shapes))
        is_new = ~cruise.visits.plot_id.isin(reported).to_numpy()
        reported.update(cruise.visits.plot_id)
        if not is_new.any() or cruise.shapes is None:
            continue
        points = _points(cruise.shapes, lands[0])
        outside = list(_outside(cruise, points, is_new, lands[0], inputs))
        yield from outside
        is_whole = len(cruise.visits) == len(whole.visits)
        is_on_land = sum(each.share for each in outside) < limit_share("outside_plots_pct")
        if number == 0 and is_whole and is_on_land:
            points = points if len(lands) == 1 else _points(cruise.shapes, lands[1])
            yield from check_unsampled(cruise, points, lands[-1])


def _points(shapes: gpd.GeoSeries, land: Land) -> gpd.GeoSeries:
    """Return the plots as points in the land's CRS."""
    x, y = ground.coordinates(shapes, land.shapes.crs)
    return gpd.GeoSeries(gpd.points_from_xy(x, y), crs=land.shapes.crs)


def _outside(
    cruise: Tally, points: gpd.GeoSeries, is_new: np.ndarray, land: Land, inputs: ReviewInputs
) -> Iterator[Finding]:
    """Yield the plots that are off the land by more than a position's error."""
    is_off = is_new & (locate(points, land.shapes) < 0)
    if is_off.any():
        near = ground.nearest(take(points, is_off), land.shapes, limit("position_error_m"))[0]
        is_off[np.flatnonzero(is_off)[near >= 0]] = False
    is_excluded = np.zeros(len(points), bool)
    for excluded in inputs.excluded_land if is_off.any() else ():
        shapes = ground.projected(excluded.shapes, points.crs)
        is_excluded |= is_off & (locate(points, shapes) >= 0)
    name = "boundary" if inputs.boundaries else "strata"
    kinds = (
        ("plots-on-excluded-land", is_excluded, "on land that was taken out of"),
        ("plots-outside-boundary", is_off & ~is_excluded, "outside"),
    )
    visits = cruise.visits
    for code, is_suspect, where in kinds:
        if is_suspect.any():
            items = visits.loc[is_suspect, ["plot_id"]].assign(detail=f"{where} the {name}")
            text = Text(
                "The sample has {count} of its {whole} {where} the {name} in {file} ({plots}).",
                count=f"{is_suspect.sum():,}",
                whole=counted(len(visits), "plot"),
                where=where,
                name=name,
                file=FileName(land.name),
                plots=plot_names(items.plot_id),
            )
            share = visits.acres[is_suspect].sum() / visits.acres.sum()
            yield Finding(code, text, share=float(share), items=items)
