"""The results in a project's folder, read back as far as the panel shows them."""

from __future__ import annotations

import io
from collections.abc import Mapping
from functools import cached_property
from typing import Any

import pandas as pd

from ...algorithms.topics import algorithms
from ...errors import InputError
from ...io.files.limits import read_bytes
from ...io.tables.cell_text import as_text
from ...job import Result
from ...message_codes import CONDITION_NOT_MET
from ...messages import joined, parts_of
from ...methodologies.eligibility import NOT_MET
from ...notes import Note
from ...review.outcome import DEPARTING
from ...review.schemas import FINDINGS
from ..definition.project_file import Project
from ..definition.step_links import Link

_TEXTS = (
    *("stratum", "plot_id", "section", "step", "note", "answer", "evidence", "detail", "caveat"),
    *("message", "reason", "lapsed_reason", "file", "rows", "features", "tree"),
    *("origin", "event", "due_by"),
)
_TOO_LONG = ("trees_output", "working_output", "visits_output", "plots_due")


class StoredRun:
    """A run's results, read from its folder on demand, with the `Results` interface of a `Run`.

    An earlier release's results may lack columns and numbers.
    """

    def __init__(self, project: Project, manifest: Mapping[str, Any]) -> None:
        self.project = project
        self.steps = manifest.get("steps", {})
        self.methodology = manifest.get("methodology", project.methodology)
        self._results: dict[str, Result] = {}

    def __contains__(self, key: str) -> bool:
        return key in self.steps and bool(self[key].tables)

    def __getitem__(self, key: str) -> Result:
        if key not in self._results:
            step = self.steps[key]
            outputs = algorithms()[step["algorithm"]].outputs
            names = [
                o.name for o in outputs if o.kind in ("table", "layer") and o.name not in _TOO_LONG
            ]
            tables = {name: self.table(Link(key, name).table_name) for name in names}
            readable = {name: table for name, table in tables.items() if len(table.columns)}
            if key == "eligibility" and {"status", "detail"} <= set(readable.get("output", ())):
                readable["output"] = self._with_detail_parts(readable["output"])
            if key == "credits" and "output" in readable and not self.is_reviewed:
                readable["output"] = self._with_departure_mark(readable["output"])
            self._results[key] = Result(readable, dict(step["results"]))
        return self._results[key]

    def _with_detail_parts(self, conditions: pd.DataFrame) -> pd.DataFrame:
        """Return the conditions with each unmet one's detail as a `Text`, so that it gets labels.

        A CSV file keeps no parts. But each unmet condition has a note, which ends with its detail.
        """
        notes = [note for _, note in self.step_notes() if note.code == CONDITION_NOT_MET]
        details = conditions.detail.to_dict()
        for row, note in zip(conditions.index[conditions.status == NOT_MET], notes):
            parts = parts_of(note.text)
            endings = (joined(parts[start:]) for start in range(len(parts)))
            details[row] = next((text for text in endings if text == details[row]), details[row])
        return conditions.assign(detail=pd.Series(details, dtype=object))

    def _with_departure_mark(self, ledger: pd.DataFrame) -> pd.DataFrame:
        """Return a ledger of 0.1.0 or 0.2.0 with the mark that its departures would get now.

        Under ACR it may have a caveat already, which stands for its departure.
        """
        is_marked = "caveat" in ledger and (ledger.caveat != "").any()
        departs = "departure" in ledger and ledger.departure.notna().any()
        departs = departs or any(note.kind == "departure" for _, note in self.step_notes())
        return ledger.assign(caveat=DEPARTING) if departs and not is_marked else ledger

    @cached_property
    def _review(self) -> pd.DataFrame:
        return self.table("review")

    @property
    def is_reviewed(self) -> bool:
        """Whether they hold a review that can be read. Results of 0.1.0 and 0.2.0 have none."""
        return not FINDINGS.missing(self._review.columns)

    @property
    def findings(self) -> pd.DataFrame:
        """The review's findings, or none if the results were not reviewed."""
        columns = [field.name for field in FINDINGS.fields]
        return self._review if self.is_reviewed else pd.DataFrame(columns=columns)

    def step_notes(self) -> list[tuple[str, Note]]:
        """Return every note with the key of its step. Those of 0.1.0 and 0.2.0 have no codes."""
        try:
            return [
                (key, Note.from_stored(stored))
                for key, step in self.steps.items()
                for stored in step["notes"]
            ]
        except (KeyError, TypeError, IndexError, ValueError):
            table = self.table("notes").reindex(columns=["step", "kind", "note"]).fillna("")
            rows = table.itertuples(index=False)
            return [(key, Note(kind, text, code="earlier-release")) for key, kind, text in rows]

    def table(self, name: str) -> pd.DataFrame:
        """Return a result table, which is empty if it is gone or a spreadsheet has made it
        unreadable.
        """
        path = self.project.results_folder / f"{name}.csv"
        try:
            texts = dict.fromkeys(_TEXTS, as_text)
            return pd.read_csv(io.BytesIO(read_bytes(path)), converters=texts, low_memory=False)
        except (InputError, ValueError):
            return pd.DataFrame()
