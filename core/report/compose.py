"""What a project's report holds, in order."""

from __future__ import annotations

from typing import TYPE_CHECKING

from .document import Block, Bullets, Document, Grid, Heading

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
    return []


def compose(run: Run) -> Document:
    return Document(run.project.name, "", _notes(run))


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
