import json
import os
import subprocess

import pytest
from harness import ROOT, start_qgis


@pytest.fixture(scope="session")
def application():
    return start_qgis()


@pytest.fixture
def process(application):
    import processing
    from qgis.core import QgsProject

    yield lambda name, **values: processing.run(
        f"forestcarbon:{name}", {"OUTPUT": "TEMPORARY_OUTPUT", **values}
    )
    QgsProject.instance().removeAllMapLayers()


@pytest.fixture(scope="session")
def qgis_process(tmp_path_factory):
    """Runs an algorithm or a model from the command line, and gives its results or its error."""
    profile = {"FORESTCARBON_PROFILE": str(tmp_path_factory.mktemp("profile"))}

    def run(name, fails=False, **values):
        lists = {k: v if isinstance(v, list) else [v] for k, v in values.items()}
        arguments = [f"{key}={item}" for key, items in lists.items() for item in items]
        algorithm = name if ":" in name or name.endswith(".model3") else f"forestcarbon:{name}"
        command = [ROOT / "scripts/qgis-process", "--json", "run", algorithm, "--", *arguments]
        environment = os.environ | profile
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
        assert bool(done.returncode) == fails, done.stderr + done.stdout
        if fails:
            return done.stderr + done.stdout
        return json.loads(done.stdout[done.stdout.index("{") :])["results"]

    return run
