"""All of Pool 21's documents against the same run's HTML alone, now and in release 0.1.0."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from common import ROOT, report
from reruns import pool21

RELEASE = "7b3c0c6"
TIMED = """
import sys, time, forestcarbon
def seconds(html_only):
    start = time.perf_counter()
    files = {"PROJECT_FILE": sys.argv[1], "OUTPUT": sys.argv[2]}
    forestcarbon.run("runproject", **files, HTML_ONLY=html_only)
    return time.perf_counter() - start
seconds(False)
turns = [(seconds(False), seconds(True)) for _ in range(3)]
print(*map(min, zip(*turns)))
"""


def timed(site, project):
    """The best of three runs with every document, and of three with the HTML alone."""
    command = [sys.executable, "-c", TIMED, project, site / "results"]
    return map(float, subprocess.check_output(command, cwd=site, text=True).split())


def main():
    with tempfile.TemporaryDirectory() as scratch:
        old, new = Path(scratch, "old"), Path(scratch, "new")
        (old / "forestcarbon").mkdir(parents=True)
        archive = subprocess.check_output(["git", "archive", RELEASE], cwd=ROOT)
        subprocess.run(["tar", "x"], input=archive, cwd=old / "forestcarbon", check=True)
        new.mkdir()
        (new / "forestcarbon").symlink_to(ROOT)
        project = pool21(Path(scratch))
        (every, html), (every_then, html_then) = (timed(site, project) for site in (new, old))
    report("Every document", every, "the HTML alone", html, every_then / html_then)
    print(f"Beyond the HTML: {every - html:.1f} s, and in 0.1.0 {every_then - html_then:.1f} s")


if __name__ == "__main__":
    main()
