"""Eligibility, resampling and remeasurement checks in a report."""

from __future__ import annotations

from ..job import Result
from .document import Block, Paragraph, Private, grid


def eligibility_blocks(result: Result) -> list[Block]:
    table = result["output"].assign(shown=lambda t: (t.detail + " " + t.evidence).str.strip())
    columns = {"section": "Section", "requirement": "Condition", "status": "Status"}
    counts = (
        f"Conditions not met: {result['not_met']}. Conditions that need evidence: "
        f"{result['needs_evidence']}."
    )
    return [
        Paragraph(counts, "warning" if result["not_met"] or result["needs_evidence"] else "plain"),
        Private(
            grid("Conditions", table, columns | {"shown": "Data and evidence"}),
            grid("Conditions", table, columns),
        ),
    ]


def resampling_blocks(result: Result) -> list[Block]:
    blocks: list[Block] = [
        Paragraph(f"The verifier resamples at least {result['least_plots']} plots (Equation 21).")
    ]
    if "tests" in result.tables:
        tests = result["tests"].assign(passed=lambda t: t.passed.map({True: "yes", False: "no"}))
        columns = {
            "stratum": "Stratum",
            "plots": ("Plots", 0),
            "project_mean": ("Project", 1),
            "verifier_mean": ("Verifier", 1),
            "t": ("t", 2),
            "p": ("p", 3),
            "passed": "Agrees",
        }
        blocks.append(grid("Student's t-tests at 90%", tests, columns))
    return blocks


def findings_block(result: Result) -> Block:
    if result["output"].empty:
        return Paragraph("The check of remeasured trees found none to look at again.")
    return grid(
        "Remeasured trees to look at again",
        result["output"].groupby("finding", as_index=False).size(),
        {"finding": "Trees that", "size": ("Count", 0)},
    )
