"""Data flows one way, and the core stands without QGIS."""

import ast
import subprocess
import sys

from harness import ROOT

MIDDLE = {"spatial", "inventory", "baseline", "methodologies"}
MAY_IMPORT = {
    "algorithms": {"io"},
    "spatial": set(),
    "inventory": set(),
    "baseline": {"inventory"},
    "methodologies": {"spatial", "inventory", "baseline"},
    "io": {"algorithms", *MIDDLE},
    "examples": MIDDLE,
    "report": {"project", *MIDDLE},
}
LAYERS = {*MAY_IMPORT, "steps", "project"}


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (tuple(alias.name.split(".")) for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            module = tuple(node.module.split(".")) if node.module else ()
            yield from ((*base, *module, alias.name) for alias in node.names)


def test_core_never_imports_qgis_or_the_plugin():
    forbidden = {
        "qgis",
        "PyQt5",
        "PyQt6",
        "processing",
        "ui",
        "processing_provider",
        "forestcarbon",
    }
    assert not [
        (path, name)
        for path in ROOT.glob("core/**/*.py")
        for name in imports(path)
        if name[0] in forbidden
    ]


def test_layers_import_only_what_lies_before_them():
    wrong = [
        (path, name)
        for layer, allowed in MAY_IMPORT.items()
        for path in ROOT.glob(f"core/{layer}/**/*.py")
        for name in imports(path)
        if name[0] == "core" and name[1] in LAYERS - allowed - {layer}
    ]
    assert not wrong


def test_middle_layers_open_no_files():
    opening = ("open(", "read_csv", "read_file", "read_text", "sqlite3", "rasterio")
    paths = [path for layer in MIDDLE for path in ROOT.glob(f"core/{layer}/**/*.py")]
    assert paths and not [
        path for path in paths if any(word in path.read_text(encoding="utf-8") for word in opening)
    ]


def test_declaring_the_algorithms_loads_no_library(tmp_path):
    (tmp_path / "forestcarbon").symlink_to(ROOT)
    code = (
        "import sys, forestcarbon.core.algorithms; print({'numpy', 'pandas', 'yaml'} & "
        "set(sys.modules))"
    )
    assert (
        subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path, text=True).strip()
        == "set()"
    )
