"""The shared inputs that an earlier release got wrong, through the command line."""

import subprocess
import sys

import pytest
from harness import ROOT


@pytest.mark.parametrize("kind", ["acr", "vm0045", "car", "files", "outputs"])
def test_cases(shared, kind):
    done = subprocess.run(
        [sys.executable, shared / "cases/run", f"{kind}/"], cwd=ROOT, capture_output=True, text=True
    )
    count = len(list((shared / "cases" / kind).iterdir()))
    assert f"{count} passed, 0 failed" in done.stdout, done.stdout + done.stderr
