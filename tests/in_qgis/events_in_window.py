"""Runs inside QGIS: a harvest, an issuance, a windthrow, a partial cruise and another issuance."""

from pathlib import Path

from hands import choose, click, click_item, faults_in, fill, press_save, save, show_tab, type_in
from qgis.PyQt.QtCore import Qt, QTimer
from qgis.PyQt.QtTest import QTest
from qgis.PyQt.QtWidgets import QApplication, QDialogButtonBox, QMessageBox, QPushButton
from window import drive, open_panel, shoot

HERE = Path.cwd()


def is_idle(panel):
    return panel.task is None and QApplication.activeModalWidget() is None


def from_menu(opener, text):
    """The click on the button returns only once its menu has closed."""
    menu = opener.menu()
    (action,) = [action for action in menu.actions() if action.text().startswith(text)]
    where = menu.actionGeometry(action).center()
    QTimer.singleShot(300, lambda: QTest.mouseClick(menu, Qt.MouseButton.LeftButton, pos=where))
    click(opener)
    yield lambda: not menu.isVisible()
    yield


def added(panel, text):
    show_tab(panel.page.tabs, panel.page.events)
    yield
    yield from from_menu(panel.page.events.add_button, text)
    assert panel.dialog.isVisible()


def listed(panel):
    return [(event.date, event.kind, event.is_locked) for event in panel.overview.timeline.events]


def ran(panel):
    click(panel.page.run_button)
    yield lambda: is_idle(panel)
    assert not panel.faults, panel.faults
    show_tab(panel.page.tabs, panel.page.events)
    yield


def period_end_is_added(panel, day):
    yield from added(panel, "Period end")
    yield from fill(panel.dialog, date=day)
    shoot(panel.dialog, "events-period-end")
    click(panel.dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    yield


def issued(panel, through, day, serials):
    click(panel.page.events.issue_button)
    yield lambda: panel.dialog is not None and panel.dialog.isVisible()
    dialog = panel.dialog
    yield from choose(dialog.through, f"Period {through}")
    yield lambda: dialog.preview.through == through and QApplication.activeModalWidget() is dialog
    assert not dialog.record_button.isEnabled()
    type_in(dialog.date, "2019-01-01")
    type_in(dialog.serial_numbers, serials)
    click(dialog.confirmed)
    click(dialog.record_button)
    yield
    assert dialog.isVisible() and "Date of issuance: 2019-01-01 is before" in dialog.message.text()
    type_in(dialog.date, day)
    shoot(dialog, "events-issuance")
    amount = dialog.table.item(dialog.table.rowCount() - 1, 1).text()
    click(dialog.record_button)
    yield lambda: is_idle(panel)
    assert panel.page.status.text().startswith("Issued and locked"), panel.faults
    with (HERE / "shown.txt").open("a") as file:
        file.write(f"{amount}\n")
    show_tab(panel.page.tabs, panel.page.events)
    yield


def a_harvest_is_recorded_and_issued(panel):
    yield from added(panel, "Harvest, from scale tickets")
    yield from fill(panel.dialog, input=HERE / "tickets.csv")
    yield from save(panel.dialog)
    assert not panel.page.events.issue_button.isEnabled()
    yield from ran(panel)
    assert ("2022-02-10", "Harvest", False) in listed(panel)
    yield from issued(panel, 2, "2024-01-15", "EX-1 to EX-9")
    assert [row for row in listed(panel) if row[2]] == [
        ("2021-06-30", "Period end", True),
        ("2023-06-30", "Period end", True),
        ("2024-01-15", "Issuance", True),
    ]
    yield from period_end_is_added(panel, "2022-06-30")
    assert "not after the issued periods" in panel.dialog.message.text()
    panel.dialog.reject()


def a_windthrow_is_recorded(panel):
    yield from added(panel, "Disturbance")
    dialog = panel.dialog
    yield from fill(dialog, date="2024-07-15", cause="Wind", area=HERE / "blowdown.gpkg")
    yield from press_save(dialog)
    assert list(faults_in(dialog.form)) == ["severity_pct"]
    yield from fill(dialog, severity_pct="50", salvage_pct="40")
    shoot(dialog, "events-disturbance")
    click(dialog.buttons.button(QDialogButtonBox.StandardButton.Save))
    yield lambda: isinstance(panel.dialog, QMessageBox) and panel.dialog.isVisible()
    shoot(panel.dialog, "events-stratum")
    click(panel.dialog.button(QMessageBox.StandardButton.Yes))
    yield lambda: is_idle(panel)
    yield from period_end_is_added(panel, "2025-06-30")
    yield from ran(panel)
    click(panel.page.events.due_button)
    yield
    due = [row[0] for row in panel.dialog.rows if "disturbance (wind)" in row[4]]
    assert sorted(due) == (HERE / "inside.txt").read_text().split()
    shoot(panel.dialog, "events-due")
    panel.dialog.reject()
    yield


def its_plots_are_remeasured_and_one_is_lost(panel):
    yield from added(panel, "Cruise")
    yield from fill(panel.dialog, plots=HERE / "some_plots.gpkg", trees=HERE / "some_trees.csv")
    shoot(panel.dialog, "events-cruise")
    yield from save(panel.dialog)
    yield from ran(panel)
    click(panel.page.events.due_button)
    yield
    dialog = panel.dialog
    click_item(dialog.list, dialog.list.model().index(len(dialog.rows) - 1, 0))
    assert not dialog.lost_button.isEnabled()
    click_item(dialog.list, dialog.list.model().index(0, 0))
    (HERE / "lost.txt").write_text(dialog.rows[0][0])
    click(dialog.lost_button)
    yield
    yield from ran(panel)


def the_rest_is_issued_once_its_findings_are_answered(panel):
    page = panel.page
    assert not page.events.issue_button.isEnabled() and "open finding" in page.events.why_not.text()
    while marking := [card for card in page.review.cards if card.finding.marks_credits]:
        show_tab(page.tabs, page.review)
        yield
        click(marking[0].answer_button)
        yield
        panel.dialog.reason.setPlainText("The plot's stake was not found.")
        click(panel.dialog.accept_button)
        yield lambda: is_idle(panel)
    show_tab(page.tabs, page.events)
    yield from issued(panel, 3, "2026-02-01", "EX-10 to EX-20")
    assert "Every period is issued" in page.events.why_not.text()
    shoot(panel, "events-list")
    assert not any(page.credits.item(row, 0).icon().isNull() for row in range(3))
    for name in ("credits", "account"):
        page.tabs.setCurrentWidget(getattr(page, name))
        yield
        shoot(panel, f"events-{name}")


def a_renamed_project_is_confirmed_and_a_what_if_cannot_issue(panel):
    page, path = panel.page, panel.project.path
    path.write_text(path.read_text("utf-8").replace("Example Hollow", "<b>Hollow"), "utf-8")
    panel.refresh()
    page.tabs.setCurrentWidget(page.events)
    yield
    shoot(panel, "events-stranger")
    click(page.events.confirm_button)
    yield
    click(panel.dialog.button(QMessageBox.StandardButton.Yes))
    yield lambda: is_idle(panel)
    assert not page.events.confirm_button.isVisible()
    (opener,) = [
        each for each in page.buttons.findChildren(QPushButton) if each.text() == "Project"
    ]
    yield from from_menu(opener, "Try a what-if")
    yield lambda: is_idle(panel)
    assert panel.project.is_what_if and "never issue" in page.events.why_not.text()


def steps():
    panel = open_panel()
    panel.open_project(HERE / "project.yaml")
    yield
    yield from a_harvest_is_recorded_and_issued(panel)
    yield from a_windthrow_is_recorded(panel)
    yield from its_plots_are_remeasured_and_one_is_lost(panel)
    yield from the_rest_is_issued_once_its_findings_are_answered(panel)
    yield from a_renamed_project_is_confirmed_and_a_what_if_cannot_issue(panel)


drive(steps())
