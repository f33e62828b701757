"""Write one disturbance or harvest area as a row of events. Both algorithms share this."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ...errors import refusal
from ...io.tables.columns import optional
from ...job import Job, Result
from ...map_libraries import gpd
from ...messages import Setting, Text
from ...spatial import ground
from ...spatial.read.layers import read_layer
from ...spatial.shapes import as_layer, series, union
from ...units import HA_PER_ACRE
from ..parameters import AffectedLand
from ..schemas import LOSS_EVENTS_OUTPUT


def event_result(settings: AffectedLand, details: Mapping[str, Any], job: Job) -> Result:
    """Return the event as a layer of one row. `details` are its other columns."""
    for name in ("salvage_date", "end_date"):
        if details.get(name) and details[name] < settings.date:
            cause = f"it is before {settings.date}, the date of its event ({details['cause']})"
            raise refusal(cause, "Correct one.", Setting(name), code="event-dates-out-of-order")
    sizes = [size for size in (settings.area, settings.acres, settings.hectares) if size]
    if len(sizes) > 1:
        fix = Text("Give only one of {AREA}, {ACRES} and {HECTARES}.")
        raise refusal("the event's size is given twice", fix, code="event-size-given-twice")
    shape = _read_polygon(settings, job)
    acres = settings.hectares / HA_PER_ACRE if settings.hectares else settings.acres
    if shape is not None:
        acres = float(ground.acres(ground.on_ground(shape)).sum())
    row = {
        "event": settings.event_name or "",
        "date": settings.date.isoformat(),
        "stratum": settings.stratum or "",
        "acres": float("nan") if acres is None else acres,
        "plots": ", ".join(settings.plots_inside),
        **{name: "" if value is None else value for name, value in details.items()},
    }
    table = pd.DataFrame([row]).astype({name: str for name in details if name.endswith("date")})
    return Result({"output": as_layer(LOSS_EVENTS_OUTPUT.checked(table), shape)})


def _read_polygon(settings: AffectedLand, job: Job) -> gpd.GeoSeries | None:
    """Return all of the layer's polygons as one, and warn if they seem to be of several events."""
    if settings.area is None:
        return None
    layer = read_layer(settings.area, "area", "Polygon", {"date": optional("date year")}, job)
    if len(set(layer.table.text("date", blank=True)) - {""}) > 1:
        layer.table.warn(
            f"its polygons have several dates, and all are taken as one event of {settings.date}. "
            "If they are not, filter the layer.",
            code="event-layer-has-several-dates",
        )
    return series([union(layer.shapes)], layer.shapes.crs)
