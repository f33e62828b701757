from __future__ import annotations

from pathlib import Path

from ..io.sources import Source
from .base import Algorithm
from .groups import Mills
from .parameters import Output, choice, column, flag, integer, path, percent, table, text

GROUP = "Baseline"
MODEL_UNITS = (
    "tons-c-per-acre",
    "tonnes-c-per-acre",
    "tonnes-c-per-ha",
    "tco2e-per-acre",
    "tco2e-per-ha",
    "tco2e",
    "tonnes-c",
)


class ModelStands:
    """How a model's stands lie in the strata."""

    stands: Source | None = table(
        "Stands or plots that the model ran",
        help="Gives each its stratum. Polygons weigh by area, and plots equally. Leave it empty if "
        "the model's stands are the strata.",
    )
    stand_field: str | None = column("Field with the model's stand id", of="stands")
    stand_stratum_field: str | None = column("Stand's stratum field", of="stands")


class GrowthModel(ModelStands):
    model: Path | None = path(
        "Model output file",
        help="FVS's SQLite database, its FVS_Carbon CSV with the other tables beside it, or a "
        "plain table.",
    )
    model_table: Source | None = table(
        "Or model output as a layer",
        help="Columns stand or stratum, year and live; optionally alternative, dead and harvest.",
    )
    model_units: str | None = choice(
        "Units of the model's carbon",
        options=MODEL_UNITS,
        help="FVS does not record them. Field 2 of its CARBCALC keyword is 0 for tons-c-per-acre "
        "(the default), 1 for tonnes-c-per-ha and 2 for tonnes-c-per-acre.",
    )
    start_year: int | None = integer(
        "Model year that is project year 0",
        advanced=True,
        help="If empty, the first year that all stands have.",
    )


class Scaled(GrowthModel, Mills):
    """A model's output, scaled to the inventory and with its wood products."""

    inventory: Source | None = table("Inventory (stocks by stratum)")
    dead_wood_dynamics: str | None = choice(
        "Does the model predict dead wood?",
        options=("yes", "no"),
        advanced=True,
        help="If no, dead wood may not fall by more than half. If empty: yes for FVS, else no.",
    )
    softwood_pct: float | None = percent(
        "Softwood share of the harvest (%)",
        advanced=True,
        help="If empty, from FVS's cut list, else the inventory.",
    )
    sawlog_pct: float | None = percent(
        "Sawlog share of the harvest (%)",
        advanced=True,
        help="If empty, from FVS's cut list, else the inventory.",
    )
    max_gap_pct: float | None = percent(
        "Accepted gap between model and inventory in year 0 (%)",
        advanced=True,
        maximum=1000,
        help="Set it only once you have checked the units and know why they differ.",
    )
    lying_dead: bool = flag(
        "Include lying dead wood when there is no inventory", False, advanced=True
    )


class ModelImport(Scaled, Algorithm):
    """Growth-model output as annual stocks and harvests by stratum.

    Run it once with the baseline's management and once with the project's. Choose one alternative
    (FVS's MgmtID) for all stands, or give a schedule for some or all of them.

    Give the output of Carbon stocks by stratum as the inventory. Each stratum is then scaled so
    that year 0 is the inventory's estimate, and a wrong choice of units is caught. Years between
    the model's are interpolated.

    Harvested carbon is turned into wood products stored after 100 years, so a run with harvests
    needs a mill efficiency or the state of the mills. In FVS, ask for both carbon reports:
    CARBREPT and CARBCUT.
    """

    id = "modelimport"
    title = "Import growth model"
    group = GROUP
    first = (GrowthModel, ModelStands)

    alternative: str | None = text("Management alternative for all stands")
    schedule: Source | None = table(
        "Alternative for each stand",
        help="Columns stand or stratum, and alternative. To split a stand, add acres or share.",
    )

    outputs = (
        Output("output", "Annual stocks by stratum"),
        Output("factors_output", "Scaling factors by stratum"),
    )
