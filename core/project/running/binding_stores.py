"""Decide which stores bind a project's run, and what the run adds to the project's record.

The record decides what is issued and which matches are locked (interpretation record-of-issuance).
Each results folder has a copy of the stores, and a project file may name one. A copy that is behind
the record is reported. One that is ahead of it, as a project of an earlier release has, is taken
into it. One that contradicts it stops the run.

A project file that is not the record's is bound only by its copies, and a what-if only by the
record. Neither can issue.
"""

from __future__ import annotations

import csv
import io
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

from ...errors import InputError, refusal
from ...io.files.limits import read_bytes
from ...messages import FileName, Text, Tool
from ...notes import Note
from ..definition.paths import paths_in
from ..definition.project_file import Project
from .manifest import read_manifest
from .project_record import (
    CREDITS_STORE,
    ISSUANCE,
    MATCHES,
    RECORD_FOLDER,
    ProjectRecord,
    RecordEntry,
    StoreFile,
    identity_of,
    read_record,
    why_not_its_project,
)

CONFIRM_ADVICE = Text(
    "If it is the same project, say so with {tool}. If not, give it a folder of its own.",
    tool=Tool("Confirm project"),
)
_START_AFRESH = (
    "Restore it from your copy or from an audit package. To start afresh, as only a project that "
    "was never validated may, move the whole results folder away."
)


class Binding(NamedTuple):
    """The stores that bind a run, by their names among the results, and how they were found."""

    record: ProjectRecord
    stores: Mapping[str, StoreFile] = {}
    unrecorded: Sequence[StoreFile] = ()  # Those of them that the record lacks.
    named: Sequence[Path] = ()  # The stores that the project file names.
    notes: Sequence[tuple[str, Note]] = ()  # Each with the name of the store that it concerns.
    issues_together: bool = False  # Whether the periods that the run issues are one issuance.

    def without_credits(self) -> Binding:
        """Return the binding with nothing issued. Locked matches stay."""
        stores = {name: store for name, store in self.stores.items() if name != CREDITS_STORE}
        return self._replace(stores=stores)


def bind(project: Project, folders: Sequence[Path], record: ProjectRecord | None = None) -> Binding:
    """Return what binds a run, whose own results folder is the first of `folders`.

    `record` stands in for the one in the project's folder.
    """
    record = read_record(project.folder) if record is None else record
    manifests = {folder: read_manifest(folder) for folder in folders}
    stores, unrecorded, notes = {}, [], []
    named: list[Path] = []
    for name in sorted({name for step in project.steps for name in step.section.keeps.values()}):
        recorded = _recorded(record, project, name)
        paths = list(_named_paths(project, name))
        named += filter(Path.is_file, paths)
        newest = recorded
        if not project.is_what_if:
            newest, warnings = _newest(record, project, name, manifests, paths)
            notes += [(name, note) for note in warnings]
        if newest is not None:
            stores[name] = newest
            if newest is not recorded:
                unrecorded.append(newest)
    if not project.is_what_if:
        _check_last_results(project, manifests, stores.get(CREDITS_STORE))
        notes += [(CREDITS_STORE, note) for note in _notes_on_record(record, project, manifests)]
    return Binding(record, stores, unrecorded, named, notes)


def _recorded(record: ProjectRecord, project: Project, name: str) -> StoreFile | None:
    """Return the record's latest store of a kind, if it binds this project file."""
    entries = record.with_store(name)
    if not entries:
        return None
    identity = identity_of(project)
    if project.is_what_if:  # It has a name of its own.
        identity = identity._replace(name=record.entries[-1].identity.name)
    entry, store = entries[-1]
    # A statement that nothing is issued does not outlast a change of methodology.
    fits = store.locks or entry.identity.methodology == project.methodology
    return store if fits and identity == record.entries[-1].identity else None


def _named_paths(project: Project, name: str) -> Iterator[Path]:
    for step in project.steps:
        for setting, kept in step.section.keeps.items():
            if kept == name:
                parameter = step.section.algorithm.parameters()[setting]
                yield from paths_in(parameter, step.values.get(setting), project.folder)


def _newest(
    record: ProjectRecord,
    project: Project,
    name: str,
    manifests: Mapping[Path, Mapping[str, Any]],
    named: Sequence[Path],
) -> tuple[StoreFile | None, list[Note]]:
    """Return the store that holds all the others of its kind, and warnings about the copies."""
    newest = _recorded(record, project, name)
    earlier = {store.sealed.checksum for _, store in record.with_store(name) if newest is not None}
    own_copy = next(iter(manifests)) / name
    places = {
        folder / name: manifest.get("methodology", project.methodology)
        for folder, manifest in manifests.items()
        if not manifest.get("record", {}).get("is_what_if")
        and (name in manifest.get("files", ()) or (folder / name).exists())
    } | dict.fromkeys(named, project.methodology)
    copies, unreadable = [], {}
    for path, methodology in places.items():
        try:
            copy = StoreFile.of(name, path.absolute())
        except InputError as error:
            unreadable[path] = error
            continue
        if copy.locks or methodology == project.methodology:
            copies.append((path, copy))
    for _, copy in copies:
        if newest is None:
            newest = copy
        elif not (copy.sealed.checksum in earlier or newest.holds(copy)):
            if not copy.holds(newest):
                raise _contradiction(copy, newest)
            newest = copy
    if newest is None or not (earlier or newest.locks):
        for path, failure in unreadable.items():
            if path in named or (path.is_file() and path.stat().st_size):
                raise failure
            cause = "the last results list this store, which binds later runs, and it is gone"
            raise refusal(cause, _START_AFRESH, str(path), code="results-store-missing")
    states = dict.fromkeys(unreadable, "missing or damaged")
    states |= {path: "an older copy" for path, copy in copies if newest and not copy.holds(newest)}
    return newest, [
        _stale_copy(path, state, path == own_copy)
        for path, state in states.items()
        if path == own_copy or path in named
    ]


def _stale_copy(path: Path, state: str, is_result: bool) -> Note:
    place = "The store " + FileName(path.name) + (" in the results" if is_result else "")
    text = place + f" was {state}. The project's record decides, so nothing that is locked changed."
    return Note("warning", text, code="store-copy-stale")


def _contradiction(copy: StoreFile, newest: StoreFile) -> InputError:
    cause = Text(
        "this store locks other figures than {other} does, so one is of another project or history",
        other=FileName(f"{newest.path.parent.name}/{newest.path.name}"),
    )
    fix = (
        "If this one belongs to another project, give that project a folder of its own. "
        "Otherwise move it away."
    )
    return refusal(cause, fix, str(copy.path), code="stores-contradict")


def _check_last_results(
    project: Project, manifests: Mapping[Path, Mapping[str, Any]], credits: StoreFile | None
) -> None:
    """Refuse to run if some results show more as issued than any store now holds."""
    through = credits.through if credits else 0
    for folder, manifest in manifests.items():
        is_alike = manifest.get("methodology") == project.methodology
        if is_alike and (shown := _issued_in(folder, manifest)) > through:
            raise refusal(
                f"the last results show credits as issued through {shown}, and no store holds that",
                f"This one is an older copy, or gone, and so is the folder {RECORD_FOLDER}. "
                + _START_AFRESH,
                str(folder / CREDITS_STORE),
                code="results-store-older",
            )


def _issued_in(folder: Path, manifest: Mapping[str, Any]) -> int:
    """Return the last period or year that a folder's results show as issued, or 0."""
    if "record" in manifest:
        return 0 if manifest["record"]["is_what_if"] else manifest["record"]["issued_through"]
    # The manifests of 0.1.0 and 0.2.0 do not say, but their ledgers do.
    with suppress(InputError, KeyError, TypeError, ValueError, csv.Error):
        text = read_bytes(folder / "credits.csv").decode("utf-8-sig", "replace")
        rows = [row for row in csv.DictReader(io.StringIO(text)) if row["issued"] == "True"]
        return max(int(row.get("period") or row["year"]) for row in rows)
    return 0


def _notes_on_record(
    record: ProjectRecord, project: Project, manifests: Mapping[Path, Mapping[str, Any]]
) -> Iterator[Note]:
    """Yield warnings that the record or the results are another project's, or it lost entries."""
    folder, manifest = next(iter(manifests.items()))
    known = manifest.get("record", {})
    if reason := why_not_its_project(record, project):
        text = "This project file cannot issue, since " + reason
        yield Note("warning", text + ". " + CONFIRM_ADVICE, code="record-of-another-project")
    elif known.get("entries", 0) > len(record.entries):
        text = (
            f"The folder {RECORD_FOLDER} has {len(record.entries)} entries, and had "
            f"{known['entries']} at the last run. What is locked was taken from the results' "
            "stores. Restore the folder for its dates and serial numbers."
        )
        yield Note("warning", text, code="record-lost-entries")
    other = Path(known.get("project_file", project.path.name)).name
    is_alike = known.get("identity") == identity_of(project)._asdict()
    if other != project.path.name and not is_alike and (project.folder / other).is_file():
        text = Text(
            "The results in {folder} were those of another project, {file}, and are replaced. Give "
            "each its own, with results: in the project file.",
            folder=FileName(folder.name),
            file=FileName(other),
        )
        yield Note("warning", text, code="results-of-another-project")


def why_it_cannot_issue(project: Project, record: ProjectRecord) -> InputError | None:
    """Return the error for a project file that may not issue, or None if it may."""
    if project.is_what_if:
        fix = Text("Clear {ISSUED_THROUGH} here, and record the issuance in the project itself.")
        return refusal("a what-if can never issue", fix, project.path.name, code="what-if-issues")
    if reason := why_not_its_project(record, project):
        cause = "it cannot issue, since " + reason
        return refusal(cause, CONFIRM_ADVICE, project.path.name, code="record-of-another-project")
    return None


def new_entries(
    project: Project, binding: Binding, made: Sequence[StoreFile], details: Mapping[str, str]
) -> list[RecordEntry]:
    """Return what a run adds to the record, given the stores that its steps `made`.

    `details` describe an issuance that is being recorded. Refuses one that the file may not make.
    """
    identity = identity_of(project)
    obstacle = why_it_cannot_issue(project, binding.record)
    added = [(store, {"source": "a store found with the project"}) for store in binding.unrecorded]
    added = [(store, about) for store, about in added if store.locks or store.name == CREDITS_STORE]
    for store in made:
        before = binding.stores.get(store.name)
        if store.name != CREDITS_STORE:
            is_same = before is not None and before.sealed.checksum == store.sealed.checksum
            if not is_same and (store.locks or (before is not None and before.locks)):
                added.append((store, {"source": "a run"}))
        elif store.through > (before.through if before else 0):
            if obstacle:
                raise obstacle
            added.append((store, {"source": "the setting issued_through", **details}))
        elif before is None:
            added.append((store, {"source": "the setting issued_through"}))
    return [
        RecordEntry(ISSUANCE if store.name == CREDITS_STORE else MATCHES, identity, store, about)
        for store, about in ([] if obstacle else added)
    ]
