"""FVS's input database, and a keyword file that runs it."""

from __future__ import annotations

from collections.abc import Iterable

import pandas as pd

from ..io.databases import sqlite_bytes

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
    index = "CREATE INDEX trees_by_stand ON FVS_TreeInit (Stand_ID)"
    return sqlite_bytes({"FVS_StandInit": stands, "FVS_TreeInit": trees}, index)


def keyword_bytes(stands: Iterable[str], database: str) -> bytes:
    runs = "".join(_KEYWORDS.format(stand=stand, database=database) for stand in stands)
    return f"{runs}Stop\n".encode()
