"""What a project's report holds, in order."""

from __future__ import annotations

from typing import TYPE_CHECKING

from ..about import NAME, version
from . import acr, vm0045
from .document import Block, Bullets, Document, Grid, Heading
from .inventory import inventory_blocks, strata_grid

if TYPE_CHECKING:
    from ..project.run import Run

_NOTE_TITLES = {
    "departure": "Departures from the methodology",
    "warning": "Warnings",
    "stand-in": "Stand-ins for cited tables",
    "reading": "Readings of the text",
    "default": "Defaults",
}


def headline(run: Run) -> list[Grid]:
    """The tables that a log shows when a run ends."""
    if "credits" in run and "matches" in run:
        return [vm0045.year_grid(run["credits"]), vm0045.stratum_grid(run["credits"])]
    if "credits" in run:
        return [acr.period_grid(run["credits"]), acr.stratum_grid(run["credits"])]
    return [strata_grid(run["inventory"])] if "inventory" in run else []


def compose(run: Run) -> Document:
    blocks: list[Block] = []
    if "inventory" in run:
        blocks += [Heading("Inventory"), *inventory_blocks(run["inventory"])]
    if "credits" in run and "matches" in run:
        blocks += [Heading("Baseline"), *vm0045.match_blocks(run["matches"])]
        blocks += [Heading("Credits"), *vm0045.credit_blocks(run["credits"])]
    elif "credits" in run:
        blocks += [Heading("Baseline"), *acr.baseline_blocks(run["credits"])]
        blocks += [Heading("Credits"), *acr.credit_blocks(run["credits"])]
    if "projected_credits" in run:
        blocks += [Heading("Ex-ante projection"), *acr.credit_blocks(run["projected_credits"])]
    blocks += _notes(run)
    return Document(run.project.name, f"{run.project.methodology} · {NAME} {version()}", blocks)


def _notes(run: Run) -> list[Block]:
    notes = run.notes().drop_duplicates("note")
    blocks: list[Block] = []
    for kind, title in _NOTE_TITLES.items():
        own = notes[notes.kind == kind]
        if len(own):
            steps = [run.done[step].step.section.title for step in own.step]
            blocks += [
                Heading(title, 3),
                Bullets([f"{s}: {note}" for s, note in zip(steps, own.note)]),
            ]
    return [Heading("Notes"), *blocks] if blocks else []
