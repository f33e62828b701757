"""For scripts and benchmarks: the checkout as the package forestcarbon, and a bare QGIS."""

from __future__ import annotations

import atexit
import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parent.parent


def load_package() -> Any:
    """The checkout is the package, whatever its folder is called."""
    if "forestcarbon" not in sys.modules:
        spec = importlib.util.spec_from_file_location("forestcarbon", ROOT / "__init__.py")
        sys.modules["forestcarbon"] = importlib.util.module_from_spec(spec)
        spec.loader.exec_module(sys.modules["forestcarbon"])
    return sys.modules["forestcarbon"]


def start_qgis() -> Any:
    """Real QGIS in this process, with Processing, the plugin, and a profile of its own."""
    profile = tempfile.mkdtemp(prefix="forestcarbon-profile-")
    atexit.register(shutil.rmtree, profile, ignore_errors=True)
    os.environ.update(QT_QPA_PLATFORM="offscreen", QGIS_CUSTOM_CONFIG_PATH=profile)
    from qgis.core import QgsApplication

    application = QgsApplication([], True)
    application.initQgis()
    sys.path.append(os.path.join(application.pkgDataPath(), "python", "plugins"))
    from processing.core.Processing import Processing

    Processing.initialize()
    plugin = load_package().classFactory(None)
    plugin.initProcessing()
    # Kept to the end: destroying these before Python's own clean-up can crash.
    sys.forestcarbon_qgis = application, plugin
    return application
