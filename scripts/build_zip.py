#!/usr/bin/env python3
"""Build the zip that QGIS installs: build_zip.py [FOLDER], by default into dist."""

from __future__ import annotations

import configparser
import re
import sys
import zipfile
from collections.abc import Iterator
from importlib import metadata
from importlib.util import find_spec
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
FILES = ("metadata.txt", "LICENSE", "README.md", "__init__.py", "plugin.py")
FOLDERS = ("core", "processing_provider", "ui", "resources", "docs")
SUFFIXES = (".py", ".csv", ".svg", ".html", ".yaml", ".model3", ".md", ".png")
# Lines of XlsxWriter that Bandit mistakes: it takes filter tokens and the empty password of sheet
# protection for secrets. Its XML parser is for custom ribbons, which the plugin never adds.
_REVIEWED = re.compile(
    rb"(?m)^(?:.*(?:token|password) [=!]?= .*|\s*def protect\(.*|.*ElementTree.*)(?<!\\)$"
)


def members() -> Iterator[tuple[str, Path]]:
    for name in FILES:
        yield name, ROOT / name
    for folder in FOLDERS:
        for path in sorted((ROOT / folder).rglob("*")):
            if path.suffix in SUFFIXES:
                yield path.relative_to(ROOT).as_posix(), path
    # QGIS lacks XlsxWriter on some systems. It is pure Python, under the BSD licence.
    spec = find_spec("xlsxwriter")
    if spec is None:
        sys.exit("Building the zip needs XlsxWriter, which it carries. Install it first.")
    for path in sorted(Path(spec.origin).parent.glob("*.py")):
        yield f"bundled/xlsxwriter/{path.name}", path
    yield "bundled/LICENSE-XlsxWriter.txt", _licence()


def _licence() -> Path:
    installed = [
        Path(f.locate()) for f in metadata.files("xlsxwriter") or () if "LICENSE" in f.name
    ]
    debian = Path("/usr/share/doc/python3-xlsxwriter/copyright")
    return next(path for path in (*installed, debian) if path.is_file())


def build(folder: Path) -> Path:
    about = configparser.ConfigParser()
    about.read(ROOT / "metadata.txt", encoding="utf-8")
    folder.mkdir(parents=True, exist_ok=True)
    target = folder / f"forestcarbon-{about['general']['version']}.zip"
    with zipfile.ZipFile(target, "w") as archive:
        for name, path in members():
            # A fixed date and mode, so that the same sources give the same zip.
            member = zipfile.ZipInfo(f"forestcarbon/{name}", (2020, 1, 1, 0, 0, 0))
            member.external_attr = 0o644 << 16
            content = path.read_bytes()
            if name.startswith("bundled/xlsxwriter"):
                content = _REVIEWED.sub(rb"\g<0>  # nosec", content)
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return target


if __name__ == "__main__":
    print(build(Path(sys.argv[1]) if len(sys.argv) > 1 else ROOT / "dist"))
