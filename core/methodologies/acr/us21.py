"""This module says which equation gives each figure of the ledger under ACR IFM US 2.1."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

from ...messages import Text
from ...terms import Amount
from ...working import Equation, Figure, Row, Working
from . import equations as eq
from .crediting.ledger_inputs import CreditTerms


class Us21:
    """A version of the methodology, which the ledger calls wherever the versions differ.

    This class is version 2.1. `Canada` and `Us13` override what their texts change. The methods
    take rows of the working: `period` has a reporting period's figures, `start` and `end` the
    monitored stocks on a date, and `row` a baseline's, for the project or for one stratum. Amounts
    are in tCO2e.
    """

    title = "ACR IFM US 2.1"
    # A subclass's own equation numbers for the equations that it shares, by the figure's name.
    references: dict[str, str] = {}
    vintage_references = {
        "err_total": "Equation 27",
        "creditable": "Equation 27",
        "buffer": "Equation 28",
        "err_net": "Equation 29",
        "removals": "Equation 31",
        "reductions": "Equation 33",
    }
    flows: tuple[str, ...] = ("hwp",)  # The columns that are read besides the stocks.
    has_removals = True
    constrains_baseline = True  # Sections 4.1.2.3 and 4.1.3.2.
    specific_terms: tuple[str, ...] = ("removals_only",)  # Settings that not every version has.

    def __init__(self, terms: CreditTerms, working: Working) -> None:
        self.terms = terms
        self.working = working

    def apply(self, row: Row, equation: Equation, *arguments: Amount | Sequence[Amount]) -> Figure:
        """Record an equation's result in `row`, under this version's equation number."""
        return row.apply(self.cited(equation), *arguments)

    def cited(self, equation: Equation) -> Equation:
        """Return an equation under this version's number for it."""
        name = equation.quantity.name
        return equation.cited(self.references[name]) if name in self.references else equation

    def note_readings(self) -> None:
        """Note the interpretations that every result of this version rests on."""
        self.working.reading(
            "Equation 6 mirrors Equation 5, and Equation 20 has the form of Equation 12, with its "
            "square root.",
            code="acr-missing-equations",
        )

    def top_leakage_pct(self) -> float:
        """Return the leakage for a fall of 25% or more, in percent (Equations 18 and 19)."""
        ownership = self.terms.ownership
        if ownership is None:
            self.working.default(
                Text("With no {OWNERSHIP} given, a fall of 25% or more has 30% leakage."),
                code="leakage-ownership-assumed",
            )
        elif ownership == "single-small-private":
            self.working.reading(
                "A single small owner fits neither Equation 18 nor 19, and gets 30%.",
                code="acr-leakage-tiers",
            )
        return 20 if ownership == "several-small-private" else 30

    def record_averages(self, row: Row, years: Sequence[Row]) -> None:
        """Record the baseline's average wood products and stock (Equations 3 and 4)."""
        self.apply(row, eq.average_hwp, [year["baseline_hwp"] for year in years[1:]])
        self.apply(row, eq.average_stock, [year["baseline_stock"] for year in years])

    def compared_stock(self, row: Row, year: Row) -> Amount:
        """Return the year's stock that is compared with the long-term average to find year T."""
        return year["baseline_stock"]

    def modelled_change(self, row: Row, year: Row) -> Amount:
        """Return the baseline's change in a year before year T (Equation 7)."""
        return year["baseline_live_change"] + year["baseline_dead_change"]

    def years_of_products(self, period: Row, shares: Mapping[int, Amount], t: Amount) -> Amount:
        """Return for how many years of a period the baseline has its average wood products.

        `shares` is the share of each project year that the period covers, and `t` is year T.
        """
        return period["years"]

    def reported_stock(self, stocks: Row, pool: str, is_start: bool) -> Amount:
        """Return the stock of a pool that the project's change is computed from."""
        return stocks[pool]

    def record_baseline_uncertainty(self, row: Row, year_0: Row, start: Row) -> None:
        """Record the baseline's uncertainty, from the first inventory's errors (Equation 12)."""
        stocks = year_0["baseline_live"], year_0["baseline_dead"], row["average_hwp"]
        self.apply(
            row, eq.baseline_uncertainty, *stocks, start["live_ci90_pct"], start["dead_ci90_pct"]
        )

    def record_gross_benefit(self, period: Row, end: Row) -> None:
        """Record the project's change and its benefit before deductions (Equations 15 and 24)."""
        change = self.apply(period, eq.project_change, period["live_change"], period["dead_change"])
        self.apply(
            period,
            eq.gross_benefit,
            change,
            period["delta_baseline"],
            end["hwp"],
            period["hwp_baseline"],
        )

    def record_uncertainty(self, period: Row, end: Row, baseline_error: Amount) -> None:
        """Record a period's uncertainties and their deduction (Equations 20, 22 and 23)."""
        errors = end["live_ci90_pct"], end["dead_ci90_pct"], end["hwp_measured"]
        project_error = self.apply(
            period, eq.project_uncertainty, end["live"], end["dead"], end["hwp"], *errors
        )
        baseline = period["delta_baseline"], period["hwp_baseline"], baseline_error
        total = self.apply(
            period,
            eq.total_uncertainty,
            *baseline,
            period["delta_project"],
            end["hwp"],
            project_error,
        )
        self.apply(period, eq.uncertainty_deduction, total)

    def project_gain(self, period: Row, end: Row) -> Amount:
        """Return the stock gain that removals are computed from (Equation 30)."""
        return period["delta_project"] + end["hwp"]

    def record_termination(
        self, period: Row, stock: Amount, baseline: Row, level: Amount, before: Mapping[str, Amount]
    ) -> None:
        """Record whether the project has terminated (section 8.1).

        A reversal ends it if `stock` is then under the baseline's long-term average, and had
        reached that average before (interpretation acr-termination). `before` has the flags of the
        period before. `level`, the baseline's stock on the period's last day, is for the other
        versions.
        """
        average = baseline["baseline_average"]
        self.apply(period, eq.above_average, stock, average, before["above_average"])
        arguments = (
            period["reversal"],
            stock,
            average,
            before["above_average"],
            before["terminated"],
        )
        self.apply(period, eq.terminated, *arguments)
