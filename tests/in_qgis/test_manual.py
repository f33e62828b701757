"""The manual's recipes run, and what it names exists."""

import os
import re
import subprocess
import sys

import pandas as pd
import pytest
from harness import ROOT

PAGES = [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]


def test_recipes(tmp_path):
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/forestcarbon").symlink_to(ROOT)
    environment = {
        **os.environ,
        "FORESTCARBON_PROFILE": str(tmp_path / "profile"),
        "PYTHONPATH": str(tmp_path / "bin"),
    }
    for language, code in re.findall(
        r"```(\w+)\n(.*?)```", (ROOT / "docs/recipes.md").read_text(encoding="utf-8"), re.DOTALL
    ):
        shell = [
            "bash",
            "-ec",
            f'qgis_process() {{ "$0" "$@"; }}\n{code}',
            ROOT / "scripts/qgis-process",
        ]
        done = subprocess.run(
            shell if language == "sh" else [sys.executable, "-c", code],
            cwd=tmp_path,
            env=environment,
            capture_output=True,
            text=True,
        )
        assert done.returncode == 0, done.stdout + done.stderr
    assert f"{pd.read_csv(tmp_path / 'credits.csv').err_net.sum():.6f}"[:-3] in done.stdout


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_functions_and_tests_exist(page):
    text = page.read_text(encoding="utf-8")
    source = "".join(
        path.read_text(encoding="utf-8")
        for folder in ("core", "tests")
        for path in (ROOT / folder).rglob("*.py")
    )
    mapped = [
        name
        for row in re.findall(r"(?m)^\|.*`test_.*", text)
        for name in re.findall(r"`(\w+)`", row)
    ]
    assert [name for name in mapped if f"def {name}(" not in source] == []
    assert [
        link for link in re.findall(r"\]\((.*?)\)", text) if not (page.parent / link).exists()
    ] == []
