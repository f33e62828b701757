"""The Reserve's credits by year and stratum."""

from __future__ import annotations

from ....job import Job, Result
from ....terms import total
from ....working import Quantity
from .. import TITLE, ledger
from ..algorithms import CarCredits
from ..read.years import read_years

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
_RISK = Quantity("buffer_pct", "Reversal risk rating", "%")
_CREDITS = ["err_total", "buffer", "err_net"]


def run(settings: CarCredits, job: Job) -> Result:
    working = job.working
    project = job.working.at()
    working.methodology = TITLE
    years = read_years(settings.years, job)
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
    risk = project.given(_RISK, settings.buffer_pct, "BUFFER_PCT")
    ledger.compute_ledger(years, discount, risk, working)
    table = working.frame(["year"], [*_CREDITS, *_COLUMNS])
    table["status"] = ledger.statuses(table)
    ledger.remark(table, discount.value, working)
    net = project.record(
        ledger.NET, total(working.at(year=int(year))["err_net"] for year in table.year)
    )
    strata = working.frame(["year", "stratum"], [*_CREDITS, *_COLUMNS])
    return Result({"output": table, "strata_output": strata}, {"err_net": net.value})
