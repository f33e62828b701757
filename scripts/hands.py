"""What a user does with the mouse and keyboard, inside the window that `window.py` drives.

Those that are generators are used with ``yield from``.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any

from qgis.PyQt.QtCore import QEvent, QPoint, Qt
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import (
    QApplication,
    QCheckBox,
    QComboBox,
    QDialogButtonBox,
    QLineEdit,
    QRadioButton,
    QScrollArea,
)
from window import shoot

_LEFT = Qt.MouseButton.LeftButton
Waits = Iterator[Any]


def _reach(widget: Any) -> None:
    """It must be on screen, or where scrolling brings it there."""
    for _ in range(3):  # Each layout asks the one around it to settle.
        QApplication.sendPostedEvents(None, QEvent.Type.LayoutRequest)
    for area in widget.window().findChildren(QScrollArea):
        if area.widget() and area.widget().isAncestorOf(widget):
            middle = widget.mapTo(area.widget(), widget.rect().center())
            area.ensureVisible(middle.x(), middle.y())
    if not widget.isEnabled() or widget.visibleRegion().isEmpty():
        raise AssertionError(f"{getattr(widget, 'text', str)()} cannot be clicked")


def click(widget: Any) -> None:
    _reach(widget)
    is_box = isinstance(widget, (QCheckBox, QRadioButton))
    QTest.mouseClick(widget, _LEFT, pos=QPoint(8, widget.height() // 2) if is_box else QPoint())


def click_item(view: Any, index: Any, twice: bool = False) -> None:
    view.scrollTo(index, view.ScrollHint.PositionAtCenter)
    where = view.visualRect(index).intersected(view.viewport().rect()).center()
    QTest.mouseMove(view.viewport(), where)
    QTest.mouseClick(view.viewport(), _LEFT, pos=where)
    if twice:
        QTest.mouseDClick(view.viewport(), _LEFT, pos=where)


def show_tab(tabs: Any, page: Any) -> None:
    bar = tabs.tabBar()
    QTest.mouseClick(bar, _LEFT, pos=bar.tabRect(tabs.indexOf(page)).center())


def choose(box: Any, text: str) -> Waits:
    """The first entry of a list that begins so."""
    if not box.view().isVisible():
        _reach(box)
        QTest.mouseClick(box, _LEFT, pos=QPoint(box.width() - 8, box.height() // 2))
    row = box.findText(text, Qt.MatchFlag.MatchStartsWith)
    if row < 0:
        raise AssertionError(
            f"{text} is not among {[box.itemText(i) for i in range(box.count())][:30]}"
        )
    for _ in range(10):  # Qt ignores clicks that follow the list's opening too closely.
        yield None
        if box.view().isVisible():
            click_item(box.view(), box.model().index(row, 0))
        if not box.view().isVisible():
            break
    if not box.currentText().startswith(text):
        raise AssertionError(f"{text} was not chosen, but {box.currentText()}")


def type_in(line: Any, text: str) -> None:
    click(line)
    line.selectAll()
    for letter in text:
        if letter.isascii():
            QTest.keyClicks(line, letter)
        else:
            line.insert(letter)


def pick_file(editor: Any, path: Path, layer: str = "") -> Waits:
    click(editor.browse)
    yield None
    name = editor.chooser.findChild(QLineEdit, "fileNameEdit")
    name.setText(str(path))
    QTest.keyClick(name, Qt.Key.Key_Return)
    yield lambda: editor.files
    if layer:
        yield from choose(editor.widget, f"{layer}, in")


def enter(editor: Any, value: Any) -> Waits:
    """A text, a list's entry, options to tick, True, a file, or a file and its layer."""
    widget = editor.widget
    if isinstance(value, (Path, tuple)) and hasattr(editor, "browse"):
        yield from pick_file(editor, *(value if isinstance(value, tuple) else [value]))
    elif isinstance(value, Path):
        type_in(widget.lineEdit(), str(value))
    elif isinstance(value, list):
        for option in value:
            click(editor.ticks[option])
    elif value is True:
        click(widget)
    elif isinstance(widget, QComboBox):
        yield from choose(widget, value)
    else:
        type_in(widget, value)
    yield None


def open_step(panel: Any, title: str) -> Any:
    show_tab(panel.page.tabs, panel.page.steps)
    item = panel.page.steps.findItems(title, Qt.MatchFlag.MatchRecursive, 0)[0]
    if item.parent() and not panel.page.steps.more.isExpanded():
        click_item(
            panel.page.steps, panel.page.steps.indexFromItem(panel.page.steps.more), twice=True
        )
    click_item(panel.page.steps, panel.page.steps.indexFromItem(item), twice=True)
    if panel.dialog is None or not panel.dialog.isVisible():
        raise AssertionError(f"{title} did not open")
    return panel.dialog


def faults_in(form: Any) -> dict[str, str]:
    return {name: row.fault.text() for name, row in form.rows.items() if row.fault.text()}


def fill(dialog: Any, **values: Any) -> Waits:
    for name, value in values.items():
        dialog.go_to(name)
        yield None
        yield from enter(dialog.editors[name], value)


def press_save(dialog: Any) -> Waits:
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    yield lambda: dialog.call is None


def save(dialog: Any) -> Waits:
    yield from press_save(dialog)
    if dialog.isVisible():
        raise AssertionError(f"{dialog.message.text()} {faults_in(dialog.form)}")


class Walk:
    """Through the set-up's pages, counting them and the values entered."""

    def __init__(self, guide: Any) -> None:
        self.guide = guide
        self.pages = 0
        self.entered = 0
        self.understood: list[str] = []

    def enter(self, values: Mapping[str, Any]) -> Waits:
        for name, value in values.items():
            yield lambda: not self.guide.is_busy
            if name == "methodology":
                click(self.guide.page.choices[value])
            elif name == "folder":
                yield from enter(self.guide.page.folder.editor, value)
            else:
                yield from enter(self.guide.page.editors[name], value)
            self.entered += 1
        yield lambda: not self.guide.is_busy

    def page(self, values: Mapping[str, Any]) -> Waits:
        guide = self.guide
        page = guide.page
        yield from self.enter(values)
        yield None
        self.pages += 1
        self.understood.append(page.summary.toPlainText())
        shoot(guide, f"{guide.content['methodology']}-{self.pages}")
        click(guide.next_button)
        yield lambda: not guide.is_busy
        if guide.isVisible() and guide.page is page:
            shoot(guide, "stuck")
            raise AssertionError(f"{page.page.key}: {guide.message.text()} {faults_in(page.form)}")
