"""What a project's report holds, in order."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from ...about import NAME, version
from ...algorithms.topics import title_of
from ...baseline.report import model_blocks
from ...inventory.methods_report import cruise_blocks
from ...inventory.report import (
    findings_block,
    inventory_blocks,
    loss_grids,
    monitoring_block,
    plot_blocks,
    strata_grid,
)
from ...methodologies.credit_breakdown import with_caveat
from ...methodologies.protocol import methodology_of
from ...public_data.report import loss_blocks, source_blocks
from ...report.document import (
    Block,
    Bullets,
    Chart,
    Document,
    Grid,
    Heading,
    Narrative,
    Paragraph,
    Private,
    facts,
    grid,
    number,
)
from ...report.receipts import receipt_blocks
from ...spatial.maps import MapDrawing
from ...spatial.report import area_blocks, area_text
from ..definition.paths import relative_name
from ..running.run import Run
from .account_section import account_grids
from .basemap import read_basemap
from .breakdown_charts import waterfall
from .first_page import acres_of, first_page
from .headline import credits_of, headline
from .public_edition import public_doubts, public_notes
from .review_section import review_blocks

_TERMS = {
    "tCO2e": "Tonnes of carbon dioxide, or their equivalent.",
    "Baseline": "What would have happened to the forest without the project.",
    "Wood products": "The carbon of harvested wood that stays stored for the long term.",
    "Leakage": "A deduction for harvest that moves to other land.",
    "Buffer": "Credits that the registry holds back, against fire and other losses.",
    "± and 90% error": "Half the width of the 90% confidence interval, from sampling.",
}
_NOTE_TITLES = {
    "departure": "Departures from the methodology",
    "warning": "Warnings",
    "stand-in": "Substitutes for cited tables",
    "finding": "Findings of dynamic evaluation",
    "reading": "Interpretations of the text",
    "default": "Defaults",
}


def logged_tables(run: Run) -> list[Grid]:
    """Return the tables that the log shows when a run ends."""
    if "credits" in run:
        parts = methodology_of(run.methodology).report()
        return [parts.period_grid(run["credits"]), parts.stratum_grid(run["credits"])]
    return [strata_grid(run["inventory"])] if "inventory" in run else []


def _step_blocks(run: Run, key: str) -> list[Block]:
    """Return the blocks of a step that only this methodology has, or none if it did not run."""
    draw = methodology_of(run.methodology).report().step_blocks.get(key)
    return list(draw(run[key])) if draw and key in run else []


def compose(run: Run, how_sure: Sequence[Block] = ()) -> Document:
    """Return a run's report, with the blocks of both editions. `Document.edition` picks one.

    `how_sure` holds the blocks of the sensitivity analysis, if there is one.
    """
    methodology_parts = methodology_of(run.methodology).report()
    credits: list[Block] = []
    if "credits" in run:
        credits += methodology_parts.credit_blocks(run["credits"])
        credits += account_grids(run)
    if credits:
        rounded = "Figures are rounded, so a printed sum may differ in its last digit."
        credits.append(Paragraph(rounded, "small"))
    doubts = public_doubts(run)
    parts = {
        "Summary": _summary(run, doubts),
        "Project area": [*area_blocks(run), *source_blocks(run)],
        "Inventory": [*_inventory(run), *loss_blocks(run)],
        "Baseline": [*methodology_parts.baseline_section(run), *model_blocks(run)],
        "Credits": [*_step_blocks(run, "soil_emissions"), *credits],
        "Review": review_blocks(run),
        "How sure is it?": how_sure,
        "Ex-ante projection": _step_blocks(run, "projected_credits"),
        "Eligibility": _eligibility(run),
        "Resampling": _step_blocks(run, "resampling"),
        "Notes": _notes(run),
        "What was read": _inputs(run),
    }
    blocks = list(first_page(run, doubts))
    for title, content in parts.items():
        shown = list(content)
        blocks += [Heading(title), *shown] if shown else []
    basemap = list(read_basemap(run))
    finished = [filled for block in blocks for filled in _fill_in(block, run, basemap)]
    return Document(run.project.name, f"{title_of(run.methodology)} · {NAME} {version()}", finished)


def _fill_in(block: Block, run: Run, basemap: Sequence[Any]) -> list[Block]:
    """Return a block with the proponent's words in their places, and roads and water on maps."""
    if isinstance(block, Private):
        public = block.public
        if isinstance(public, Chart):
            (public,) = _fill_in(public, run, basemap)
        return [Private(filled, public) for filled in _fill_in(block.block, run, basemap)]
    if isinstance(block, Chart) and isinstance(block.draw, MapDrawing):
        return [
            block._replace(draw=replace(block.draw, backdrop=basemap, is_metric=run.in_hectares))
        ]
    if not isinstance(block, Narrative):
        return [block]
    subject = methodology_of(run.methodology).guide().narrative[block.key]
    written = run.project.narrative.get(block.key, "")
    prompt = subject.prompt[0].lower() + subject.prompt[1:]
    paragraphs = [Paragraph(line.strip()) for line in written.splitlines() if line.strip()]
    blocks: list[Block] = [*paragraphs] or [
        Paragraph(f"To be written by the proponent: {prompt}", "todo")
    ]
    return [Private(paragraph) for paragraph in blocks] if subject.is_private else blocks


def _summary(run: Run, doubts_in_public: Sequence[str]) -> Iterator[Block]:
    """Yield the summary: the project's facts, its doubts, the chart of credits and the terms."""
    content = run.project.content
    methodology_parts = methodology_of(run.methodology).report()
    if content.get("description"):
        yield Paragraph(content["description"])
    if run.project.narrative.get("project") or not content.get("description"):
        yield Narrative("project")
    acres = acres_of(run)
    pairs = {
        "Methodology": title_of(run.methodology),
        "Start date": content.get("start_date"),
        "Area": acres and area_text(acres),
        **_starting_stock(run, methodology_parts.soil_stock_tco2e(run)),
    }
    if "credits" in run:
        credits = credits_of(run)
        steps = credits.breakdown()
        label = "Projected net credits" if credits.is_projection else "Net credits"
        amount = f"{number(steps['net'])} tCO2e, for {credits.span}"
        pairs[label] = with_caveat(amount, credits.caveat)
    yield facts("The project", {name: text for name, text in pairs.items() if text})
    doubts = [run.labels().of(doubt.text) for doubt in headline(run).doubts]
    if doubts:
        yield Heading("What may undo these figures", 3)
        yield Private(Bullets(doubts), Bullets(list(doubts_in_public)))
    if "credits" in run:
        yield waterfall(steps, credits.caveat)
    yield facts("Terms", _TERMS | {**methodology_parts.glossary})


def _starting_stock(run: Run, soil: float) -> dict[str, str]:
    """Return the summary's row for the stock at the start. `soil` is its soil carbon in tCO2e."""
    if "inventory" not in run:
        return {}
    stocks = run["inventory"]
    trees = stocks["live_tco2e"] + stocks["dead_tco2e"]
    if "monitoring" in run:  # It brings the inventory to the start date.
        trees = run["monitoring"]["reconciliation"].query("period == 1").opening.sum()
    text = f"{number(trees)} tCO2e ± {stocks['total_ci90_pct']:.1f}%"
    whole = f"{number(trees + soil)} tCO2e: {number(soil)} in the soil, and in trees {text}"
    return {"Stock at the start": whole if soil else text}


def _inventory(run: Run) -> Iterator[Block]:
    """Yield the blocks of each cruise, remeasurement and monitoring step, in running order."""
    for key, done in run.done.items():
        result = done.result
        if "trees_output" in result.tables:
            is_first = key in ("inventory", "sample")
            title = "The cruise" if is_first else f"Remeasurement {key.rpartition('_')[2]}"
            yield from cruise_blocks(title, result, run.settings_of(key), is_first)
            if is_first:
                yield Narrative("cruise")
        if key == "inventory":
            yield from inventory_blocks(result)
            yield from plot_blocks(result)
        elif done.settings.id == "stocks":
            yield strata_grid(result, "Its stocks by stratum")
        elif done.settings.id == "checkremeasurement":
            yield findings_block(result)
        elif done.settings.id == "monitoring":
            yield from loss_grids(result)
            yield monitoring_block(result)
        elif done.step.section.stage == "inventory":
            yield from _step_blocks(run, key)


def _notes(run: Run) -> Iterator[Block]:
    """Yield the run's notes under a heading for each kind, in both editions."""
    public = public_notes(run)
    editions = run.labeled_notes(), public
    if editions[0] != public:
        yield Private(
            None,
            Paragraph(
                "Files' names, and the notes on finances and eligibility, are left out of "
                "this public edition."
            ),
        )
    for kind, title in _NOTE_TITLES.items():
        lists = [
            list(dict.fromkeys(text for note_kind, text in notes if note_kind == kind))
            for notes in editions
        ]
        if lists[0]:
            yield Private(*(Heading(title, 3) if texts else None for texts in lists))
            yield Private(*(Bullets(texts) if texts else None for texts in lists))


def _inputs(run: Run) -> list[Block]:
    """Return the input files and their receipts. They are private, as they name users' files."""
    files: dict[Path, list[str]] = {}
    for done in run.done.values():
        for path in done.files:
            files.setdefault(path, []).append(done.step.section.title)
    known = run.files_read()
    rows = [
        (
            relative_name(path, run.project),
            ", ".join(dict.fromkeys(steps)),
            known[path]["bytes"],
            (known[path]["sha256"] or "")[:12],
        )
        for path, steps in files.items()
    ]
    table = pd.DataFrame(rows, columns=["file", "steps", "bytes", "sha256"])
    columns = {
        "file": "File",
        "steps": "Read by",
        "bytes": ("Bytes", 0),
        "sha256": "SHA-256 begins",
    }
    blocks = [
        grid("Input files", table, columns),
        *receipt_blocks(run.receipts(), run.labels().of),
    ]
    opening = "Each table has a receipt: what became of its rows, columns and codes."
    public = Paragraph("The full report lists every input file, with a receipt of how it was read.")
    return [Private(Paragraph(opening), public), *map(Private, blocks)]


def _eligibility(run: Run) -> list[Block]:
    """Return the table of conditions. The public edition omits their details and evidence."""
    if "eligibility" not in run:
        return [Paragraph("Eligibility has not been assessed.", "warning")]
    result = run["eligibility"]
    table = result["output"]
    table = table.assign(
        shown=(table.detail.map(run.labels().of) + " " + table.evidence).str.strip()
    )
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
