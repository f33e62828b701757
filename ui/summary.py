"""The top of the panel: the project's result, and the one thing to do next."""

from __future__ import annotations

from collections.abc import Callable
from textwrap import shorten
from typing import Any

from qgis.PyQt.QtWidgets import QVBoxLayout, QWidget

from .widgets import button, fault_label, in_a_row, label, say, small, strong

_MOST_DOUBTS = 2
_MOST_LETTERS = 150


class Summary(QWidget):
    def __init__(self, follow: Callable[[], None]) -> None:
        super().__init__()
        self.credits = strong(scale=1.15)
        self.facts = small()
        self.doubts = fault_label()
        self.advice = label()
        self.button = button("", follow)
        self.next_row = in_a_row(self.advice, self.button)
        layout = QVBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        for widget in (self.credits, self.doubts, self.facts, self.next_row):
            layout.addWidget(widget)

    def show_headline(self, headline: Any, is_old: bool) -> None:
        old = "Out of date: " * (is_old and bool(headline.credits or headline.facts))
        say(self.credits, old + (headline.credits or "the figures below" * bool(old)))
        say(
            self.facts, " ".join([*headline.facts, *headline.open_points]) if headline.facts else ""
        )
        doubts = [shorten(text, _MOST_LETTERS, placeholder="…") for text in headline.doubts]
        more = len(doubts) - _MOST_DOUBTS
        say(
            self.doubts,
            "\n".join(doubts[:_MOST_DOUBTS] + [f"And {more} more, under Messages."] * (more > 0)),
        )

    def show_advice(self, advice: Any) -> None:
        self.advice.setText(f"Next: {advice.text}")
        self.button.setText(advice.button)
