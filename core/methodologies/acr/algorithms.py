from __future__ import annotations

import datetime as dt
from pathlib import Path

from ..io.sources import Source
from .base import Algorithm
from .groups import ACR_TEXTS
from .parameters import (
    Output,
    choice,
    date,
    dates,
    flag,
    integer,
    number,
    path,
    percent,
    table,
    tables,
)

GROUP = "Credits"
OWNERSHIPS = ("several-small-private", "single-small-private", "large-private", "non-private")


class Monitoring(Algorithm):
    """The with-project stocks at the start date and at the end of each reporting period.

    Give one or more outputs of Carbon stocks by stratum. The earliest is the stock at the start
    date. Each period end takes the latest inventory up to that day.

    Where that inventory is older than the period end, its live trees are grown with the model (an
    Import growth model output for an alternative that cuts nothing), and the harvests since are
    taken off. Dead wood stays as last measured. The output feeds ACR credits and the Reserve years
    table.
    """

    id = "monitoring"
    title = "Monitoring table"
    group = GROUP

    inventories: tuple[Source, ...] = tables("Inventories (stocks by stratum)", required=True)
    start_date: dt.date = date("Project start date", required=True)
    period_ends: tuple[dt.date, ...] = dates(
        "Last day of each reporting period",
        help="Comma-separated, as 2024-12-31. If empty, the dates of the later inventories.",
    )
    growth: Source | None = table("Growth without harvest")
    harvests: Source | None = table(
        "Harvests",
        help="The output of Wood products, or columns date, stratum, hwp and removed (the live "
        "tCO2e felled, roots included).",
    )

    outputs = (Output("output", "Monitoring table"),)


class AcrCredits(Algorithm):
    """Emission reductions and removals under ACR, by period, vintage and stratum.

    The baseline is total tCO2e by stratum and project year from 0 to 20 (columns live, dead and
    hwp), as Import growth model writes it. Monitoring is total tCO2e by stratum and date, with
    live_ci90_pct and dead_ci90_pct: its first date is the start date, and each later one ends a
    reporting period.

    For an ex-ante projection, leave monitoring empty and give the with-project model and a start
    date. Every row is then labelled as a projection.

    Leave leakage empty to work out its tier from the wood products of the baseline and of the
    with-project model. The buffer percentage comes from ACR's risk tool.
    """

    id = "acrcredits"
    title = "ACR credits"
    group = GROUP

    methodology: str = choice("Methodology", "acr-us-2.1", options=ACR_TEXTS)
    baseline: Source = table("Baseline", required=True)
    monitoring: Source | None = table("Monitoring")
    projection: Source | None = table("With-project model")
    start_date: dt.date | None = date("Project start date", help="Needed for a projection.")
    leakage_pct: float | None = percent("Market leakage (%)")
    ownership: str | None = choice(
        "Ownership, for the leakage tier",
        options=OWNERSHIPS,
        help="Small owners have under 5,000 forested acres each.",
    )
    buffer_pct: float = percent("Buffer contribution (%)", required=True)
    removals_only: bool = flag(
        "Removals-only baseline",
        False,
        help="ACR 2.1 section 4.1.3.2.3: a baseline that would fall is held at its initial stock.",
    )

    revised_baselines: tuple[Source, ...] = tables(
        "Revised or renewed baselines",
        advanced=True,
        help="Each has a from_period or a crediting_period column, as Import growth model writes "
        "them.",
    )
    issued_through: int | None = integer(
        "Last period that has been issued", help="It and those before it are frozen in the store."
    )
    frozen: Path | None = path(
        "Issued periods", advanced=True, help="The store that an earlier run wrote."
    )
    methane_ratio: float | None = number(
        "Canada and 1.3: methane emission ratio", maximum=1, advanced=True, help="If empty, 0.012."
    )
    methane_gwp: float | None = number(
        "Canada and 1.3: methane's warming potential", advanced=True, help="If empty, 21."
    )
    lower_bound: bool = flag(
        "Canada: report the lower bound of an inventory that misses ±10%", False, advanced=True
    )
    average_divisor: int | None = integer(
        "1.3: divisor of the long-term average",
        minimum=20,
        maximum=21,
        advanced=True,
        help="If empty, 21.",
    )
    baseline_uncertainty_pct: float | None = percent(
        "1.3: validated baseline uncertainty (%)",
        advanced=True,
        help="Validated annual changes go in the baseline's baseline_change column.",
    )
    project_uncertainty_pct: float | None = percent(
        "1.3: with-project uncertainty (%)", advanced=True
    )

    outputs = (
        Output("output", "Credits by period"),
        Output("strata_output", "Credits by stratum", usual=True),
        Output("vintages", "Credits by vintage", usual=True),
        Output("baseline_output", "Baseline by year"),
        Output("differences", "Differences from issued periods"),
        Output("store", "Store of issued periods", "file", suffix="json"),
        Output("working_output", "Working of every figure"),
        Output("err_total", "Total ERRs (tCO2e)", "number"),
        Output("err_net", "Net credits (tCO2e)", "number"),
        Output("baseline_average", "Long-term average baseline stock (tCO2e)", "number"),
        Output("year_t", "Year T", "number"),
    )
