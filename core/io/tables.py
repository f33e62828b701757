"""One reader for every table, whatever it is stored in."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from ..errors import Fault, InputError, listed, refusal
from ..job import Job
from ..spelling import AMBIGUOUS, UNKNOWN, find_header, match_ids, plain
from . import sheets
from .dates import parse_dates
from .delimited import DelimitedFile
from .limits import read_bytes
from .numbers import BLANKS, Parsed, parse_numbers
from .sources import FeatureSource, FileSource, FrameSource, Source
from .vectors import read_vector

TEXT_SUFFIXES = (".csv", ".tsv", ".txt", ".tab", ".psv", ".dat", ".gz", "")
KEPT_PER_CAUSE = 1000
_YES = ("yes", "y", "true", "t", "1", "x", "oui", "vrai")
_NO = ("no", "n", "false", "f", "0", "non", "faux")
# The apostrophe that our own CSV puts before text that a spreadsheet would run as a formula.
_FORMULA_GUARD = re.compile(r"^'(?='*[=+\-@])")


class Column(NamedTuple):
    """A column that a reader looks for: its usual names, best first, and the user's choice."""

    names: str
    required: bool = False
    chosen: str | None = None

    def candidates(self) -> list[str]:
        return [self.chosen] if self.chosen else self.names.split()


def required(names: str, chosen: str | None = None) -> Column:
    return Column(names, True, chosen)


def optional(names: str, chosen: str | None = None) -> Column:
    return Column(names, False, chosen)


def as_text(value: Any) -> str:
    if isinstance(value, str):
        text = value.strip()
        return _FORMULA_GUARD.sub("", text) if text[:1] == "'" else text
    if isinstance(value, (float, np.floating)):
        return "" if np.isnan(value) else str(int(value)) if value.is_integer() else str(value)
    return "" if value is None or value is pd.NaT or value is pd.NA else str(value)


class Table:
    """A user's table. Its accessors give checked arrays, and add their faults to the job's."""

    def __init__(self, name: str, uri: str, headers: list[str], job: Job) -> None:
        self.name = name
        self.uri = uri
        self.headers = headers
        self.job = job
        self.cells = pd.DataFrame()  # Columns by position, rows by the number that faults give.
        self.row_kind = "row"
        self.decimal_mark: str | None = "point?"
        self.positions: dict[str, int] = {}
        self.shapes: Any = None  # WKB or a GeoSeries; see layers.py.
        self.crs: Any = None

    def __len__(self) -> int:
        return len(self.cells)

    def __contains__(self, role: str) -> bool:
        return role in self.positions

    def is_blank(self, role: str) -> bool:
        """Whether the column is absent, or has no value at all."""
        codes, texts = self.distinct(role)
        return bool((texts == "")[codes].all())

    def header(self, role: str) -> str:
        return self.headers[self.positions[role]] if role in self else role

    def keep(self, rows: np.ndarray) -> None:
        """Drop the other rows."""
        self.cells = self.cells[rows]
        if self.shapes is not None:
            self.shapes = self.shapes[rows]

    def refuse(self, rows: Any, role: str | None, cause: str, fix: str = "") -> None:
        """Add a fault for each row of a boolean mask."""
        positions = np.flatnonzero(rows)
        column = self.cells[self.positions[role]] if role and role in self else None
        self.job.faults += [
            Fault(
                cause,
                fix,
                self.name,
                int(self.cells.index[i]),
                "" if column is None else self.header(role or ""),
                None if column is None else as_text(column.iloc[i]),
                self.row_kind,
                self.uri,
            )
            for i in positions[:KEPT_PER_CAUSE]
        ]
        if len(positions) > KEPT_PER_CAUSE:
            self.job.faults.add(f"in all, {len(positions):,} rows where {cause}", "", self.name)

    def rows_text(self, rows: Any) -> str:
        numbers = self.cells.index[np.asarray(rows)]
        more = f" and {len(numbers) - 8:,} more" if len(numbers) > 8 else ""
        return f"{self.row_kind}{'s' * (len(numbers) > 1)} {listed(numbers[:8])}{more}"

    def origins(self) -> np.ndarray:
        """Where each row is, for the working."""
        return np.array([f"{self.name}, {self.row_kind} {n}" for n in self.cells.index], object)

    def distinct(self, role: str) -> tuple[np.ndarray, np.ndarray]:
        """Each row's code, and the texts that the codes stand for. Absent is blank."""
        if role not in self:
            return np.zeros(len(self), dtype=np.intp), np.array([""], dtype=object)
        column = self.cells[self.positions[role]]
        if column.dtype.name == "category":
            codes = column.cat.codes.to_numpy()
            values = column.cat.categories
        else:
            codes, values = pd.factorize(column.to_numpy() if column.dtype == object else column)
        # A missing value has code -1, which picks the blank added at the end.
        return codes, np.array([*map(as_text, values.tolist()), ""], dtype=object)

    def text(self, role: str, blank: bool = False) -> np.ndarray:
        codes, texts = self.distinct(role)
        if not blank:
            self._refuse_blanks((texts == "")[codes], role)
        return texts[codes]

    def ids(self, role: str) -> np.ndarray:
        """Text that must differ from row to row."""
        ids = self.text(role)
        repeated = pd.Index(ids).duplicated() & (ids != "")
        self.refuse(repeated, role, "an earlier row has the same id", "Give each row its own.")
        return ids

    def lookup(
        self, role: str, known: Iterable[str], cause: str | None, fix: str = ""
    ) -> np.ndarray:
        """Each row's position in `known`, or a negative number. With a cause, that is a fault."""
        codes, texts = self.distinct(role)
        positions = match_ids(texts, known)[codes]
        if cause:
            self.refuse(positions == UNKNOWN, role, cause, fix)
        fix = "Spell it exactly as the other table does."
        self.refuse(positions == AMBIGUOUS, role, "it could mean more than one id", fix)
        return positions

    def number(
        self,
        role: str,
        default: float | None = None,
        *,
        minimum: float | None = 0,
        maximum: float = 1e15,
        above: float | None = None,
        whole: bool = False,
    ) -> np.ndarray:
        """Floats, with NaN where there was a fault. Without a default, a blank is one."""
        if role not in self:
            return np.full(len(self), np.nan if default is None else float(default))
        values, invalid, ambiguous = self._parse_numbers(role)
        self.refuse(invalid, role, "it is not a number", "Correct it.")
        fix = "Set DECIMAL_MARK to point or comma."
        self.refuse(ambiguous, role, "its mark could be a decimal or a thousands separator", fix)
        blank = np.isnan(values) & ~invalid & ~ambiguous
        low = -maximum if minimum is None else minimum
        checks = [
            (values < low, "it is negative" if low == 0 else f"it is under {low:g}"),
            (values > maximum, f"it is over {maximum:g}"),
        ]
        if above is not None:
            checks.append(((values <= above) & (values >= low), f"it must be above {above:g}"))
        if whole:
            checks.append((np.abs(values - np.round(values)) > 0, "it is not a whole number"))
        for wrong, cause in checks:
            if wrong.any():
                self.refuse(wrong, role, cause, "Correct it.")
                values = np.where(wrong, np.nan, values)
        if default is None:
            self._refuse_blanks(blank, role)
            return values
        return np.where(blank, default, values)

    def percent(self, role: str, default: float | None = None) -> np.ndarray:
        return self.number(role, default, maximum=100)

    def _parse_numbers(self, role: str) -> Parsed:
        column = self.cells[self.positions[role]]
        if column.dtype.kind in "fiu":
            values = column.to_numpy(dtype=float, na_value=np.nan)
            infinite = np.isinf(values)
            return Parsed(np.where(infinite, np.nan, values), infinite, np.zeros(len(self), bool))
        codes, texts = self.distinct(role)
        stated = self.job.dialect.decimal_mark
        percent = role.endswith("pct")
        parsed = parse_numbers(texts.tolist(), stated, self.decimal_mark, percent)
        return Parsed(*(part[codes] for part in parsed))

    def date(self, role: str, blank: bool = False) -> np.ndarray:
        codes, texts = self.distinct(role)
        parsed = parse_dates(texts.tolist(), self.job.dialect.date_order)
        values, invalid, ambiguous = (part[codes] for part in parsed)
        self.refuse(invalid, role, "it is not a date", "Write it as 2024-03-31.")
        fix = "Set DATE_ORDER to month-first or day-first, or write dates as 2024-03-31."
        self.refuse(ambiguous, role, "the day and the month could be either way round", fix)
        if not blank:
            self._refuse_blanks(np.isnat(values) & ~invalid & ~ambiguous, role)
        return values

    def choice(
        self, role: str, spellings: Mapping[str, Iterable[str]], default: str | None = None
    ) -> np.ndarray:
        """One of the keys of `spellings`, written as itself or as any of its other spellings."""
        meaning = {plain(s): key for key, others in spellings.items() for s in (key, *others)}
        codes, texts = self.distinct(role)
        keys = np.array([meaning.get(plain(re.sub(r"\.0+$", "", t)), "") for t in texts], object)
        blank = np.array([text.casefold() in BLANKS for text in texts]) & (keys == "")
        unknown = ((keys == "") & ~blank)[codes]
        self.refuse(unknown, role, "it is not a known value", f"Use {listed(spellings, 30)}.")
        if default is None:
            self._refuse_blanks(blank[codes], role)
        return np.where(blank, default or "", keys)[codes]

    def flag(self, role: str, default: bool = False) -> np.ndarray:
        return self.choice(role, {"yes": _YES, "no": _NO}, "yes" if default else "no") == "yes"

    def _refuse_blanks(self, blank: np.ndarray, role: str) -> None:
        if role in self:
            self.refuse(blank, role, "a value is needed", "Fill it in.")

    def attributes(self) -> pd.DataFrame:
        """Every column as it was read. The table must have been read with `everything`."""
        names = [header or f"field_{i + 1}" for i, header in enumerate(self.headers)]
        frame = self.cells.set_axis([names[i] for i in self.cells.columns], axis=1)
        repeated = pd.Index([name.lower() for name in frame.columns]).duplicated()
        return frame.loc[:, ~repeated].reset_index(drop=True)


def read_table(
    source: Source,
    purpose: str,
    columns: Mapping[str, Column],
    job: Job,
    *,
    geometry: bool = False,
    everything: bool = False,
    empty: bool = False,
    near: Callable[[Any], tuple[float, ...]] | None = None,
) -> Table:
    """Read the wanted columns, by role. `purpose` names the table in messages: ``trees``.

    `near` gives, for a CRS, the bounds outside which a file's features need not be read.
    """

    def score(headers: Sequence[str]) -> int:
        cells = [header for header in headers[:500] if header]
        return sum(bool(find_header(cells, c.candidates())) for c in columns.values())

    suffix = source.path.suffix.lower() if isinstance(source, FileSource) else None
    delimited = None
    if isinstance(source, FileSource) and suffix in TEXT_SUFFIXES and not source.path.is_dir():
        if source.where:
            raise refusal("a text file cannot be filtered here", "Save the rows.", source.name)
        delimited = DelimitedFile(read_bytes(source.path), source.name, job, score)
        job.reads(source.path)
        table = Table(source.name, source.uri, delimited.headers, job)
        table.decimal_mark = delimited.decimal_mark
    elif isinstance(source, FileSource) and suffix in sheets.SUFFIXES:
        headers, cells = sheets.read_sheet(source, score)
        job.reads(source.path)
        table = Table(source.name, source.uri, headers, job)
        table.cells = cells
    elif isinstance(source, FileSource):
        table = _from_features(read_vector(source, purpose, job, geometry, near), job)
    elif isinstance(source, FeatureSource):
        table = _from_features(source, job)
    else:
        table = _from_frame(source, job)
    _find_columns(table, purpose, columns)
    if delimited:
        wanted = range(len(table.headers)) if everything else set(table.positions.values())
        table.cells = delimited.read(sorted(wanted) or [0])
    if not len(table) and not empty:
        raise refusal(f"the {purpose} table has no rows", "Check its filter, if any.", table.name)
    return table


def read_rows(rows: Iterable[Sequence[str]], name: str, columns: Sequence[str], job: Job) -> Table:
    """The rows that a user typed into the parameter `name`, as a table."""
    source = FrameSource(name.upper(), pd.DataFrame(list(rows), columns=columns, dtype=object))
    return read_table(
        source, name, {column: required(column) for column in columns}, job, empty=True
    )


def _from_features(features: FeatureSource, job: Job) -> Table:
    table = Table(features.name, features.uri, list(features.columns), job)
    columns = {i: _series(values) for i, values in enumerate(features.columns.values())}
    table.cells = pd.DataFrame(columns, index=range(len(features.ids)))
    table.cells.index = pd.Index(features.ids, dtype=np.int64)
    table.row_kind = "feature"
    table.crs = features.crs
    if features.wkb is not None:
        table.shapes = np.asarray(features.wkb, dtype=object)
    return table


def _series(values: Any) -> pd.Series:
    if isinstance(values, np.ndarray):
        return pd.Series(values, dtype=values.dtype)
    column = pd.Series(values, dtype=object)
    kind = pd.api.types.infer_dtype(column, skipna=True)
    # Long ids with gaps would lose digits as floats, so whole numbers get a nullable type.
    types = {"integer": "Int64", "floating": "float64", "mixed-integer-float": "float64"}
    return column.astype(types[kind]) if kind in types else column


def _from_frame(source: FrameSource, job: Job) -> Table:
    frame = source.frame
    shapes = None
    if hasattr(frame, "set_geometry") and "geometry" in map(str, frame.dtypes):
        frame, shapes = pd.DataFrame(frame.drop(columns=frame.geometry.name)), frame.geometry.values
    table = Table(source.name, source.uri, [str(name) for name in frame.columns], job)
    columns = (column.reset_index(drop=True) for _, column in frame.items())
    typed = {i: _series(c) if c.dtype == object else c for i, c in enumerate(columns)}
    table.cells = pd.DataFrame(typed, index=range(len(frame))).set_axis(range(1, len(frame) + 1))
    table.shapes = shapes
    table.crs = None if shapes is None else shapes.crs
    return table


def _find_columns(table: Table, purpose: str, columns: Mapping[str, Column]) -> None:
    faults = []
    recognised = []
    chosen = {plain(column.chosen) for column in columns.values() if column.chosen}
    # A column that the user chose for one role is never guessed for another.
    free = ["" if plain(header) in chosen else header for header in table.headers]
    for role, column in columns.items():
        exact = [i for i, header in enumerate(table.headers) if header == column.chosen]
        found = exact or find_header(table.headers if column.chosen else free, column.candidates())
        if len(found) == 1:
            table.positions[role] = found[0]
            if not column.chosen and plain(table.header(role)) != plain(role):
                recognised.append(f"{role} from {table.header(role)}")
        elif found:
            cause = (
                f"more than one column could be {role}: {listed(table.headers[i] for i in found)}"
            )
            faults.append(Fault(cause, "Rename or remove one.", table.name))
        elif column.required or column.chosen:
            fix = (
                f"Looked for {listed(column.candidates(), 6)}. It has {listed(table.headers, 30)}."
            )
            cause = f"the {purpose} table has no column for {role}"
            faults.append(Fault(cause, fix, table.name, uri=table.uri))
    if faults:
        raise InputError(*table.job.faults, *faults)
    same = [table.header(r) for r in table.positions if plain(table.header(r)) == plain(r)]
    if recognised or same:
        table.job.working.note("columns", f"{table.name}: took {', '.join(same + recognised)}.")
