#!/usr/bin/env python3
"""Audit packages that are made on one system, and verified on another.

exchange_packages.py make|verify FOLDER
"""

from __future__ import annotations

import re
import sys
from pathlib import Path

from harness import load_package

forestcarbon = load_package()
# The three ACR texts share their files and steps.
METHODOLOGIES = ("acr-us-2.1", "vm0045-1.2", "car-avoided-conversion")


def as_on_windows(project: Path) -> None:
    """Its files move to a folder, and are named with backslashes and in another letter case."""
    text = project.read_text("utf-8")
    (project.parent / "Données").mkdir()
    for path in [*project.parent.glob("*.csv"), *project.parent.glob("*.gpkg")]:
        text, count = re.subn(rf"(?<=[ \[]){re.escape(path.name)}", rf"données\\{path.name}", text)
        if count:
            path.rename(project.parent / "Données" / path.name.upper())
    project.write_text(text, "utf-8")


def make(folder: Path) -> None:
    for methodology in METHODOLOGIES:
        home = folder / "!Projects" / f"Forêt #1 {methodology}"
        project = Path(
            forestcarbon.run("example", METHODOLOGY=methodology, OUTPUT=home)["PROJECT_FILE"]
        )
        if sys.platform == "win32":
            as_on_windows(project)
        forestcarbon.run("package", PROJECT_FILE=project, OUTPUT=folder / f"{methodology}.zip")


def verify(folder: Path) -> None:
    for methodology in METHODOLOGIES:
        result = forestcarbon.run("verify", PACKAGE=folder / f"{methodology}.zip")
        if not result["VERIFIED"]:
            sys.exit("\n".join(map(str, result.working.notes)))
        print(f"{folder.name}'s package of {methodology} is verified on {sys.platform}.")


if __name__ == "__main__":
    {"make": make, "verify": verify}[sys.argv[1]](Path(sys.argv[2]))
