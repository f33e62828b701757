"""The working of a result: each figure with its equation and inputs, and the notes."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import pandas as pd

from .receipts import Receipt
from .terms import Cells, Leaf, formula, leaves, value_of

Scope = tuple[tuple[str, Any], ...]
Key = tuple[str, Scope]


class Quantity(NamedTuple):
    name: str
    label: str
    unit: str
    reference: str = ""


class Equation(NamedTuple):
    """One quantity of a text and the formula that gives it."""

    quantity: Quantity
    function: Callable[..., Any]

    def __call__(self, *arguments: Any) -> Any:
        return self.function(*arguments)

    def cited(self, reference: str) -> Equation:
        """The same formula under another text's number."""
        return Equation(self.quantity._replace(reference=reference), self.function)


def equation(
    name: str, label: str, unit: str, reference: str = ""
) -> Callable[[Callable[..., Any]], Equation]:
    return lambda function: Equation(Quantity(name, label, unit, reference), function)


def key(name: str, **scope: Any) -> Key:
    return name, tuple(scope.items())


class Figure(Leaf):
    """A named value. `term` is how it was computed; an input has none, and an `origin` instead."""

    __slots__ = ("origin", "quantity", "scope", "term", "upstream", "working")

    def __init__(self, working: Working, quantity: Quantity, scope: Scope, term: Any) -> None:
        super().__init__(float(value_of(term)))
        self.working = working
        self.quantity = quantity
        self.scope = scope
        self.term = term
        self.origin = ""
        self.upstream: Key | None = None

    @property
    def id(self) -> str:
        return self.name_within(None)

    def name_within(self, other: Figure | None) -> str:
        """The id, less what it shares with the figure whose formula it stands in."""
        near = other is not None and other.working is self.working
        shared = other.scope if other is not None and near else ()
        scope = ", ".join(f"{k}={v}" for k, v in self.scope if (k, v) not in shared)
        step = "" if near or not self.working.step else f"{self.working.step}."
        return f"{step}{self.quantity.name}" + (f"[{scope}]" if scope else "")

    def inputs(self) -> list[Leaf]:
        return list({id(leaf): leaf for leaf in leaves(self.term)}.values())

    def formula(self) -> str:
        if self.term is None:
            return ""
        return formula(
            self.term, lambda leaf: leaf.name_within(self) if isinstance(leaf, Figure) else leaf.id
        )


class Note(NamedTuple):
    kind: str
    text: str

    @property
    def is_loud(self) -> bool:
        """Whether a user must not miss it."""
        return self.kind in ("warning", "departure", "stand-in")

    def __str__(self) -> str:
        plain = self.kind in ("info", "columns", "receipt", "result")
        return self.text if plain else f"{self.kind.capitalize()}: {self.text}"


class Working:
    def __init__(self, listener: Callable[[Note], None] = lambda note: None) -> None:
        self.methodology = ""
        self.step = ""
        self.figures: dict[Key, Figure] = {}
        self.tables: dict[str, pd.DataFrame] = {}
        self.sums: dict[
            tuple[str, str], Sequence[str]
        ] = {}  # A table's columns that add up others.
        self.notes: list[Note] = []
        self.receipts: list[Receipt] = []
        self.pinned: Mapping[Key, float] = {}  # Issued figures, which no recomputation changes.
        self.corrections: set[str] = set()  # Those that changed a figure here, by id.
        self.datums: dict[str, tuple[str, str]] = {}  # The first layer read in each, and its WKT.
        self._listener = listener

    def note(self, kind: str, text: str) -> None:
        note = Note(kind, text)
        if note not in self.notes:
            self.notes.append(note)
            self._listener(note)

    def info(self, text: str) -> None:
        self.note("info", text)

    def warn(self, text: str) -> None:
        self.note("warning", text)

    def reading(self, text: str) -> None:
        """How a place where the text is ambiguous or wrong was read."""
        self.note("reading", text)

    def default(self, text: str) -> None:
        self.note("default", text)

    def stand_in(self, text: str) -> None:
        """A table was used in place of the one that the text cites."""
        self.note("stand-in", text)

    def departure(self, text: str) -> None:
        self.note("departure", text)

    def show_receipts(self) -> None:
        for receipt in self.receipts:
            kind = "receipt" if receipt.left_out or receipt.passed_over else "columns"
            self.note(kind, f"{receipt.name}: {receipt.columns_text()} {receipt.rows_text()}")
            for role in dict.fromkeys(role for role, _ in receipt.codes):
                self.note("columns", f"{receipt.name}: {role} {receipt.codes_text(role)}.")

    def departures(self) -> list[str]:
        return [note.text for note in self.notes if note.kind == "departure"]

    def corrected(self, correction: str, applies: object = True) -> None:
        """An earlier release gave another figure here. See resources/tables/corrections.csv."""
        if applies:
            self.corrections.add(correction)

    def check_percent(self, name: str, value: float | None) -> None:
        if name == "BUFFER_PCT" and value == 0:  # What an untouched dialog gives.
            self.warn("BUFFER_PCT is 0, so nothing is set aside for reversals.")
        if value is not None and 0 < value < 1:
            self.warn(
                f"{name} is {value:g}%, which looks like a fraction. Write {100 * value:g}% "
                f"as {100 * value:g}, not {value:g}."
            )

    def at(self, **scope: Any) -> Row:
        return Row(self, tuple(scope.items()))

    def cells(self, table: str, column: str, rows: slice) -> Cells:
        return Cells(self.tables[table][column].to_numpy()[rows], table, column, rows)

    def frame(self, by: Sequence[str], names: Sequence[str]) -> pd.DataFrame:
        """The figures whose scope is exactly `by`: a row for each scope, a column for each name."""
        rows: dict[Scope, dict[str, Any]] = {}
        wanted = set(names)
        dimensions = tuple(by)
        for (name, scope), figure in self.figures.items():
            if name in wanted and tuple(k for k, _ in scope) == dimensions:
                rows.setdefault(scope, dict(scope))[name] = figure.value
        frame = pd.DataFrame(list(rows.values()))
        return frame[[column for column in (*by, *names) if column in frame]]

    def link(self, earlier: Working, table: str) -> None:
        """Join the inputs read from a table to the figures of the earlier step that made it."""
        for figure in self.figures.values():
            if figure.upstream and figure.origin.startswith(f"{table},"):
                source = earlier.figures.get(figure.upstream)
                if source is not None and source.value == figure.value:
                    figure.term = source

    def figure_table(self) -> pd.DataFrame:
        columns = [
            "figure",
            "label",
            "value",
            "unit",
            "methodology",
            "reference",
            "formula",
            "inputs",
            "origin",
        ]
        rows = [
            (
                figure.id,
                figure.quantity.label,
                figure.value,
                figure.quantity.unit,
                self.methodology,
                figure.quantity.reference,
                figure.formula(),
                json.dumps([self._id_of(leaf) for leaf in figure.inputs()], ensure_ascii=False),
                figure.origin,
            )
            for figure in self.figures.values()
        ]
        return pd.DataFrame(rows, columns=columns)

    def _id_of(self, leaf: Leaf) -> str:
        return f"{self.step}.{leaf.id}" if self.step and isinstance(leaf, Cells) else leaf.id


class Row:
    """The figures of one scope, such as one stratum in one period."""

    def __init__(self, working: Working, scope: Scope) -> None:
        self.working = working
        self.scope = scope

    def __getitem__(self, name: str) -> Figure:
        return self.working.figures[name, self.scope]

    def __contains__(self, name: str) -> bool:
        return (name, self.scope) in self.working.figures

    def at(self, **scope: Any) -> Row:
        return Row(self.working, (*self.scope, *scope.items()))

    def record(self, quantity: Quantity, term: Any) -> Figure:
        if quantity.name in self:
            raise ValueError(f"{quantity.name} is recorded twice at {self.scope}")
        figure = Figure(self.working, quantity, self.scope, term)
        issued = self.working.pinned.get((quantity.name, self.scope), figure.value)
        if (
            not math.isclose(issued, figure.value, rel_tol=1e-12, abs_tol=1e-9)
            and self.working.pinned
        ):
            figure.term = None
            figure.origin = "as issued"
        figure.value = issued
        self.working.figures[quantity.name, self.scope] = figure
        return figure

    def apply(self, equation: Equation, *arguments: Any) -> Figure:
        return self.record(equation.quantity, equation.function(*arguments))

    def given(
        self, quantity: Quantity, value: float, origin: str, upstream: Key | None = None
    ) -> Figure:
        """An input. `upstream` is its key in the working of a step that may have computed it."""
        figure = self.record(quantity, value)
        figure.term = None
        figure.origin = figure.origin or origin
        figure.upstream = upstream
        return figure
