"""ACR IFM US 1.3, from its errata. The Canadian text, adapted from it, stands in for the rest."""

from __future__ import annotations

from collections.abc import Sequence

from ...terms import Amount, magnitude, ratio, rounded, smaller, sqrt, where
from ...working import Equation, Figure, Row, equation
from . import canada
from . import equations as eq


@equation("uncertainty_pct", "Total uncertainty", "%", "Equation 19")
def total_uncertainty(
    baseline: Amount, baseline_error: Amount, project: Amount, project_error: Amount
) -> Amount:
    return ratio(
        sqrt((baseline * baseline_error) ** 2 + (project * project_error) ** 2),
        magnitude(baseline) + magnitude(project),
    )


@equation("deduction_pct", "Uncertainty deduction", "%", "Equation 20")
def uncertainty_deduction(uncertainty_pct: Amount) -> Amount:
    return where(rounded(uncertainty_pct, 9) > eq.PRECISION_PCT, smaller(uncertainty_pct, 100), 0)


class Us13(canada.Canada):
    title = "ACR IFM US 1.3"
    errata = {
        "baseline_live_change": "Equation 1",
        "baseline_dead_change": "Equation 2",
        "live_change": "Equation 11",
        "dead_change": "Equation 12",
        "uncertainty_pct": "Equation 19",
        **dict.fromkeys(("deduction_pct", "gross", "err_total"), "Equation 20"),
        "buffer": "Equation 22",
        "err_net": "Equation 23",
        **dict.fromkeys(
            (
                "removals",
                "reductions",
                "creditable",
                "err_netted",
                "taken_back",
                "balance_owed",
                "reversal",
                "has_credits",
                "terminated",
            ),
            "Section G",
        ),
    }
    vintage_references = {
        **dict.fromkeys(("err_total", "creditable", "removals", "reductions"), "Equation 21"),
        "buffer": "Equation 22",
        "err_net": "Equation 23",
    }
    has_removals = True
    own_terms = (
        "methane_ratio",
        "methane_gwp",
        "average_divisor",
        "baseline_uncertainty_pct",
        "project_uncertainty_pct",
    )

    def apply(self, row: Row, equation: Equation, *arguments: Amount | Sequence[Amount]) -> Figure:
        name = equation.quantity.name
        reference = equation.quantity.reference
        cited = self.errata.get(name) or f"{self.references.get(name, reference)} of ACR Canada"
        return row.apply(equation.cited(cited), *arguments)

    def note_readings(self) -> None:
        self.working.stand_in(
            "We have the errata of version 1.3 and not its base text. Equations that the errata "
            "do not give follow ACR Canada 1.0, which is adapted from 1.3."
        )

    def reported(self, stocks: Row, pool: str, is_start: bool) -> Amount:
        return stocks[pool]

    def baseline_uncertainty(self, row: Row, year_0: Row, start: Row) -> None:
        if not self._stated(row, canada.baseline_uncertainty):
            super().baseline_uncertainty(row, year_0, start)

    def project_uncertainty(self, period: Row, end: Row) -> Amount:
        if self._stated(period, canada.project_uncertainty):
            return period["project_uncertainty_pct"]
        return super().project_uncertainty(period, end)

    def _stated(self, row: Row, equation: Equation) -> bool:
        name = equation.quantity.name
        value = getattr(self.terms, name)
        if value is not None:
            row.given(equation.quantity._replace(reference="Equation 19"), value, name.upper())
        return value is not None

    def uncertainty(self, period: Row, end: Row, baseline_error: Amount) -> None:
        project = period["delta_project"], self.project_uncertainty(period, end)
        self.apply(
            period,
            uncertainty_deduction,
            self.apply(
                period, total_uncertainty, period["delta_baseline"], baseline_error, *project
            ),
        )

    def project_gain(self, period: Row, end: Row) -> Amount:
        return period["delta_project"]
