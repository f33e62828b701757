"""A project's record: the permanent list of its issuances and locked matches.

It is a folder beside the project file, so it moves with the project, and it is only ever added to.
Each entry is one checksummed file, which names the checksum of the entry before it. An entry that
locks something names a store in the same folder: the very file that the algorithms read and write.
"""

from __future__ import annotations

import datetime as dt
import os
import unicodedata
from collections.abc import Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...algorithms.parameters import date as date_parameter
from ...errors import InputError, refusal
from ...io.files.checksummed_json import Sealed, Store, open_sealed, sealed_bytes
from ...io.files.folders import locked
from ...io.files.limits import read_bytes
from ...io.files.writing import move, write_faults
from ...messages import FileName, listed
from ..definition.project_file import Project

RECORD_FOLDER = "project_record"
ENTRIES = Store("record entries", 1)
CREDITS_STORE, MATCHES_STORE = "credits_store.json", "matches_store.json"
ISSUANCE, MATCHES, CONFIRMATION = "issuance", "matches", "confirmation"
_NET_FIGURES = ("err_net", "vcus", "buffer")


class Identity(NamedTuple):
    """What makes a project file the record's project. Each part is empty if it is not stated."""

    name: str
    methodology: str
    start_date: str

    def differences(self, other: Identity) -> list[str]:
        """Return how this differs from the record's identity, in words."""
        return [
            f"its {part.replace('_', ' ')} is "
            + _shown(stated)
            + " and the record's "
            + _shown(its)
            for part, stated, its in zip(self._fields, self, other)
            if stated != its
        ]


def _shown(value: str) -> str:
    return "“" + FileName(value) + "”" if value else "not stated"


def identity_of(project: Project) -> Identity:
    """Return a project's stated name, its methodology and its start. The file's name is no part."""
    name = " ".join(unicodedata.normalize("NFC", str(project.content.get("name") or "")).split())
    settings = [project.content, *(step.values for step in reversed(project.steps))]
    starts = [values["start_date"] for values in settings if values.get("start_date")]
    years = [step.values.get("start_year") for step in project.steps if step.key == "credits"]
    start = str(next(filter(None, [*starts, *years]), ""))
    with suppress(ValueError):
        start = str(date_parameter("").parse(start) or "")
    return Identity(name, project.methodology, start)


class StoreFile(NamedTuple):
    """A store of issued credits or locked matches, of any methodology and format."""

    name: str  # CREDITS_STORE or MATCHES_STORE.
    path: Path
    data: bytes
    sealed: Sealed

    @classmethod
    def of(cls, name: str, path: Path, data: bytes | None = None) -> StoreFile:
        """Read a store, or take its bytes. Refuses one that is damaged or of another kind."""
        data = read_bytes(path) if data is None else data
        sealed = open_sealed(data, path.name, "issued credits or locked matches")
        marks = {"balanced"} if name == MATCHES_STORE else {"dates", "years"}
        if marks.isdisjoint(sealed.content.facts):
            cause = f"it is a store of {sealed.kind}, which does not belong there"
            raise refusal(cause, "Restore it from your copy.", path.name, code="store-changed")
        return cls(name, path, data, sealed)

    @property
    def through(self) -> int:
        """The last period or year that it holds as issued, or 0."""
        facts = self.sealed.content.facts
        return (
            len(facts["dates"]) - 1 if "dates" in facts else max(facts.get("years", ()), default=0)
        )

    @property
    def locks(self) -> bool:
        """Whether it locks anything: an issued period, or a valid match."""
        return bool(self.sealed.content.facts.get("balanced", self.through))

    def holds(self, other: StoreFile) -> bool:
        """Return whether all that another store locks is locked in this one, at the same values."""
        if not other.locks or self.sealed.checksum == other.sealed.checksum:
            return True
        if self.name == MATCHES_STORE or self.sealed.kind != other.sealed.kind:
            return False
        if self.through < other.through:
            return False
        ours, theirs = (store.sealed.content.tables["figures"] for store in (self, other))
        keys = [column for column in theirs if column != "value"]
        both = theirs[theirs.figure.isin(_NET_FIGURES)].merge(ours, "left", keys)
        return bool(np.allclose(both.value_x, both.value_y.fillna(0), rtol=1e-9, atol=1e-6))


class RecordEntry(NamedTuple):
    """One entry of the record."""

    kind: str  # ISSUANCE, MATCHES or CONFIRMATION.
    identity: Identity
    store: StoreFile | None = None
    # Its `recorded_on` day and `source`. An issuance may have `issued_on` and `serial_numbers`.
    details: Mapping[str, Any] = {}
    checksum: str = ""
    path: Path = Path()


class ProjectRecord(NamedTuple):
    """A record's entries, in order. There are none until something is locked or stated."""

    folder: Path
    entries: Sequence[RecordEntry]

    @property
    def checksum(self) -> str:
        """The last entry's checksum, which stands for the whole record."""
        return self.entries[-1].checksum if self.entries else ""

    def differences(self, project: Project) -> list[str]:
        """Return how a project file differs from the record's project, in words."""
        return identity_of(project).differences(self.entries[-1].identity) if self.entries else []

    def with_store(self, name: str) -> list[tuple[RecordEntry, StoreFile]]:
        """Return the entries that name a store of this kind, each with its store."""
        return [(e, e.store) for e in self.entries if e.store is not None and e.store.name == name]

    def issuances(self) -> dict[int, RecordEntry]:
        """Return the latest entry about each issuance, by its last period or year."""
        return {store.through: e for e, store in self.with_store(CREDITS_STORE) if store.through}

    def files(self) -> list[Path]:
        """Return the files of its entries and of their stores."""
        stores = (entry.store.path for entry in self.entries if entry.store is not None)
        return list(dict.fromkeys([*(entry.path for entry in self.entries), *stores]))


def read_record(project_folder: Path) -> ProjectRecord:
    """Read the record in a project's folder. Refuses one with a missing or changed entry."""
    folder = project_folder / RECORD_FOLDER
    entries: list[RecordEntry] = []
    try:
        # The shortest name first, since a syncing program may leave a copy under a longer one.
        for path in sorted(
            folder.glob("[0-9][0-9][0-9][0-9]_*.json"), key=lambda p: (p.name[:4], len(p.name))
        ):
            entry, previous = _read_entry(path)
            last = entries[-1].checksum if entries else ""
            if entry.checksum == last:
                continue
            if previous != last:
                cause = (
                    "it does not follow the entry before it: one is missing, or from another copy"
                )
                raise refusal(cause, "", path.name, code="record-entry-missing")
            entries.append(entry)
    except InputError as error:
        fault = error.faults[0]
        if fault.code != "store-too-new":
            fix = f"Restore the folder {RECORD_FOLDER} from your copy or from an audit package."
            fault = fault._replace(fix=fix)
        raise InputError(fault._replace(source=f"{RECORD_FOLDER}/{fault.source}")) from None
    return ProjectRecord(folder, entries)


def _read_entry(path: Path) -> tuple[RecordEntry, str]:
    """Return an entry, and the checksum of the one that it follows."""
    sealed = open_sealed(read_bytes(path), path.name, ENTRIES.kind, ENTRIES)
    facts = sealed.content.facts
    try:
        store = None
        if facts["store"]:
            name, checksum = facts["store"], facts["store_checksum"]
            store = StoreFile.of(name, path.with_name(_file_name(name, checksum)))
            if store.sealed.checksum != checksum:
                cause = "it is not the store that was recorded"
                raise refusal(cause, "", store.path.name, code="store-changed")
        identity = Identity(**facts["identity"])
        entry = RecordEntry(
            facts["kind"], identity, store, dict(facts["details"]), sealed.checksum, path
        )
        return entry, facts["previous"]
    except (KeyError, TypeError, ValueError):
        raise refusal("it is damaged", "", path.name, code="store-changed") from None


def _file_name(store_name: str, checksum: str) -> str:
    return f"{Path(store_name).stem}_{checksum[:12]}.json"


def add_entries(record: ProjectRecord, entries: Sequence[RecordEntry]) -> ProjectRecord:
    """Add entries to a record, and return it as it then is. Refuses if another run has added any.

    An entry's store is written first, so the entry's own file is what makes it count.
    """
    with locked(record.folder), write_faults(RECORD_FOLDER):
        if read_record(record.folder.parent).checksum != record.checksum:
            cause = "another run added to it meanwhile"
            raise refusal(cause, "Run again.", RECORD_FOLDER, code="record-changed-during-run")
        for entry in entries:
            store = entry.store
            if store is not None:
                path = record.folder / _file_name(store.name, store.sealed.checksum)
                if path not in record.files():
                    _write(path, store.data)
            facts = {
                "kind": entry.kind,
                "previous": record.checksum,
                "identity": entry.identity._asdict(),
                "store": store.name if store else "",
                "store_checksum": store.sealed.checksum if store else "",
                "details": {**entry.details, "recorded_on": dt.date.today().isoformat()},
            }
            path = record.folder / f"{len(record.entries) + 1:04}_{entry.kind}.json"
            _write(path, sealed_bytes(ENTRIES, facts, {}))
            record = record._replace(entries=[*record.entries, _read_entry(path)[0]])
    return record


def _write(path: Path, data: bytes) -> None:
    """Write a file whole or not at all, and wait until it is on the disk."""
    unfinished = path.with_name(".unfinished")
    with unfinished.open("wb") as file:
        file.write(data)
        file.flush()
        os.fsync(file.fileno())
    move(unfinished, path)


def why_not_its_project(record: ProjectRecord, project: Project) -> str:
    """Return a clause that says why a project file is not the record's project, or nothing."""
    differences = record.differences(project)
    if not differences:
        return ""
    return "the record in its folder is of another project: " + listed(differences)
