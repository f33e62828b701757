"""Driving the real QGIS window, for the tests and the tutorial's screenshots.

`in_window` starts QGIS under Xvfb on a script. The script hands `drive` a generator, which yields
whenever QGIS should get on with its work: a condition to wait for, or nothing for a short pause.
"""

from __future__ import annotations

import os
import shutil
import subprocess
import tempfile
import time
import traceback
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

SCRIPTS = Path(__file__).resolve().parent
_PATIENCE_SECONDS = 240
# The plugin on, and QGIS's calls home off.
_SETTINGS = r"""
[PythonPlugins]
forestcarbon=true
[core]
NewsFeed\httpsfeedqgisorg\disabled=true
[app]
news-feed\items\httpsfeedqgisorg\disabled=true
[qgis]
checkVersion=false
"""


def in_window(script: Path, folder: Path, **variables: str) -> None:
    """Raises with the script's traceback if it fails."""
    with tempfile.TemporaryDirectory() as home:
        profile, verdict = Path(home, "profiles/default"), Path(home, "verdict")
        (profile / "python/plugins").mkdir(parents=True)
        (profile / "python/plugins/forestcarbon").symlink_to(SCRIPTS.parent)
        (profile / "QGIS").mkdir()
        theme = variables.get("THEME", os.environ.get("THEME", "default"))
        (profile / "QGIS/QGIS3.ini").write_text(f"{_SETTINGS}[UI]\nUITheme={theme}\n")
        qgis = shutil.which("qgis") or "/usr/bin/qgis"
        environment = {k: v for k, v in os.environ.items() if not k.startswith(("QT_", "QGIS_"))}
        environment |= {
            "PATH": f"{Path(qgis).parent}:{os.environ['PATH']}",
            "PYTHONPATH": str(SCRIPTS),
            "XDG_RUNTIME_DIR": home,
            "VERDICT": str(verdict),
            **variables,
        }
        program = shutil.which(f"{qgis}.bin") or qgis
        command = [
            "xvfb-run",
            "-a",
            "-s",
            "-screen 0 1366x768x24",
            program,
            "--nologo",
            "--noversioncheck",
            "--profiles-path",
            home,
            "--code",
            str(script),
        ]
        done = subprocess.run(
            command, env=environment, cwd=folder, capture_output=True, text=True, timeout=900
        )
        result = (
            verdict.read_text("utf-8")
            if verdict.exists()
            else f"QGIS ended early: {done.stderr[-3000:]}"
        )
        if result != "passed":
            raise AssertionError(result)


def drive(steps: Iterator[Callable[[], Any] | None]) -> None:
    import sys

    from qgis.PyQt.QtCore import QTimer

    def end(result: str) -> None:
        Path(os.environ["VERDICT"]).write_text(result, "utf-8")
        os._exit(0)  # Closing would ask about saving the QGIS project.

    def advance(condition: Callable[[], Any] | None, deadline: float) -> None:
        try:
            if condition is None or condition():
                condition, deadline = next(steps), time.time() + _PATIENCE_SECONDS
            elif time.time() > deadline:
                steps.throw(TimeoutError())
        except StopIteration:
            end("passed")
        QTimer.singleShot(150, lambda: advance(condition, deadline))

    sys.excepthook = lambda *error: end("".join(traceback.format_exception(*error)))
    QTimer.singleShot(1500, lambda: advance(None, 0))


def open_panel() -> Any:
    """As a user does, with the toolbar button, in a window the size of a small laptop's."""
    from qgis.utils import iface, plugins

    iface.mainWindow().setGeometry(0, 0, 1366, 768)
    plugins["forestcarbon"].actions[0].trigger()
    return plugins["forestcarbon"].panel


def shoot(widget: Any, name: str) -> None:
    """Keeps a picture if SHOTS names a folder."""
    if os.environ.get("SHOTS"):
        widget.grab().save(str(Path(os.environ["SHOTS"], f"{name}.png")))
