from __future__ import annotations

import numpy as np
import pandas as pd

from ..algorithms.car import CarCredits
from ..errors import listed
from ..io.sources import Source
from ..io.strata import STRATUM_NAMES, stratum_names
from ..io.tables import optional, read_table, required
from ..job import Job, Result
from ..methodologies.biomass_rules import RULES
from ..methodologies.car import ledger
from ..terms import total
from ..working import Quantity

_PRECISION = ("confidence_deduction_pct", "sampling_error_pct")
_COLUMNS = [
    *ledger.AMOUNTS,
    "confidence_deduction_pct",
    "adjusted",
    "onsite",
    "gross",
    "applied_discount_pct",
    "carried_in",
    "reversal",
]
_CREDITS = ["err_total", "buffer", "err_net"]


def run(settings: CarCredits, job: Job) -> Result:
    working, project = job.working, job.working.at()
    working.methodology = RULES["car-avoided-conversion"].title
    years = _read_years(settings.years, job)
    values = [
        project.given(
            Quantity(name, f"Appraised value: {label}", "money"),
            getattr(settings, name),
            name.upper(),
        )
        for name, label in (("alternative_value", "alternative use"), ("forest_value", "forest"))
    ]
    discount = project.apply(ledger.conversion_discount, *values)
    working.check_percent("BUFFER_PCT", settings.buffer_pct)
    ledger.compute_ledger(
        years,
        discount,
        project.given(
            Quantity("buffer_pct", "Reversal risk rating", "%"), settings.buffer_pct, "BUFFER_PCT"
        ),
        working,
    )
    table = working.frame(["year"], [*_CREDITS, *_COLUMNS])
    table["status"] = np.select(
        [table.reversal > 0, table.err_total < 0, table.err_total > 0],
        ["reversal", "negative balance", "credited"],
        "no credits",
    )
    working.reading(
        "Equation 6.1 and the confidence deduction are those of protocol 5.1, which the guidance "
        "quotes only in part. Both stocks are zero before the first year, and soil emissions are "
        "taken off before the discount."
    )
    if discount.value >= 100:
        working.warn(
            "The alternative use is worth at most 40% more than the forest, so Equation 1 "
            "discounts every gain in full."
        )
    if (table.confidence_deduction_pct >= 100).any():
        working.warn(
            "The confidence deduction is 100% in years "
            f"{listed(table.year[table.confidence_deduction_pct >= 100])}."
        )
    for year in table[table.reversal > 0].itertuples():
        working.warn(
            f"Year {year.year} is a reversal of {year.reversal:,.0f} tCO2e, which must be "
            "reported and compensated."
        )
    net = project.record(
        ledger.NET, total(working.at(year=int(year))["err_net"] for year in table.year)
    )
    return Result(
        {
            "output": table,
            "strata_output": working.frame(["year", "stratum"], [*_CREDITS, *_COLUMNS]),
        },
        {"err_net": net.value},
    )


def _read_years(source: Source, job: Job) -> pd.DataFrame:
    columns = {
        "stratum": optional(STRATUM_NAMES),
        **{name: optional(name) for name in (*ledger.AMOUNTS, *_PRECISION)},
    }
    table = read_table(
        source,
        "years",
        columns | {name: required(name) for name in ("year", "actual", "baseline")},
        job,
    )
    frame = pd.DataFrame(
        {
            "stratum": stratum_names(table),
            "year": table.number("year", whole=True),
            "origin": table.origins(),
        }
    )
    frame = frame.assign(
        **{
            name: table.number(name, None if name in ("actual", "baseline") else 0)
            for name in ledger.AMOUNTS
            if name != "secondary_effects"
        }
    )
    frame["secondary_effects"] = table.number("secondary_effects", np.nan, minimum=None)
    table.refuse(
        frame.secondary_effects > 0,
        "secondary_effects",
        "secondary effects are never above zero (section 1.5)",
        "Write them as negative.",
    )
    table.refuse(
        frame.duplicated(["stratum", "year"]) & frame.year.notna(),
        "year",
        "the year is given twice",
        "Keep one row.",
    )
    for name in _PRECISION:
        own = pd.Series(table.number(name, np.nan, minimum=None))
        table.refuse(
            (own < 0) | (own > 100), name, "it is outside 0 to 100 (section 1.2)", "Correct it."
        )
        frame[name] = own.groupby(frame.year).transform("first")
        table.refuse(
            (own - frame[name]).abs() > 1e-9,
            name,
            "it differs between the rows of one year",
            "It is project-wide.",
        )
        job.working.check_percent(f"The largest {name}", own.max())
    job.faults.check()
    table.refuse(
        frame[list(_PRECISION)].isna().all(axis=1),
        "year",
        f"it needs {' or '.join(_PRECISION)} (section 1.2)",
        "Fill one in.",
    )
    by_year = frame.groupby("year")
    table.refuse(
        by_year.stratum.transform("size") < frame.stratum.nunique(),
        "year",
        "the year lacks a stratum",
        "Every stratum needs every year.",
    )
    table.refuse(
        frame.secondary_effects.isna() & (by_year.secondary_effects.transform("count") > 0),
        "secondary_effects",
        "other strata have it in this year",
        "Fill it in.",
    )
    job.faults.check()
    for name in ("hwp_actual", "hwp_baseline"):
        if table.is_blank(name):
            job.working.warn(f"{table.name} has no {name}, which therefore counts as zero.")
    if (np.diff(np.unique(frame.year)) > 1).any():
        job.working.warn(
            f"{table.name} skips years. Wood products and soil emissions must cover all the years "
            "since the row before."
        )
    return frame
