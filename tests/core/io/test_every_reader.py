"""Whatever is done to any table, the figures stay the same or a message names it."""

import re

import numpy as np
import pandas as pd
import pytest
from pytest import approx
from readers import READERS, figures

from forestcarbon.core.errors import InputError

SEEDS = range(2)
REPEATED = "twice|earlier row|same (id|trees)|more than once|each date once|2 rows|larger than the"
# Nothing tells this from a layer's other text, and the project's total stays the same.
ONLY_IN_THE_RECEIPT = {("stands", "stratum")}


def outcome(name, table):
    """Whether the figures are the clean table's, and what a user is told that they were not."""
    reader = READERS[name]
    clean = reader.run()
    try:
        result = reader.run(table)
    except InputError as error:
        return False, str(error), str(error)
    new = [note for note in result.working.notes if note not in clean.working.notes]
    same = figures(result) == approx(figures(clean), nan_ok=True)
    loud = "\n".join(note.text for note in new if note.is_loud)
    return same, loud, "\n".join(note.text for note in new if note.kind == "receipt")


@pytest.mark.parametrize("seed", SEEDS)
@pytest.mark.parametrize(
    ("name", "column"),
    [(name, column) for name, reader in READERS.items() for column in reader.optional.split()],
)
def test_a_renamed_column(name, column, seed):
    header = "".join(np.random.default_rng(seed).choice(list("bcdfghjklpqrsvwxz"), 6)).title()
    same, loud, receipt = outcome(name, READERS[name].table.rename(columns={column: header}))
    assert same or header in (receipt if (name, column) in ONLY_IN_THE_RECEIPT else loud), loud


@pytest.mark.parametrize("seed", [*SEEDS, "all"])
@pytest.mark.parametrize("name", READERS)
def test_repeated_rows(name, seed):
    table = READERS[name].table
    again = table if seed == "all" else table.sample(1 + seed % len(table), random_state=seed)
    same, loud, _ = outcome(name, pd.concat([table, again]))
    assert same or re.search(REPEATED, loud), loud


@pytest.mark.parametrize("label", ["Total", "GRAND TOTAL:", ""])
@pytest.mark.parametrize("name", READERS)
def test_a_row_of_totals(name, label):
    table = READERS[name].table.reset_index(drop=True)
    sums = (
        table.select_dtypes("number").drop(columns=["year", "tree", "piece"], errors="ignore").sum()
    )
    row = pd.DataFrame([{table.columns[0]: label, **sums}])
    same, loud, _ = outcome(name, pd.concat([table.astype(object), row]))
    assert same or f"row {len(table) + 1}" in loud, loud


@pytest.mark.parametrize("name", READERS)
def test_notes_and_names_beside_the_figures_change_nothing_and_get_no_warning(name):
    table = READERS[name].table
    noted = table.assign(Comments="checked twice", Crew="B", OBJECTID=np.arange(len(table)) + 1)
    assert outcome(name, noted)[:2] == (True, "")


@pytest.mark.parametrize("name", READERS)
def test_every_row_and_column_is_in_the_receipt(name):
    reader = READERS[name]
    receipt = next(r for r in reader.run().working.receipts if r.name == reader.parameter)
    lines = pd.DataFrame(receipt.lines(), columns=["table", "kind", "item", "count", "as", "unit"])
    rows = lines[lines.kind == "rows"].groupby("item")["count"].sum()
    assert rows["read"] == len(reader.table) == rows["used"] + rows.get("left out", 0)
    assert list(lines.item[lines.kind == "column"]) == list(reader.table)
    assert set(receipt.unread).isdisjoint(reader.optional.split())
