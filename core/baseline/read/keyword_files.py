"""This module reads a user's FVS keyword file, and keeps the part that is a prescription."""

from __future__ import annotations

from pathlib import Path

from ...errors import Fault, InputError
from ...io.files.limits import MB, read_bytes
from ...io.formats.delimited import as_utf8
from ...job import Job
from ...messages import FileName, Text, listed

# We write these keywords ourselves. Each has the number of data lines that follow it.
_REPLACED = {
    "STDIDENT": 1, "STANDCN": 1, "MGMTID": 1, "INVYEAR": 0, "TIMEINT": 0, "NUMCYCLE": 0,
    "PROCESS": 0, "STOP": 0, "CARBCALC": 0, "CARBREPT": 0, "CARBCUT": 0, "CUTLIST": 0,
    "TREELIST": 0, "ATRTLIST": 0, "SCREEN": 0, "ECHOSUM": 0, "FIAVBC": 0,
}  # fmt: skip
# These open, write or run other files. A keyword file may come in a stranger's package.
_FORBIDDEN = ("OPEN", "CLOSE", "ADDFILE", "SYSTEM", "SYSCALL", "TREEDATA", "SVS", "REWIND",
             "ENDFILE", "DEBUG", "CLIMDATA", "DSNIN", "DSNOUT", "SQLIN", "SQLOUT", "DATABASE",
             "CHEAPO", "FVSSTAND", "RRIN", "RDIN", "WSBW", "DFTM", "MPB", "DFB", "BMIN",
             "BRUST")  # fmt: skip
_MOST_LINES = 5000


def read_keywords(path: Path, job: Job) -> tuple[str, ...]:
    """Return the lines of a keyword file that describe management.

    Comments, database blocks and the keywords that we write ourselves are left out. A keyword that
    uses another file is refused.
    """
    job.reads(path)
    text = as_utf8(read_bytes(path, MB), path.name, job).decode("utf-8")
    lines = iter(enumerate(text.expandtabs(10).splitlines()[: _MOST_LINES + 1], 1))
    kept = []
    dropped = []
    for number, line in lines:
        keyword = line[:8].strip().upper()
        if not line.strip() or keyword.startswith(("*", "!")):
            continue
        if keyword in ("DATABASE", "COMMENT"):
            for _, inner in lines:  # Skip to the end of the block.
                if inner[:8].strip().upper() == "END":
                    break
            if keyword == "DATABASE":
                dropped.append(keyword)
        elif keyword in _REPLACED:
            if keyword == "STDIDENT" and keyword in dropped:
                cause = "it runs several stands"
                fix = "Keep one stand's management."
                raise _line_error(path, number, cause, fix, code="keyword-file-several-stands")
            dropped.append(keyword)
            for _ in range(_REPLACED[keyword]):
                next(lines, None)
        elif keyword in _FORBIDDEN or number > _MOST_LINES or not line.isascii():
            cause = f"{line.split()[0][:20]} cannot be part of a prescription"
            fix = "Keep to plain keywords that open no other file. Paste in what ADDFILE names."
            raise _line_error(path, number, cause, fix, code="keyword-not-allowed")
        else:
            kept.append(line.rstrip())
    if dropped:
        job.working.info(
            Text(
                "{file}: {keywords} were left out, as every run has the same stands, cycles and "
                "reports.",
                file=FileName(path.name),
                keywords=listed(dict.fromkeys(dropped)),
            ),
            code="keywords-left-out",
        )
    return tuple(kept)


def _line_error(path: Path, line: int, cause: str, fix: str, *, code: str) -> InputError:
    return InputError(Fault(cause, fix, path.name, line, row_kind="line", code=code))
