"""What a project's report holds, in order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import pandas as pd

from ..about import NAME, version
from ..algorithms.topics import part_of, title_of
from ..baseline.report import model_blocks
from ..inventory.report import (
    findings_block,
    inventory_blocks,
    monitoring_block,
    plot_blocks,
    strata_grid,
)
from ..job import Result
from ..methodologies.bridge import steps_to_credits
from ..public_data.report import loss_blocks, source_blocks
from ..report.document import (
    Block,
    Bullets,
    Document,
    Grid,
    Heading,
    Paragraph,
    Private,
    facts,
    grid,
    number,
)
from ..report.receipts import receipt_blocks
from ..spatial.report import area_blocks, area_text
from .bridge_charts import waterfall

if TYPE_CHECKING:
    from .run import Run

_NOTE_TITLES = {
    "departure": "Departures from the methodology",
    "warning": "Warnings",
    "stand-in": "Substitutes for cited tables",
    "finding": "Findings of dynamic evaluation",
    "reading": "Interpretations of the text",
    "default": "Defaults",
}


def headline(run: Run) -> list[Grid]:
    """The tables that a log shows when a run ends."""
    if "credits" in run:
        own = part_of(run.project.methodology, "report")
        return [own.period_grid(run["credits"]), own.stratum_grid(run["credits"])]
    return [strata_grid(run["inventory"])] if "inventory" in run else []


def compose(run: Run) -> Document:
    own = part_of(run.project.methodology, "report")
    credits = own.credit_blocks(run["credits"]) if "credits" in run else []
    unassessed = Paragraph("Eligibility has not been assessed: add an eligibility section.", "todo")
    parts = {
        "Summary": _summary(run),
        "Project area": [*area_blocks(run), *source_blocks(run)],
        "Inventory": [*_inventory(run), *loss_blocks(run)],
        "Baseline": [*own.baseline_section(run), *model_blocks(run)],
        "Credits": [*_of_step(run, "soil_emissions"), *credits],
        "Ex-ante projection": _of_step(run, "projected_credits"),
        "Eligibility": eligibility_blocks(run["eligibility"])
        if "eligibility" in run
        else [unassessed],
        "Resampling": _of_step(run, "resampling"),
        "Notes": _notes(run),
        "What was read": _receipts(run),
    }
    blocks: list[Block] = []
    for title, content in parts.items():
        shown = list(content)
        blocks += [Heading(title), *shown] if shown else []
    subtitle = f"{title_of(run.project.methodology)} · {NAME} {version()}"
    return Document(run.project.name, subtitle, blocks)


def _of_step(run: Run, key: str) -> list[Block]:
    """The blocks of a step that only this methodology has."""
    draw = part_of(run.project.methodology, "report").STEP_BLOCKS.get(key)
    return draw(run[key]) if draw and key in run else []


def _summary(run: Run) -> Iterator[Block]:
    content = run.project.content
    pairs = {"Methodology": title_of(run.project.methodology)}
    if content.get("description"):
        yield Paragraph(content["description"])
    if content.get("start_date"):
        pairs["Start date"] = str(content["start_date"])
    if "inventory" in run:
        stocks = run["inventory"]
        pairs["Area"] = area_text(stocks["acres"])
        stock = stocks["live_tco2e"] + stocks["dead_tco2e"]
        if "monitoring" in run:  # It brings the inventory to the start date.
            stock = run["monitoring"]["reconciliation"].query("period == 1").opening.sum()
        pairs["Stock at the start"] = f"{number(stock)} tCO2e ± {stocks['total_ci90_pct']:.1f}%"
    if "credits" in run:
        steps = steps_to_credits(run.project.methodology, run["credits"])
        caveat = run["credits"].numbers.get("caveat")
        projected = run["credits"]["output"].get("basis", [""])[0] == "projection"
        pairs["Projected net credits" if projected else "Net credits"] = (
            f"{number(steps['net'])} tCO2e over {steps['years']:.1f} years"
            + f": {caveat}" * bool(caveat)
        )
        reversals = run["credits"]["output"].get("reversal", pd.Series([0])).sum()
        if reversals:
            label = "Projected reversals" if projected else "Reversals to compensate"
            pairs[label] = f"{number(reversals)} tCO2e, which net credits do not take off"
    yield facts("The project", pairs)
    for note in run.notes().query("kind == 'departure'").note.unique():
        yield Paragraph(f"Departure from the methodology: {note}", "warning")
    if "credits" in run:
        yield waterfall(steps)


def _inventory(run: Run) -> Iterator[Block]:
    for key, done in run.done.items():
        if key == "inventory":
            yield from inventory_blocks(done.result)
            yield from plot_blocks(done.result)
        elif done.settings.id == "stocks":
            dates = done.result["output"].get("date")
            yield strata_grid(
                done.result,
                "Remeasurement" + ("" if dates is None else f" of {dates.max():%Y-%m-%d}"),
            )
        elif done.settings.id == "checkremeasurement":
            yield findings_block(done.result)
        elif done.settings.id == "monitoring":
            yield monitoring_block(done.result)
        elif done.step.section.stage == "inventory":
            yield from _of_step(run, key)


def _notes(run: Run) -> Iterator[Block]:
    notes = run.notes().drop_duplicates("note")
    for kind, title in _NOTE_TITLES.items():
        own = notes[notes.kind == kind]
        if len(own):
            yield Heading(title, 3)
            yield Bullets(
                [
                    f"{run.done[step].step.section.title}: {note}"
                    for step, note in zip(own.step, own.note)
                ]
            )


def _receipts(run: Run) -> list[Block]:
    """They name the owner's files and columns."""
    blocks = [Private(block) for block in receipt_blocks(run.receipts())]
    return (
        [
            Paragraph(
                "Each table that was given has a receipt, which the full report and the "
                "results hold."
            ),
            *blocks,
        ]
        if blocks
        else []
    )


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
