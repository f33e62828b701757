"""FVS's input database, and a keyword file that runs it."""

from __future__ import annotations

import sqlite3
import tempfile
from collections.abc import Iterable
from contextlib import closing
from pathlib import Path

import pandas as pd

_KEYWORDS = """\
StdIdent
{stand}
MgmtId
GROW
TimeInt            0         5
NumCycle          21
Database
DSNOut
FVSOut.db
Summary            2
CarbReDB           2
DSNIn
{database}
StandSQL
SELECT * FROM FVS_StandInit WHERE Stand_ID = '%StandID%'
EndSQL
TreeSQL
SELECT * FROM FVS_TreeInit WHERE Stand_ID = '%StandID%'
EndSQL
End
FMIn
CarbRept           2
CarbCut
CarbCalc           1         0
End
Process
"""


def database_bytes(stands: pd.DataFrame, trees: pd.DataFrame) -> bytes:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "input.db")
        with closing(sqlite3.connect(path)) as database, database:
            stands.to_sql("FVS_StandInit", database, index=False)
            trees.to_sql("FVS_TreeInit", database, index=False)
            database.execute("CREATE INDEX trees_by_stand ON FVS_TreeInit (Stand_ID)")
        return path.read_bytes()


def keyword_bytes(stands: Iterable[str], database: str) -> bytes:
    runs = "".join(_KEYWORDS.format(stand=stand, database=database) for stand in stands)
    return f"{runs}Stop\n".encode()
