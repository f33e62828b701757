"""This module makes one run of a model in a child process, and collects its output."""

from __future__ import annotations

import hashlib
import json
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from ...errors import refusal
from ...io.files.scratch import scratch_folder
from ...io.files.writing import csv_text
from ...io.formats.databases import is_sqlite, open_database
from ...job import Monitor
from ..fvs.input_records import database_bytes
from ..fvs.keywords import INPUT_NAME, OUTPUT_NAME
from .children import Children
from .finding import KEYWORD_FILE, Engine

# In FVS's report, an error or warning starts with eight asterisks and may go on in indented lines.
# Notices of a substituted species and the fire model's warnings are matched by their words.
_MESSAGE = re.compile(
    r"^ *\*{8} +(\S.*(?:\n {10,}\S.*)*)|(INPUT SPECIES CODE.*|FFE MODEL WARNING.*)", re.MULTILINE
)
_TABLES = r"FVS_(Cases|Carbon|Hrv_Carbon|Summary2?|CutList|TreeList|FIAVBC_Summary|Pools)(_East)?"
# A tree list is kept in the few columns that are used. In full, it would be most of the output.
_LIST_COLUMNS = {
    "CutList": ("Year", "SpeciesFIA", "TPA", "DBH", "MCuFt"),
    "TreeList": ("Year", "TreeId", "TPA", "DBH"),
}
HUNG = -1000  # The status of a run that was stopped at its time limit.
# This starts the message that holds what a failed run printed. Run records store it.
CONSOLE_PREFIX = "It said"


class Task(NamedTuple):
    """A task is one run to be made: a stand under a prescription, with its input files."""

    stand: str
    prescription: str
    model: str  # A variant, or CBM.
    files: Mapping[str, bytes]
    digest: str  # A hash of the files' data, the same whichever SQLite wrote them.


class RunOutput(NamedTuple):
    """This holds what one run produced. The cache and run records store its fields by name."""

    digest: str  # The task's.
    engine: str  # The engine's title.
    identity: str  # The engine's hash.
    status: int  # As the Forest Service's programs exit: 10 for warnings, 20 for errors.
    messages: list[str]
    tables: dict[str, dict[str, list[Any]]]

    def table(self, *names: str) -> pd.DataFrame:
        """Return the first of FVS's tables by these names, or an empty frame if there is none."""
        # The eastern variants name some tables with _East at the end.
        spellings = (f"FVS_{name}{side}" for name in names for side in ("", "_East"))
        return pd.DataFrame(next((self.tables[n] for n in spellings if n in self.tables), {}))

    def to_bytes(self) -> bytes:
        """Return it as JSON, as the cache and run records store it."""
        return json.dumps(self._asdict(), separators=(",", ":")).encode()

    @classmethod
    def from_bytes(cls, data: bytes) -> RunOutput:
        """Return the output that `to_bytes` stored."""
        return cls(**json.loads(data))


def fvs_tasks(stand: pd.DataFrame, trees: pd.DataFrame, keywords: Mapping[str, str]) -> list[Task]:
    """Return one stand's tasks, one for each prescription.

    `stand` and `trees` are its rows of FVS_StandInit and FVS_TreeInit. `keywords` is by
    prescription.
    """
    database = database_bytes(stand, trees)
    rows = "".join(csv_text(table, float_format="%.7g") for table in (stand, trees))
    return [
        Task(
            stand.Stand_ID.iloc[0],
            name,
            stand.Variant.iloc[0],
            {KEYWORD_FILE: f"{text}Stop\n".encode(), INPUT_NAME: database},
            hashlib.sha256((rows + text).encode()).hexdigest(),
        )
        for name, text in keywords.items()
    ]


def run_task(
    task: Task, engine: Engine, seconds: float, monitor: Monitor, children: Children
) -> RunOutput:
    """Run a task in a temporary folder, and return its status, messages and tables.

    A run that crashes, or takes longer than `seconds`, has no tables.
    """
    with scratch_folder() as folder:
        for name, content in task.files.items():
            (folder / name).write_bytes(content)
        try:
            status, log = children.run(engine, folder, monitor, seconds)
        except TimeoutError:
            status, log = HUNG, ""
        except OSError as error:
            raise refusal(
                f"it cannot be started ({error.strerror})",
                "",
                engine.path.name,
                code="engine-cannot-start",
            ) from None
        report = folder / Path(KEYWORD_FILE).with_suffix(".out")
        text = report.read_text(encoding="latin-1") if report.is_file() else ""
        messages = [" ".join("".join(groups).split()) for groups in _MESSAGE.findall(text)]
        has_crashed = status not in (0, 10, 20)  # Those end cleanly, with warnings or with errors.
        if has_crashed and log.strip():
            messages.append(f"{CONSOLE_PREFIX}: {' '.join(log.split())[-300:]}")
        tables = {} if has_crashed else _read_tables(folder / OUTPUT_NAME)
    title = engine.title()
    cases = tables.get("FVS_Cases", {})
    # RV is the revision of FVS that made the run.
    if cases.get("RV", ["unknown"])[0] != "unknown":
        title += f", revision {cases['RV'][0]}"
    return RunOutput(
        task.digest, title, engine.identity(), status, list(dict.fromkeys(messages)), tables
    )


def _read_tables(path: Path) -> dict[str, dict[str, list[Any]]]:
    """Return the tables that we use from a run's database, each as lists by column."""
    if not path.is_file() or not is_sqlite(path):
        return {}
    tables = {}
    with open_database(path) as database:
        for name in database.tables.values():
            if not re.fullmatch(_TABLES, name):
                continue
            kind = name.split("_")[1]
            columns = _LIST_COLUMNS.get(kind) or set(database.columns(name)) - {"CaseID", "StandID"}
            rows = database.read(name, columns).infer_objects()
            tables[name] = (_condense_cut_list(rows) if kind == "CutList" else rows).to_dict("list")
    return tables


def _condense_cut_list(cut: pd.DataFrame) -> pd.DataFrame:
    """Merge a cut list by year, species and whole inch of DBH.

    A merged record has the quadratic mean DBH and the mean volume per tree, so the total trees,
    basal area and volume stay the same.
    """
    cut = cut[cut.TPA > 0]
    sums = pd.DataFrame({"TPA": cut.TPA, "DBH": cut.TPA * cut.DBH**2, "MCuFt": cut.TPA * cut.MCuFt})
    sums = sums.groupby([cut.Year, cut.SpeciesFIA, (cut.DBH // 1).rename("inch")]).sum()
    means = sums.assign(DBH=(sums.DBH / sums.TPA) ** 0.5, MCuFt=sums.MCuFt / sums.TPA)
    return means.round(7).reset_index().drop(columns="inch")
