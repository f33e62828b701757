"""The window reaches the core's thread only through `core.panel.api`, which is light to import."""

import ast
import subprocess
import sys

from harness import ROOT

from forestcarbon.core.panel import api

# For each way of calling the core, the position of the function among its arguments.
FUNCTION_POSITION = {"ask": 0, "ask_with_monitor": 0, "later": 1, "CoreTask": 1}


def ui_nodes():
    for path in sorted((ROOT / "ui").rglob("*.py")):
        yield from ast.walk(ast.parse(path.read_text(encoding="utf-8")))


def test_the_window_calls_only_the_api_and_by_reference():
    called = {
        ast.unparse(node.args[FUNCTION_POSITION[node.func.id]])
        for node in ui_nodes()
        if isinstance(node, ast.Call) and getattr(node.func, "id", "") in FUNCTION_POSITION
    }
    offered = {
        f"api.{name}"
        for name, value in vars(api).items()
        if getattr(value, "__module__", "") == api.__name__ and not name.startswith("_")
    }
    assert called == offered
    names = {node.id for node in ui_nodes() if isinstance(node, ast.Name)}
    assert names.isdisjoint({"importlib", "import_module", "__import__"})


def test_the_window_never_calls_the_api_on_its_own_thread():
    functions = [ast.unparse(node.func) for node in ui_nodes() if isinstance(node, ast.Call)]
    assert [name for name in functions if name.startswith("api.")] == []


def test_what_the_window_imports_of_the_panel_loads_no_library(tmp_path):
    (tmp_path / "forestcarbon").symlink_to(ROOT)
    code = """
import sys
before = set(sys.modules)
from forestcarbon.core.panel import api, step_help
from forestcarbon.core.panel.guide import pages
assert all(pages.pages_of(methodology) for methodology in pages.programs())
new = [sys.modules[name] for name in set(sys.modules) - before]
print([module for module in new if "-packages" in (getattr(module, "__file__", "") or "")])
"""
    assert subprocess.check_output([sys.executable, "-c", code], cwd=tmp_path).strip() == b"[]"
