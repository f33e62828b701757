"""Running a project's steps in order."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from ...algorithms.base import RECORD
from ...algorithms.dispatch import execute, new_job
from ...algorithms.labels import Labels
from ...algorithms.record import Fingerprints, fingerprints_of
from ...algorithms.topics import UNITED_STATES, country_of
from ...errors import InputError, refusal
from ...io.files.scratch import scratch_folder
from ...io.files.sources import FrameSource
from ...job import AS_NEEDED, Monitor, Result
from ...messages import Setting, Text, joined
from ...notes import Note
from ...public_data.algorithms import DATA_SECTION, FOLDER
from ...receipts import Receipt, receipt_table
from ...review.outcome import A_WHAT_IF, Review, review, with_marks
from ...working import Working
from ..definition.implicit_inputs import against_owner
from ..definition.project_file import Project
from ..definition.setting_resolver import origins_of, with_stores
from ..definition.step_links import Link, Step
from .binding_stores import Binding, bind
from .project_record import CREDITS_STORE, RECORD_FOLDER, ProjectRecord, RecordEntry, StoreFile
from .step_cache import FinishedStep, StepCache


class Run:
    """A project's results, in memory."""

    def __init__(
        self,
        project: Project,
        monitor: Monitor | None = None,
        previous: Path | None = None,
        models: str = AS_NEEDED,
        memory: StepCache | None = None,
        steps: Sequence[Step] | None = None,
        binding: Binding | None = None,
    ) -> None:
        """Run the project's steps and review them, or run only `steps`, with no review.

        Raises the first failing step's InputError.

        `previous` is the folder of the last run's results. With one, the project's locked matches
        and issued figures bind the run, or else those of `binding`. `models` says when a growth
        model is run. `memory` caches the steps between runs.
        """
        self.models = models
        self.project = project
        self.methodology = project.methodology
        self.previous = previous
        self.memory = memory
        if binding is None and previous is not None:
            binding = bind(project, [previous])
        self.is_bound = binding is not None
        self.binding = binding or Binding(ProjectRecord(project.folder / RECORD_FOLDER, ()))
        self.new_entries: Sequence[RecordEntry] = ()  # Those that it is about to add to the record.
        self._store_notes: list[tuple[str, Note]] = []
        self.done: dict[str, FinishedStep] = {}
        self._fingerprint = Fingerprints()
        self._named_stores = {path: self._fingerprint(path) for path in self.binding.named}
        is_whole = steps is None
        steps = project.steps if steps is None else steps
        if not steps:
            raise refusal(
                "it has nothing to run",
                "Add a section, such as inventory.",
                project.path.name,
                code="project-has-no-steps",
            )
        share = 100 / len(steps)
        for i, step in enumerate(steps):
            part = (monitor or Monitor()).part(i * share, (i + 1) * share, step.section.title)
            try:
                self.done[step.key] = self._recall_or_run(step, part, memory)
            except InputError as error:
                place = f"{project.path.name}, {step.key}"
                raise InputError(
                    *(f._replace(source=f.source or place, step=step.key) for f in error.faults)
                ) from None
        self.review = self._review(monitor or Monitor()) if is_whole else review([])

    def _review(self, monitor: Monitor) -> Review:
        """Review all the steps together, log the findings, and mark the credits.

        The marks go on copies, since the cache keeps each step's own result.
        """
        monitor.step(100, "Reviewing")
        marks = [A_WHAT_IF] if self.project.is_what_if else []
        outcome = review(self.workings(), self.project.accepted_findings, marks)
        for note in outcome.notes:
            monitor.note(note)
        for key, done in self.done.items():
            marked = with_marks(done.result, outcome.marks)
            if marked is not done.result:
                self.done[key] = done._replace(result=marked)
        return outcome

    @property
    def findings(self) -> pd.DataFrame:
        """The review's findings (`review.schemas.FINDINGS`)."""
        return self.review.findings

    def _recall_or_run(
        self, step: Step, monitor: Monitor, memory: StepCache | None
    ) -> FinishedStep:
        """Return a step's run from the cache if it is still valid, and otherwise run it."""
        bound = self._with_stores(step)
        earlier = [self.done[key] for key in step.earlier() if key in self]
        done = None
        if memory and not step.section.algorithm.fetches:
            done = memory.recall(self.project, bound, earlier, self._fingerprint)
        if done is None:
            with scratch_folder() as scratch:
                done = self._run(bound, monitor, scratch)._replace(step=step)
            if memory:
                memory.keep(self.project, bound, earlier, done)
        return done

    def _with_stores(self, step: Step) -> Step:
        """Return a step with the stores that bind it, in place of any that it names."""
        if not self.is_bound:
            return step
        stores = self.binding.stores
        values: dict[str, Any] = {
            setting: stores[name].path if name in stores else None
            for setting, name in step.section.keeps.items()
        }
        if self.binding.issues_together and CREDITS_STORE in step.section.keeps.values():
            values["issued_together"] = True
        return with_stores(step, values)

    def stores_made(self) -> list[StoreFile]:
        """Return the stores that the steps gave, which bind later runs once they are kept."""
        return [
            StoreFile.of(name, Path(name), done.result.files["store"])
            for done in self.done.values()
            for name in done.step.section.keeps.values()
            if "store" in done.result.files
        ]

    def is_issuing(self) -> bool:
        """Return whether the run locks any period as issued for the first time."""
        before = self.binding.stores.get(CREDITS_STORE)
        return any(
            store.through > (before.through if before else 0) for store in self.stores_made()
        )

    def add_store_notes(self, notes: Sequence[tuple[str, Note]]) -> None:
        """Keep notes about stores, each with the last step that has its store, if any does."""
        for name, note in notes:
            keys = [
                key for key, done in self.done.items() if name in done.step.section.keeps.values()
            ]
            self._store_notes.append(((keys or list(self.done))[-1], note))

    def _source(self, link: Link, scratch: Path) -> Any:
        """Return an earlier step's output, as a table in memory or a file in `scratch`."""
        chosen = self._latest(link)
        if link.suffix:
            (scratch / link.file_name).write_bytes(self[link.step].files[link.output])
            return scratch / link.file_name
        table = self[chosen.step].tables.get(link.output)
        return None if table is None else FrameSource(chosen.table_name, table, is_ours=True)

    def _run(self, step: Step, monitor: Monitor, scratch: Path) -> FinishedStep:
        """Run one step, and join its figures to those of the earlier steps that it read."""
        sources = {link: self._source(link, scratch) for link in step.links()}
        settings = self.project.settings(step, sources)
        wanted = {output.name for output in settings.outputs} - {"working_output", RECORD.name}
        job = new_job(settings, monitor, wanted)
        job.working.step = step.key
        job.models = self.models
        job.fingerprint_of = self._fingerprint
        job.is_unasked = step.section.is_automatic
        job.kept_runs = self.previous and self.previous / f"{step.key}_runs.zip"
        if step.section is DATA_SECTION:
            job.destinations = {"output": self.project.folder / FOLDER}
        job.step(0)
        result = execute(settings, job)
        for link in map(self._latest, sources):
            result.working.link(self.done[link.step].result.working, link.table_name)
        for name in against_owner(step, self.project.content.get("owner")):
            result.working.warn(
                Setting(name) + " does not fit the kind of owner that the project names, and was "
                "used. Clear it to follow the project's.",
                code="setting-conflicts-with-owner",
            )
        if step.section is DATA_SECTION:
            _stop_if_list_only(settings, result)
            result.numbers.clear()  # They are this computer's paths.
        for name, link in step.values.items():
            if isinstance(link, Link) and link.suffix:  # It is recorded by its name as a result.
                setattr(settings, name, Path(link.file_name))
        fingerprints = {
            path: known
            for path, known in fingerprints_of(job).items()
            if not path.is_relative_to(scratch)
        }
        return FinishedStep(step, settings, result, fingerprints, origins_of(step))

    def _latest(self, link: Link) -> Link:
        """Return a link to the latest of the inventories that this link may stand for.

        Of inventories with the same date, or with none, the last in the file is taken.
        """

        def date(key: str) -> pd.Timestamp:
            return self[key]["output"].get("date", pd.Series([pd.Timestamp.min])).max()

        step = max(reversed(link.among), key=date, default=link.step)
        return Link(step, link.output)

    def __contains__(self, key: str) -> bool:
        return key in self.done

    def __getitem__(self, key: str) -> Result:
        return self.done[key].result

    def settings_of(self, key: str) -> Mapping[str, Any]:
        """Return the parsed settings that a step ran with, by name."""
        return vars(self.done[key].settings)

    @property
    def in_hectares(self) -> bool:
        """Whether areas are reported in hectares, as they are outside the US and in metric work."""
        abroad = country_of(self.project.methodology) != UNITED_STATES
        return abroad or self.project.content.get("units") == "metric"

    def workings(self) -> list[Working]:
        """Return each step's working, in running order."""
        return [done.result.working for done in self.done.values()]

    def files_read(self) -> dict[Path, dict[str, Any]]:
        """Return every file that a step read, with its size and hash at that time.

        A file that two steps found different is marked, so that no state of it will match.
        """
        files = dict(self._named_stores)
        for done in self.done.values():
            for path, known in done.files.items():
                if files.setdefault(path, known) != known:
                    files[path] = known | {"saved_between_steps": True}
        return files

    def files_saved_since(self) -> list[Path]:
        """Return the files that are no longer as the steps read them."""
        return [
            path
            for path, known in self.files_read().items()
            if not path.is_file() or self._fingerprint(path) != known
        ]

    @cached_property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every step's tables by their names as results, then the review, figures and notes."""
        tables = {
            Link(key, name).table_name: table
            for key, done in self.done.items()
            for name, table in done.result.tables.items()
        }
        tables |= self._credits_map()
        tables |= {"review": self.review.findings, "review_details": self.review.details}
        results = [done.result for done in self.done.values()]
        figures = [result.figure_table() for result in results if result.working.figures]
        if figures:
            tables["working"] = pd.concat(figures, ignore_index=True)
        return tables | {"notes": self.notes(), "receipts": receipt_table(self.receipts())}

    def receipts(self) -> list[Receipt]:
        """Return the receipt of every table that a step read."""
        return [receipt for working in self.workings() for receipt in working.receipts]

    def _credits_map(self) -> dict[str, pd.DataFrame]:
        """Return the strata's polygons with their credits over all periods, if there are both."""
        if "inventory" not in self or "credits" not in self:
            return {}
        strata = self["inventory"]["output"]
        shares = self["credits"]["strata_output"]
        if (
            not hasattr(strata, "crs")
            or "err_total" not in shares
            or not strata.stratum.isin(shares.stratum).all()
        ):
            return {}
        # The Reserve's err_total holds what was carried in, which must count only once.
        sums = (
            shares.assign(err_total=shares.err_total - shares.get("carried_in", 0))
            .groupby("stratum")[["err_total", "buffer", "err_net"]]
            .sum()
        )
        polygons = strata[["stratum", "acres", "geometry"]].join(sums, on="stratum")
        return {"credits_map": polygons.assign(caveat=self["credits"]["caveat"])}

    def step_notes(self) -> list[tuple[str, Note]]:
        """Return every step's notes, in order, each with the step's key."""
        of_steps = [(working.step, note) for working in self.workings() for note in working.notes]
        return [*of_steps, *self._store_notes]

    def notes(self) -> pd.DataFrame:
        """Return the steps' notes and the review's, as the table that the results hold."""
        notes = [*self.step_notes(), *((note.step, note) for note in self.review.notes)]
        rows = [(step, note.kind, str(note.text), note.code) for step, note in notes]
        return pd.DataFrame(rows, columns=["step", "kind", "note", "code"])

    def labels(self) -> Labels:
        """Return the labels that replace setting names in this project's messages."""
        return Labels(self.project.recipe)

    def labeled_notes(self, public: bool = False) -> list[tuple[str, str]]:
        """Return each note once, as its kind and its text with labels, under its step's title.

        With `public`, the private ones are left out.
        """
        labels = self.labels()
        by_text: dict[str, tuple[str, str]] = {}
        for key, note in self.step_notes():
            section = self.done[key].step.section
            if not (public and note.is_private):
                text = f"{section.title}: " + labels.of(note.text, section)
                by_text.setdefault(note.text, (note.kind, text))
        return list(by_text.values())


def _stop_if_list_only(settings: Any, result: Result) -> None:
    """Stop the project if its public data was only listed, since later steps need the files."""
    if settings.list_only:
        lines = [note.text for note in result.working.notes if note.kind == "result"]
        fix = Text("Turn off {LIST_ONLY} to go on.\n{listing}", listing=joined(lines, "\n"))
        raise refusal("only a list was asked for", fix, code="public-data-only-listed")
