"""Turns the ledger's figures into the tables of credits by year and by stratum."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ....messages import listed
from ....working import Figure, Working
from ...issued_years import by_year
from .. import DRAFT
from .ledger import WEIGHT_TERMS
from .visit_gaps import NO_DONOR_DATA

_AMOUNTS = [
    "leakage",
    "reductions",
    "removals",
    "buffer",
    "vcus",
    "vcu_reductions",
    "vcu_removals",
    "buffer_reductions",
    "buffer_removals",
    "gross",
]
_RATES = ["units", "acres", "project_change", "baseline_change", "mean_reductions", "mean_removals"]
# As the amounts and rates, with the uncertainty deduction placed after leakage.
_OF_YEARS = [_AMOUNTS[0], "deduction_pct", *_AMOUNTS[1:], *_RATES, "above_start"]
_OF_DONOR_DATA = ["no_rate_pct", "vcus_gaps_as_zero", "vcus_carried_forward"]
# The figures of a year that an issuance fixes.
RESULTS = [*_OF_YEARS, *_OF_DONOR_DATA, "counts"]


def years_table(
    working: Working, credited: range, periods: pd.DataFrame, chosen: str
) -> pd.DataFrame:
    """Return the credits of each of the `credited` years, with each year's status.

    A year with no paired unit has zeros. `chosen` is the weight term of Equation 32 that is in use.
    `periods` follows `schemas.PERIODS`. This also notes the VCUs under each weight term, and warns
    of losses.
    """
    years = by_year(working, ["year"], RESULTS).set_index("year")
    shares = working.frame(["year"], ["issuable", "reversal"])
    by_term = working.frame(["year", "weight_term"], ["deduction_pct", "vcus"]).set_index(
        ["weight_term", "year"]
    )
    for name in WEIGHT_TERMS:
        years = years.join(by_term.loc[name].add_suffix(f"_{name.replace('-', '_')}"))
    sums = ", and ".join(
        f"{by_term.loc[name].vcus.sum():,.0f} with {name}" for name in WEIGHT_TERMS
    )
    working.reading(
        f"Equation 32's weight term is read as {chosen}. VCUs are {sums}.",
        code="vm0045-weight-term",
    )
    if ((years.gross > 0) & (years.gross + years.leakage <= 0)).any():
        working.reading(
            "A year whose leakage outweighs its benefit is a loss, and no uncertainty deduction "
            "shrinks it.",
            code="vm0045-loss-years",
        )
    if (years.above_start == 0).any():
        working.reading(
            "While stocks are not above the start's, Equation 30 takes baseline less project "
            "emissions: as printed it would pay for emitting.",
            code="vm0045-signs",
        )
    years = years.reindex(credited, fill_value=0).rename_axis("year").reset_index()
    status = np.select(
        [
            years.units == 0,
            years.pop("counts") == 0,
            years.reductions + years.removals < 0,
            years.vcus < 0,
            (years.vcus > 0) & (shares.issuable == 0),
        ],
        ["no paired units", NO_DONOR_DATA, "loss", "buffer above gain", "netted"],
        "credited",
    )
    if (status == "loss").any():
        working.warn(
            f"VCUs are negative, a loss, in {listed(years.year[status == 'loss'])}.",
            code="vcus-negative",
        )
    added = [*_OF_DONOR_DATA, "taken_back"]
    period = periods.iloc[np.searchsorted(periods.last_year, years.year)].reset_index(drop=True)
    return (
        years.drop(columns=added)
        .astype({"units": int})
        .assign(additional=period.additional, status=status)
        .join(years[added])
        .join(period[["issued", "period"]])
        .join(shares.drop(columns="year"))
    )


def strata_table(working: Working) -> pd.DataFrame:
    """Return the credits of each stratum in each year."""
    return by_year(working, ["year", "stratum"], [*_AMOUNTS, *_RATES])


def note_ledger_readings(acres: Mapping[str, Figure], methodology: str, working: Working) -> None:
    """Note the interpretations that every ledger rests on, and warn of strata that earn nothing."""
    strata_by_year = working.tables["units"].groupby("year").stratum.nunique()
    if (strata_by_year < len(acres)).any():
        working.warn(
            "In some years a stratum has no paired unit. Its area earns nothing in those years.",
            code="stratum-without-paired-units",
        )
    working.reading(
        "A donor's rate runs from its remeasurement for as long as its interval; overlaps add and "
        "gaps count as zero (Table 3). Wood products, removed biomass and emissions are spread in "
        "the same way.",
        code="vm0045-rate-years",
    )
    working.reading(
        "Equations 33 and 34 are means over units, times area, before leakage and uncertainty.",
        code="vm0045-buffer",
    )
    if methodology != DRAFT:
        working.reading(
            "Equation 34 keeps the MIN form of version 1.1. Version 1.2 prints MAX there, which "
            "repeats Equation 33.",
            code="vm0045-buffer",
        )
