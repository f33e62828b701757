"""Random runs, edits, moves, copies, restores and kills never change or repeat an issued figure.

FORESTCARBON_HISTORIES sets how many seeds are tried under each ledger.
"""

import os
import shutil
from contextlib import suppress

import numpy as np
import pytest
from issuing_projects import LEDGERS, SmallProject

from forestcarbon.core.errors import InputError
from forestcarbon.core.project.running.project_record import read_record

SEEDS = int(os.environ.get("FORESTCARBON_HISTORIES", "2"))
PERIODS, ACTIONS = 6, 24
NO_LOCKS = shutil.ignore_patterns(".lock")


class History:
    """A project in careless hands, beside all that any of its runs has shown as issued."""

    def __init__(self, root, methodology, seed):
        self.root, self.random = root, np.random.RandomState(seed)
        self.project = SmallProject(root / "0", methodology, self.gains())
        self.project.run()
        self.issued, self.record, self.backups, self.count = {}, {}, [], 0

    def gains(self):
        return self.random.uniform(-3, 6, PERIODS).round(1)

    def new_name(self):
        self.count += 1
        return str(self.count)

    def check(self, result):
        shown = self.project.issued(result)
        assert self.issued.items() <= shown.items()
        self.issued = shown
        files = self.project.record_files()
        assert self.record.items() <= files.items()
        self.record = files
        ends = [entry.store.through for entry in read_record(self.project.folder).entries]
        assert ends == sorted(set(ends))

    def run(self):
        self.check(self.project.run())

    def run_elsewhere(self):
        self.check(self.project.run(OUTPUT=self.root / self.new_name()))

    def next_count(self):
        return min(len(self.issued) + self.random.randint(1, 3), PERIODS)

    def record_issuance(self):
        self.run()
        if len(self.issued) < PERIODS:
            count = self.next_count()
            self.project.issue(count)
            self.run_elsewhere()
            assert len(self.issued) == count

    def state_issuance(self):
        count = self.random.randint(self.next_count() + 1)
        self.project.change(issued_through=self.project.number(count) if count else 0)
        self.run()

    def edit(self):
        self.project.change(buffer_pct=int(self.random.randint(12, 30)))
        self.project.write_tables(self.gains())

    def move(self):
        self.project.folder = self.project.folder.rename(self.root / self.new_name())

    def copy_folder(self):
        self.project.folder = shutil.copytree(self.project.folder, self.root / self.new_name())

    def rename_file(self):
        name = f"{self.new_name()}.yaml"
        self.project.file = self.project.path.rename(self.project.folder / name).name

    def try_a_copy_of_the_file(self):
        """It has another name and buffer, and states that everything is issued."""
        self.run()
        real = self.project.file
        self.project.file = shutil.copyfile(self.project.path, self.project.folder / "x.yaml").name
        heading = {"name": "Trial"} if self.record else {"what_if": True}
        self.project.change(heading, buffer_pct=45, issued_through=self.project.number(PERIODS))
        with suppress(InputError):
            self.project.run()
        self.project.file = real

    def back_up(self):
        self.backups.append(shutil.copytree(self.project.folder, self.root / self.new_name()))

    def restore(self):
        """An old store, results folder or project file is put back, or the results are lost."""
        folder = self.project.folder
        backup = self.backups[self.random.randint(len(self.backups))] if self.backups else folder
        part = self.random.choice(["store", "results", "file", "nothing"])
        if part in ("results", "nothing") and backup != folder:
            shutil.rmtree(folder / "results", ignore_errors=True)
        with suppress(FileNotFoundError, shutil.SameFileError, FileExistsError):
            if part == "store":
                shutil.copy(backup / "results/credits_store.json", folder / "results")
            elif part == "results":
                shutil.copytree(backup / "results", folder / "results")
            elif part == "file":
                shutil.copyfile(backup / self.project.file, self.project.path)

    def kill(self):
        """A run that issues is copied just before one of its files is put in place.

        That copy is the disk as a kill would leave it, and the history goes on from there.
        """
        self.run()
        count = self.next_count()
        self.project.change(issued_through=self.project.number(count))
        killed, moves = self.root / self.new_name(), [self.random.choice([0, 1, 2, 3, 9, 20])]

        def replace(source, target):
            moves[0] -= 1
            if moves[0] == -1:
                shutil.copytree(self.project.folder, killed, ignore=NO_LOCKS)
            real_replace(source, target)

        real_replace = os.replace
        with pytest.MonkeyPatch.context() as patch:
            patch.setattr(os, "replace", replace)
            finished = self.project.run()
        entries = len(read_record(self.project.folder).entries)
        self.project.folder = killed
        if len(read_record(killed).entries) == entries:
            self.issued = self.project.issued(finished)
        self.edit()
        self.run()


CHOICES = (
    *(History.run, History.run_elsewhere, History.record_issuance, History.state_issuance),
    *(History.edit, History.edit, History.move, History.copy_folder, History.rename_file),
    *(History.try_a_copy_of_the_file, History.back_up, History.restore, History.restore),
    History.kill,
)


@pytest.mark.parametrize("seed", range(SEEDS))
@pytest.mark.parametrize("methodology", LEDGERS)
def test_no_issued_figure_changes_or_is_issued_again(methodology, seed, tmp_path):
    history = History(tmp_path, methodology, seed + 100 * LEDGERS.index(methodology))
    history.back_up()
    history.record_issuance()
    # Every kind of action comes at least once.
    more = history.random.randint(len(CHOICES), size=ACTIONS - len(CHOICES))
    for choice in history.random.permutation([*range(len(CHOICES)), *more]):
        CHOICES[choice](history)
    history.run_elsewhere()
    assert history.issued
