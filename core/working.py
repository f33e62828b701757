"""The working of a result: each figure with its equation and inputs, and the notes."""

from __future__ import annotations

import json
import math
from collections.abc import Callable, Mapping, Sequence
from functools import update_wrapper
from inspect import cleandoc
from typing import Any, NamedTuple

import pandas as pd

from .messages import FileName, Setting, Text, sentences
from .notes import Note
from .receipts import Receipt
from .review_inputs import ReviewInputs
from .terms import Cells, Leaf, formula, leaves, value_of

Scope = tuple[tuple[str, Any], ...]
Key = tuple[str, Scope]


class Quantity(NamedTuple):
    """What a figure is: its name in tables, its label, its unit and its place in a methodology."""

    name: str
    label: str
    unit: str
    reference: str = ""


class Equation:
    """One quantity of a methodology and the function that computes it.

    It is called like that function, and `help` shows the function's signature and docstring.
    """

    def __init__(self, quantity: Quantity, function: Callable[..., Any]) -> None:
        update_wrapper(self, function)
        self.quantity = quantity
        self.function = function
        details = ", ".join(filter(None, (quantity.unit, quantity.reference)))
        gives = f"Recorded as {quantity.name}: {quantity.label} ({details})."
        self.__doc__ = f"{cleandoc(function.__doc__ or '')}\n\n{gives}".strip()

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        return self.function(*arguments, **named)

    def __get__(self, instance: object, owner: type | None = None) -> Equation:
        """Stay unbound in a class. This method makes `help` treat it as a function."""
        return self

    def cited(self, reference: str) -> Equation:
        """Return the same formula under another text's equation number."""
        return Equation(self.quantity._replace(reference=reference), self.function)

    def named(self, name: str, label: str) -> Equation:
        """Return the same formula for another quantity."""
        return Equation(self.quantity._replace(name=name, label=label), self.function)


def equation(
    name: str, label: str, unit: str, reference: str = ""
) -> Callable[[Callable[..., Any]], Equation]:
    """Return a decorator that makes a function the equation for this quantity."""
    return lambda function: Equation(Quantity(name, label, unit, reference), function)


def key(name: str, **scope: Any) -> Key:
    """Return the key of a figure in a working: ``key("live", stratum="oak")``."""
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
        """Return the id, less the scope that it shares with the figure whose formula it is in."""
        near = other is not None and other.working is self.working
        shared = other.scope if other is not None and near else ()
        scope = ", ".join(f"{k}={v}" for k, v in self.scope if (k, v) not in shared)
        step = "" if near or not self.working.step else f"{self.working.step}."
        return f"{step}{self.quantity.name}" + (f"[{scope}]" if scope else "")

    def inputs(self) -> list[Leaf]:
        """Return the figures and table cells that it was computed from, each once."""
        return list({id(leaf): leaf for leaf in leaves(self.term)}.values())

    def formula(self) -> str:
        """Return its formula as text. An input has none."""
        if self.term is None:
            return ""
        return formula(
            self.term, lambda leaf: leaf.name_within(self) if isinstance(leaf, Figure) else leaf.id
        )


class Working:
    """The record of one algorithm's run: its figures with their formulas, notes and receipts."""

    def __init__(self, listener: Callable[[Note], None] = lambda note: None) -> None:
        self.methodology = ""
        self.step = ""
        self.is_private = False  # Whether the public edition leaves out all of its notes.
        self.figures: dict[Key, Figure] = {}
        self.tables: dict[str, pd.DataFrame] = {}
        # The columns of those tables that add up others, by table and column.
        self.sums: dict[tuple[str, str], Sequence[str]] = {}
        self.notes: list[Note] = []
        self.receipts: list[Receipt] = []
        self.pinned: Mapping[Key, float] = {}  # Issued figures, which no recomputation changes.
        self.datums: dict[str, tuple[str, str]] = {}  # The first layer read in each, and its WKT.
        self.for_review = ReviewInputs()
        self._listener = listener

    def note(self, kind: str, text: str, *, code: str = "", is_private: bool = False) -> None:
        """Add a note, unless it is there already. The public edition leaves out a private one."""
        self.add(
            Note(kind, text, code=code, is_private=is_private or self.is_private, step=self.step)
        )

    def add(self, note: Note) -> None:
        """Keep a note and pass it to the listener, unless it is there already."""
        if note not in self.notes:
            self.notes.append(note)
            self._listener(note)

    def info(self, text: str, *, code: str = "", is_private: bool = False) -> None:
        """Note a fact that needs no action."""
        self.note("info", text, code=code, is_private=is_private)

    def warn(self, text: str, *, code: str = "", is_private: bool = False) -> None:
        """Note something that may make the result wrong."""
        self.note("warning", text, code=code, is_private=is_private)

    def reading(self, text: str, *, code: str = "") -> None:
        """Note how an unclear or wrong passage was read. `code` is the interpretation's name."""
        self.note("reading", text, code=code)

    def default(self, text: str, *, code: str = "", is_private: bool = False) -> None:
        """Note a value that was assumed because none was given."""
        self.note("default", text, code=code, is_private=is_private)

    def stand_in(self, text: str, *, code: str = "") -> None:
        """Note that a table was used in place of the one that the methodology cites."""
        self.note("stand-in", text, code=code)

    def departure(self, text: str, *, code: str = "", is_private: bool = False) -> None:
        """Note that the result departs from the methodology."""
        self.note("departure", text, code=code, is_private=is_private)

    def show_receipts(self) -> None:
        """Note how each table was read: its columns, its rows and its codes."""
        for receipt in self.receipts:
            kind = "receipt" if receipt.left_out or receipt.passed_over else "columns"
            table = FileName(receipt.name) + ":"
            summary = sentences(table, receipt.columns_text(), receipt.rows_text())
            self.note(kind, summary, code="table-read")
            for role in dict.fromkeys(role for role, _ in receipt.codes):
                codes = sentences(table, role, receipt.codes_text(role) + ".")
                self.note("columns", codes, code="codes-read")

    def departures(self) -> list[str]:
        return [note.text for note in self.notes if note.kind == "departure"]

    def corrected(self, correction: str, applies: object = True) -> None:
        """Do nothing. The manual of release 0.2.0 names this method, so scripts may call it."""

    def check_percent(self, name: str, value: float | None) -> None:
        """Warn of a percentage that looks like a fraction.

        `name` is a setting's name, or the words that begin a sentence about a column's values.
        """
        subject = Setting(name) if name.isidentifier() else name
        if value is not None and 0 < value < 1:
            text = Text(
                "{subject} is {value:g}%, which looks like a fraction. Write {meant:g}% as "
                "{meant:g}, not {value:g}.",
                subject=subject,
                value=value,
                meant=100 * value,
            )
            self.warn(text, code="percent-looks-like-fraction")

    def at(self, **scope: Any) -> Row:
        """Return the figures of one scope, to read or add to: ``at(period=1)``."""
        return Row(self, tuple(scope.items()))

    def cells(self, table: str, column: str, rows: slice) -> Cells:
        """Return a run of rows in a column of one of `tables`, as a term."""
        return Cells(self.tables[table][column].to_numpy()[rows], table, column, rows)

    def frame(self, by: Sequence[str], names: Sequence[str]) -> pd.DataFrame:
        """Return the figures whose scope is exactly `by`, with a row for each scope."""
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
        """Return every figure as a row, with its formula and the ids of its inputs."""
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
        """Record a term as the figure for a quantity. An issued figure keeps its issued value."""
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
        """Compute an equation from these arguments, and record the result."""
        return self.record(equation.quantity, equation.function(*arguments))

    def given(
        self, quantity: Quantity, value: float, origin: str, upstream: Key | None = None
    ) -> Figure:
        """Record an input. `upstream` is its key in the step that may have computed it."""
        figure = self.record(quantity, value)
        figure.term = None
        figure.origin = figure.origin or origin
        figure.upstream = upstream
        return figure
