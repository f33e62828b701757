"""VM0045, as the shared mechanisms see it."""

from __future__ import annotations

from collections.abc import Sequence
from pathlib import Path
from typing import TYPE_CHECKING

from ...algorithms.sections import Section
from ..protocol import (
    EligibilityRules,
    ExampleProject,
    Guide,
    Methodology,
    ReportParts,
    SampleParts,
)
from . import CREDITS, TEXTS, guide
from .algorithms import SECTIONS

if TYPE_CHECKING:
    from ...inventory.rules import Rules
    from ...report.run_results import Finished
    from ..credit_breakdown import CreditSummary, Tables
    from ..sensitivity_cases import Variant

_FOLDER = Path(__file__).parent


class Vm0045Methodology(Methodology):
    """Version 1.2 or 1.1. Each method imports its own part, to keep this module light."""

    def __init__(self, methodology_id: str) -> None:
        self.id = methodology_id

    def sections(self) -> Sequence[Section]:
        return SECTIONS

    def inventory_rules(self) -> Rules:
        from .inventory_rules import RULES

        return RULES[self.id](self.id)

    def guide(self) -> Guide:
        return Guide(
            guide.PROGRAMS[self.id],
            guide.LAND,
            guide.CRUISE,
            guide.PAGES,
            guide.NEEDS,
            guide.remarks,
            guide.NARRATIVE,
        )

    def eligibility(self) -> EligibilityRules:
        from .eligibility import CHECKS

        return EligibilityRules(_FOLDER / "conditions.csv", CHECKS)

    def example(self, from_cruise: bool = False) -> ExampleProject | None:
        from .example import EXAMPLES

        generate, file_stem = EXAMPLES[self.id]
        return None if from_cruise else ExampleProject(generate, _FOLDER / f"{file_stem}.yaml")

    def credit_summary(self, tables: Tables) -> CreditSummary:
        from ..credit_breakdown import CreditSummary
        from .credit_breakdown import steps

        return CreditSummary(
            tables, steps, CREDITS, net_column="vcus", period_column="year", nets_reversals=True
        )

    def sensitivity_cases(self, run: Finished) -> list[Variant]:
        from .sensitivity_cases import variants

        return variants(run)

    def report(self) -> ReportParts:
        from . import report
        from .workbook_sheets import sample_sheets

        return ReportParts(
            report.period_grid,
            report.stratum_grid,
            report.credit_blocks,
            report.baseline_section,
            report.STEP_BLOCKS,
            report.TERMS,
            report.LEDGER,
            sample=SampleParts(report.stock_words, report.stock_grid, sample_sheets),
        )

    def comparable_versions(self) -> Sequence[str]:
        return tuple(TEXTS)


def methodology(methodology_id: str) -> Methodology:
    """Return the version with this id. Every methodology's folder has this function."""
    return Vm0045Methodology(methodology_id)
