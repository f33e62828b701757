#!/usr/bin/env python3
"""Spoil sound files and report any failure that is not a clear message: fuzz.py KIND SECONDS.

KIND is one of KINDS below. A failing input is kept in the current folder. A third argument is the
seed to start from, as printed with a failure.
"""

from __future__ import annotations

import faulthandler
import os
import random
import signal
import sys
import tempfile
import time
import traceback
import warnings
from collections import Counter
from pathlib import Path

from fuzz_formats import databases, maps, workbooks
from fuzz_samples import growth, projects, tables
from fuzz_services import services
from fuzz_spoiling import spoilt
from harness import ROOT

KINDS = {
    own.__name__: own for own in (tables, projects, growth, workbooks, databases, maps, services)
}
_PATIENCE_SECONDS = 30


class Hung(BaseException):
    """No reader may take it for its file's fault."""


def _give_up(*_: object) -> None:
    raise Hung


def _place(error: BaseException) -> str:
    frames = traceback.extract_tb(error.__traceback__)
    ours = [own for own in frames if Path(own.filename).resolve().is_relative_to(ROOT)]
    return f"{Path(ours[-1].filename).name}:{ours[-1].lineno}"


def fuzz(kind: str, seconds: float, seed: int, scratch: Path) -> int:
    from forestcarbon.core.errors import InputError

    files = [(path, path.read_bytes(), read) for path, read in KINDS[kind](scratch)]
    for _, _, read in files:
        read()  # A sample that is refused as it stands would try nothing.
    outcomes: Counter[str] = Counter()
    failures = set()
    end = time.time() + seconds
    while time.time() < end:
        chance = random.Random(seed)
        path, sound, read = chance.choice(files)
        path.write_bytes(spoilt(sound, chance))
        signal.alarm(_PATIENCE_SECONDS)
        try:
            read()
            outcomes["read"] += 1
        except InputError:
            outcomes["refused"] += 1
        except (Exception, Hung) as error:
            outcomes["failed"] += 1
            if _place(error) not in failures:
                failures.add(_place(error))
                Path(f"failed-{seed}-{path.name}").write_bytes(path.read_bytes())
                print(f"{seed} {path.name}: {_place(error)} {error!r:.200}", flush=True)
        signal.alarm(0)
        path.write_bytes(sound)
        seed += 1
    counts = ", ".join(f"{count:,} {name}" for name, count in sorted(outcomes.items()))
    print(f"{len(files)} samples, {sum(outcomes.values()):,} inputs: {counts}")
    return bool(failures)


if __name__ == "__main__":
    faulthandler.enable()  # If a library crashes, the input stays in the scratch folder.
    signal.signal(signal.SIGALRM, _give_up)
    warnings.simplefilter("ignore")
    os.environ["PROJ_NETWORK"] = "OFF"
    first = int(sys.argv[3]) if sys.argv[3:] else time.time_ns() // 1000
    with tempfile.TemporaryDirectory(prefix="fuzz-") as folder:
        sys.exit(fuzz(sys.argv[1], float(sys.argv[2]), first, Path(folder)))
