"""Timing and reporting for the benchmarks. Each compares two things measured in one run."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

sys.path.insert(0, str(Path(__file__).resolve().parent.parent / "scripts"))
import harness

ROOT, start_qgis = harness.ROOT, harness.start_qgis
SHARED = ROOT.parent / "shared"
forestcarbon = harness.load_package()


def seconds(work: Callable[[], Any], repeats: int = 3) -> float:
    """The best of a few runs."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        work()
        times.append(time.perf_counter() - start)
    return min(times)


def in_turns(*works: Callable[[], Any], turns: int) -> list[float]:
    """The best time of each. In turns, all see the machine equally busy."""
    times = [[seconds(work, 1) for work in works] for _ in range(turns)]
    return [min(own) for own in zip(*times)]


def in_new_process(code: str) -> tuple[str, float]:
    """What the code prints, with `forestcarbon` at hand, and the process's peak memory in MB."""
    peak = "print(next(x.split()[1] for x in open('/proc/self/status') if x.startswith('VmHWM')))"
    program = f"from common import forestcarbon\n{code}\n{peak}"
    printed = subprocess.check_output(
        [sys.executable, "-c", program], cwd=ROOT / "benchmarks", text=True
    )
    *lines, kilobytes = printed.splitlines()
    return "\n".join(lines), int(kilobytes) / 1024


def report(
    what: str, ours: float, against: str, theirs: float, most: float, unit: str = "s"
) -> None:
    verdict = "met" if ours / theirs <= most else "MISSED"
    print(
        f"{what}: {ours:.3g} {unit}; {against}: {theirs:.3g} {unit}; "
        f"ratio {ours / theirs:.2f}, target {most:.3g}: {verdict}",
        flush=True,
    )
