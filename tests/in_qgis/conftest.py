import json
import os
import subprocess
import sys

import pytest
from support import ROOT


@pytest.fixture(scope="session")
def application(tmp_path_factory):
    """Real QGIS, in this process, with a profile of its own and the plugin loaded."""
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    os.environ["QGIS_CUSTOM_CONFIG_PATH"] = str(tmp_path_factory.mktemp("profile"))
    from qgis.core import QgsApplication, QgsProject

    app = QgsApplication([], True)
    app.initQgis()
    sys.path.append(os.path.join(app.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    import forestcarbon

    Processing.initialize()
    plugin = forestcarbon.classFactory(None)
    plugin.initProcessing()
    yield app
    QgsProject.instance().clear()
    plugin.unload()
    sys.qgis_application = app  # Destroying it before Python's own clean-up can crash.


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
    environment = {**os.environ, "FORESTCARBON_PROFILE": str(tmp_path_factory.mktemp("profile"))}

    def run(name, fails=False, **values):
        lists = {k: v if isinstance(v, list) else [v] for k, v in values.items()}
        arguments = [f"{key}={item}" for key, items in lists.items() for item in items]
        algorithm = name if ":" in name or name.endswith(".model3") else f"forestcarbon:{name}"
        command = [ROOT / "scripts/qgis-process", "--json", "run", algorithm, "--", *arguments]
        done = subprocess.run(command, env=environment, capture_output=True, text=True, timeout=600)
        assert bool(done.returncode) == fails, done.stderr + done.stdout
        if fails:
            return done.stderr + done.stdout
        return json.loads(done.stdout[done.stdout.index("{") :])["results"]

    return run
