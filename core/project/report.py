"""What a project's report holds, in order."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

from ..about import NAME, version
from ..methodologies.biomass_rules import RULES
from ..methodologies.bridge import BRIDGES
from . import acr, car, checks, project_plan, spatial, vm0045
from .bridge import waterfall
from .document import Block, Bullets, Document, Grid, Heading, Paragraph, Private, facts, number
from .inventory import inventory_blocks, strata_grid

if TYPE_CHECKING:
    from ..project.run import Run

_NOTE_TITLES = {
    "departure": "Departures from the methodology",
    "warning": "Warnings",
    "stand-in": "Stand-ins for cited tables",
    "finding": "Findings of dynamic evaluation",
    "reading": "Readings of the text",
    "default": "Defaults",
}
_LEDGERS = {"acrcredits": acr, "vm0045credits": vm0045, "carcredits": car}


def headline(run: Run) -> list[Grid]:
    """The tables that a log shows when a run ends."""
    if "credits" in run:
        ledger = _LEDGERS[run.done["credits"].settings.id]
        return [ledger.period_grid(run["credits"]), ledger.stratum_grid(run["credits"])]
    return [strata_grid(run["inventory"])] if "inventory" in run else []


def compose(run: Run) -> Document:
    parts = {
        "Summary": _summary(run),
        "Project area": spatial.area_blocks(run),
        "Inventory": _inventory(run),
        "Baseline": _baseline(run),
        "Credits": _credits(run),
        "Ex-ante projection": acr.credit_blocks(run["projected_credits"])
        if "projected_credits" in run
        else (),
        "Eligibility": checks.eligibility_blocks(run["eligibility"])
        if "eligibility" in run
        else [Paragraph("Eligibility has not been assessed: add an eligibility section.", "todo")],
        "Resampling": checks.resampling_blocks(run["resampling"]) if "resampling" in run else (),
        "Notes": _notes(run),
    }
    blocks: list[Block] = []
    for title, content in parts.items():
        own = list(content)
        blocks += [Heading(title), *own] if own else []
    return Document(
        run.project.name, f"{RULES[run.project.methodology].title} · {NAME} {version()}", blocks
    )


def _summary(run: Run) -> Iterator[Block]:
    content, pairs = run.project.content, {"Methodology": RULES[run.project.methodology].title}
    if content.get("description"):
        yield Paragraph(content["description"])
    if content.get("start_date"):
        pairs["Start date"] = str(content["start_date"])
    if "inventory" in run:
        stocks = run["inventory"]
        pairs["Area"] = spatial.area_text(stocks["acres"])
        pairs["Stock at the start"] = (
            f"{number(stocks['live_tco2e'] + stocks['dead_tco2e'])} tCO2e ± "
            f"{stocks['total_ci90_pct']:.1f}%"
        )
    if "credits" in run:
        credits = run.done["credits"]
        steps = BRIDGES[credits.settings.id](credits.result.tables)
        projected = credits.settings.id == "acrcredits" and acr.is_projection(credits.result)
        pairs["Projected net credits" if projected else "Net credits"] = (
            f"{number(steps['net'])} tCO2e over {steps['years']:.1f} years"
        )
    yield facts("The project", pairs)
    for note in run.notes().query("kind == 'departure'").note.unique():
        yield Paragraph(f"Departure from the methodology: {note}", "warning")
    if "credits" in run:
        yield waterfall(steps)


def _inventory(run: Run) -> Iterator[Block]:
    for key, done in run.done.items():
        if key == "inventory":
            yield from inventory_blocks(done.result)
            yield from spatial.plot_blocks(done.result)
        elif done.settings.id == "stocks":
            dates = done.result["output"].get("date")
            yield strata_grid(
                done.result,
                "Remeasurement" + ("" if dates is None else f" of {dates.max():%Y-%m-%d}"),
            )
        elif done.settings.id == "checkremeasurement":
            yield checks.findings_block(done.result)
        elif done.settings.id == "unitcovariates":
            yield vm0045.visit_grid(done.result)
        elif done.settings.id == "soilcarbon":
            yield car.soil_grid(done.result)


def _baseline(run: Run) -> Iterator[Block]:
    if "donors" in run:
        yield vm0045.funnel_grid(run["donors"])
    if "matches" in run:
        yield from vm0045.match_blocks(run["matches"])
        yield Private(vm0045.donor_map(run["matches"]))
    if run.project.methodology.startswith("acr"):
        yield from project_plan.baseline_blocks(run)
    elif "baseline" in run:
        yield Paragraph(
            "To be written by the proponent: the appraisal, and the alternative use that it names.",
            "todo",
        )
        yield car.baseline_chart(run["baseline"])


def _credits(run: Run) -> Iterator[Block]:
    if "soil_emissions" in run:
        yield car.emissions_grid(run["soil_emissions"])
    if "credits" in run:
        yield from _LEDGERS[run.done["credits"].settings.id].credit_blocks(run["credits"])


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
